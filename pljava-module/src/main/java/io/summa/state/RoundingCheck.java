package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Quotient;
import io.summa.algebra.Rational;
import io.summa.formula.Form;
import io.summa.sql.Numbers;
import io.summa.sql.Sql;
import io.summa.state.Derived.Comoment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Decides for a group whether the rounding of its sums may show in a result, by carrying each sum's
 * relative error through the finalizer to first order. NaN stands for an unbounded error.
 */
final class RoundingCheck {
  private static final String NONE = "0";
  private static final String FLOOR = "5e-13";
  private static final String HALF_OVER_FLOOR = "1e12";

  private final StateColumns columns;
  private final FinalizerSql values;
  private final Map<Atom, Polynomial> centred;

  private RoundingCheck(StateColumns columns, Map<Atom, Polynomial> centred) {
    this.centred = centred;
    this.columns = columns;
    this.values = FinalizerSql.over(columns);
  }

  /** A condition that is never NULL, or null where the value rests on exact states alone. */
  static @Nullable String about(Value value, String tolerance, StateColumns columns) {
    Set<State> states = value.states();
    Map<Atom, Polynomial> centred = centre(states, false);
    centred.values().forEach(parts -> states.addAll(parts.leaves(State.class)));
    List<String> rounded =
        states.stream()
            .filter(State::isRounded)
            .map(state -> columns.of(state.rounding()) + " <> 0")
            .toList();
    if (rounded.isEmpty()) {
      return null;
    }
    String error = new RoundingCheck(columns, centred).error(value);
    return "(%s AND (%s < %s) IS NOT TRUE)"
        .formatted(NumericSql.join(rounded, " OR "), error, tolerance);
  }

  /**
   * A scan derives sum(uv) from the comoment and the plain sums, so their errors cancel where the
   * finalizer takes them apart again. Written in comoments, the finalizer shows that.
   */
  static Map<Atom, Polynomial> centre(Set<State> states, boolean exactOnesToo) {
    Map<Atom, Polynomial> centred = new HashMap<>();
    for (State state : states) {
      List<Polynomial> variables = Variables.of(state.operand().monomial());
      if (state.kind() == StateKind.SUM
          && (exactOnesToo || state.isRounded())
          && variables.size() == 2) {
        Comoment comoment = Comoment.of(state, variables.get(0), variables.get(1));
        if (!comoment.left().equals(comoment.right()) || states.contains(comoment.left())) {
          centred.put(
              state,
              Polynomial.of(comoment)
                  .plus(comoment.productOfSums())
                  .times(Laws.power(comoment.count(), Rational.of(-1))));
        }
      }
    }
    return centred;
  }

  private String error(Value value) {
    return sum(
        value.parts().stream()
            .map(part -> error(Laws.substitute(part, centred)))
            .distinct()
            .toList());
  }

  /** A comparison is as sure as the sign of the difference. Only a chosen branch counts. */
  private String errorOf(Derived.Operation operation) {
    List<Value> operands = operation.operands();
    Value first = operands.get(0);
    if (operation.form().isComparison()) {
      Value second = operands.get(1);
      return error(
          first.given(second.conditions()).becomes(first.polynomial().minus(second.polynomial())));
    }
    List<String> errors = operands.stream().map(this::error).toList();
    if (operation.form() != Form.CASE || errors.stream().skip(1).allMatch(NONE::equals)) {
      return sum(errors);
    }
    List<String> branches =
        Sql.concat(List.of(values.isTrue(first)), errors.subList(1, errors.size()));
    return sum(
        List.of(errors.get(0), "coalesce(" + Operations.choice(Form.CASE, branches, "") + ", 0)"));
  }

  private String error(Polynomial polynomial) {
    if (polynomial.terms().size() <= 1) {
      return error(polynomial.monomial());
    }
    Quotient quotient = Quotient.of(polynomial);
    List<String> errors = new ArrayList<>();
    quotient.dividend().terms().forEach((monomial, c) -> errors.addAll(absolute(c, monomial)));
    return sum(List.of(relative(sum(errors), quotient.dividend()), error(quotient.divisor())));
  }

