package io.summa.algebra;

import java.util.List;

/** What polynomials are built from. Two atoms are the same when their texts are. */
public sealed interface Atom {
  /** The atom in the formula language, needing no further brackets. */
  String text();

  /** Whether it is never below zero. Only such an atom has a fractional exponent. */
  boolean nonNegative();

  /** Whether it is above zero wherever a value is asked for. */
  default boolean positive() {
    return is(Function.EXP);
  }

  List<Polynomial> arguments();

  default boolean variesByRow() {
    return arguments().stream().anyMatch(Polynomial::variesByRow);
  }

  /** A value that the algebra does not look into: a row's input, or a group's state. */
  non-sealed interface Leaf extends Atom {
    @Override
    default List<Polynomial> arguments() {
      return List.of();
    }
  }

  /** The functions of one value. */
  enum Function {
    /** The logarithm of the magnitude. */
    LN,
    EXP,
    ABS,
    SIGN,
    /** A polynomial kept whole, because its exponent does not multiply out. */
    BRACKET
  }

  /** A function of one value. */
  record Apply(Function function, Polynomial argument) implements Atom {
    @Override
    public String text() {
      return switch (function) {
        case LN -> argument.nonNegative() ? "ln(" + argument + ")" : "ln(abs(" + argument + "))";
        case EXP -> "exp(" + argument + ")";
        case ABS -> (argument.isNumber() ? "(" : "abs(") + argument + ")";
        case SIGN -> "sign(" + argument + ")";
        case BRACKET -> "(" + argument + ")";
      };
    }

    @Override
    public boolean nonNegative() {
      return switch (function) {
        case EXP, ABS -> true;
        case LN -> argument.isNumber();
        case SIGN, BRACKET -> argument.nonNegative();
      };
    }

    @Override
    public List<Polynomial> arguments() {
      return List.of(argument);
    }
  }

  /** A power whose exponent is not a plain number. */
  record Power(Polynomial base, Polynomial exponent) implements Atom {
    @Override
    public String text() {
      return "power(" + base + ", " + exponent + ")";
    }

    @Override
    public boolean nonNegative() {
      return base.nonNegative();
    }

    @Override
    public List<Polynomial> arguments() {
      return List.of(base, exponent);
    }
  }

  default boolean is(Function function) {
    return this instanceof Apply apply && apply.function() == function;
  }
}
