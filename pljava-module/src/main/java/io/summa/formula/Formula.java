package io.summa.formula;

import java.math.BigDecimal;
import java.util.List;

/**
 * A checked formula. The parser spells out what has a simpler form: {@code avg}, {@code log},
 * {@code power}, negation and other declared aggregates.
 */
public sealed interface Formula {
  /** A number as written. */
  record Literal(BigDecimal value) implements Formula {}

  /** A parameter, by its position in the signature from 0. */
  record Parameter(int index) implements Formula {}

  /** The number of rows. */
  record Count() implements Formula {}

  /** Arithmetic on two values. */
  record Binary(Operator operator, Formula left, Formula right) implements Formula {}

  /** A function of one value. */
  record Unary(Primitive function, Formula argument) implements Formula {}

  /** An aggregation over the rows. Its body may hold other aggregations inside a polynomial. */
  record Aggregation(Fold fold, Formula body) implements Formula {}

  /**
   * An IMMUTABLE SQL function of aggregations: a hard-coded finalizer.
   *
   * @param function its name, qualified and quoted
   * @param types the SQL type to which each argument is cast
   */
  record SqlCall(String function, List<String> types, List<Formula> arguments) implements Formula {
    public SqlCall {
      types = List.copyOf(types);
      arguments = List.copyOf(arguments);
    }
  }

  /** The arithmetic operators. */
  enum Operator {
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    POWER
  }

  /** The functions of one value. */
  enum Primitive {
    LN,
    EXP,
    SQRT,
    ABS,
    SIGN
  }

  /** The ways to combine rows. */
  enum Fold {
    SUM,
    PRODUCT,
    MIN,
    MAX
  }
}