  /** A term's absolute error, factor by factor. For a sum or a comoment that needs no division. */
  private List<String> absolute(Rational coefficient, Monomial monomial) {
    List<String> errors = new ArrayList<>();
    monomial
        .factors()
        .forEach(
            (atom, power) -> {
              Polynomial term = Polynomial.of(coefficient.times(power), monomial);
              Polynomial slope = term.times(Polynomial.of(Monomial.of(atom, Rational.of(-1))));
              if (power.isWhole() && atom instanceof State state) {
                errors.add(times(slope, rounding(state)));
              } else if (power.isWhole() && atom instanceof Comoment comoment) {
                errors.add(times(slope, absolute(comoment)));
              } else {
                errors.add(times(term, error(atom)));
              }
            });
    return errors;
  }

  private String error(Monomial monomial) {
    List<String> errors = new ArrayList<>();
    monomial
        .factors()
        .forEach((atom, power) -> errors.add(times(Polynomial.of(power), error(atom))));
    return sum(errors);
  }

  private String error(Atom atom) {
    if (atom instanceof State state) {
      return relative(rounding(state), Polynomial.of(state));
    } else if (atom instanceof Comoment comoment) {
      return relative(absolute(comoment), comoment.value());
    } else if (atom instanceof Derived.Call call && Sketch.isSolver(call)) {
      return Sketch.error(call, values, columns);
    } else if (atom instanceof Derived.Operation operation) {
      return errorOf(operation);
    } else if (atom instanceof Atom.Power power) {
      String ofExponent = times(Laws.ln(power.base()), error(power.exponent()));
      return times(power.exponent(), sum(List.of(error(power.base()), ofExponent)));
    }
    String inner = sum(atom.arguments().stream().map(this::error).toList());
    if (atom.is(Atom.Function.LN)) {
      return relative(inner, Polynomial.of(atom));
    }
    return atom.is(Atom.Function.EXP) ? times(atom.arguments().get(0), inner) : inner;
  }

  private String rounding(State state) {
    return state.isRounded() ? columns.of(state.rounding()) : NONE;
  }

  /**
   * Merging groups adds the error e of each group's mean, times its distance from the whole's. That
   * is about e sqrt(Q) for a spread Q, and a relative error r is at most FLOOR + r^2 / (4 FLOOR),
   * which needs no root.
   */
  private String absolute(Comoment comoment) {
    String own = times(comoment.count(), rounding(comoment.product()));
    String left = rounding(comoment.left());
    String right = rounding(comoment.right());
    if (left.equals(NONE) && right.equals(NONE)) {
      return own;
    }
    String squares =
        comoment.left().equals(comoment.right())
            ? "2 * " + left + " * " + left
            : relative(
                sum(
                    List.of(
                        timesSpread(comoment.left(), right), timesSpread(comoment.right(), left))),
                comoment.value());
    return sum(List.of(own, times(comoment.value(), FLOOR), HALF_OVER_FLOOR + " * " + squares));
  }

  private String timesSpread(State sum, String error) {
    Polynomial spread = Comoment.of(sum, sum.operand(), sum.operand()).value();
    return error.equals(NONE) ? NONE : times(spread, error + " * " + error);
  }

  private String times(Polynomial factor, String error) {
    if (error.equals(NONE) || Laws.abs(factor).equals(Polynomial.ONE)) {
      return error;
    }
    return (factor.isNumber()
            ? NumericSql.number(factor.coefficient().abs())
            : "abs(" + values.of(factor) + ")")
        + " * "
        + error;
  }

  private String relative(String error, Polynomial value) {
    if (error.equals(NONE)) {
      return NONE;
    }
    String size = "nullif(abs(" + values.of(value) + "), 0)";
    return Numbers.let(
        "(" + error + ")",
        e -> "CASE WHEN %1$s = 0 THEN 0 ELSE coalesce(%1$s / %2$s, 'NaN') END".formatted(e, size));
  }

  private static String sum(List<String> errors) {
    List<String> some = errors.stream().filter(error -> !error.equals(NONE)).toList();
    return some.isEmpty() ? NONE : NumericSql.join(some, " + ");
  }
}
