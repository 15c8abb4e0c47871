package io.summa.formula;

import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A checked formula. The parser spells out what has a simpler form: {@code avg}, {@code log},
 * {@code power}, negation, other declared aggregates, and all that has to do with SQL's NULL.
 */
public sealed interface Formula {
  /** The formulas that it is made of. */
  default List<Formula> parts() {
    if (this instanceof Binary binary) {
      return List.of(binary.left(), binary.right());
    } else if (this instanceof Unary unary) {
      return List.of(unary.argument());
    } else if (this instanceof Aggregation aggregation) {
      return Stream.concat(Stream.of(aggregation.body()), aggregation.filter().stream()).toList();
    } else if (this instanceof Count count) {
      return count.filter();
    } else if (this instanceof SqlCall call) {
      return call.arguments();
    }
    return this instanceof Operation operation ? operation.operands() : List.of();
  }

  /** The same with each of its parts changed. */
  default Formula map(UnaryOperator<Formula> change) {
    List<Formula> parts = parts().stream().map(change).toList();
    if (this instanceof Binary binary) {
      return new Binary(binary.operator(), parts.get(0), parts.get(1));
    } else if (this instanceof Unary unary) {
      return new Unary(unary.function(), parts.get(0));
    } else if (this instanceof Aggregation aggregation) {
      return new Aggregation(aggregation.fold(), parts.get(0), parts.subList(1, parts.size()));
    } else if (this instanceof Count) {
      return new Count(parts);
    } else if (this instanceof SqlCall call) {
      return new SqlCall(call.function(), call.types(), parts, call.wrapper());
    }
    return this instanceof Operation operation ? new Operation(operation.form(), parts) : this;
  }

  /** Whether it, or a part of it at any depth, passes a test. */
  default boolean has(Predicate<Formula> test) {
    return test.test(this) || parts().stream().anyMatch(part -> part.has(test));
  }

  /** Its calls of SQL functions, at any depth. */
  default List<SqlCall> calls() {
    Stream<SqlCall> inner = parts().stream().flatMap(part -> part.calls().stream());
    return (this instanceof SqlCall call ? Stream.concat(inner, Stream.of(call)) : inner).toList();
  }

  /** Whether it is an aggregation or a number of rows. */
  default boolean isAggregation() {
    return this instanceof Aggregation || this instanceof Count;
  }

  /** Whether the algebra has no laws for it. */
  default boolean isOpaque() {
    return this instanceof Operation || this instanceof SqlCall;
  }

  /** Whether it is 1 for true and 0 for false. */
  default boolean isCondition() {
    return this instanceof Operation operation && operation.form().isCondition();
  }

  /** A number as written. */
  record Literal(BigDecimal value) implements Formula {}

  /** A parameter, by its position in the signature from 0. */
  record Parameter(int index) implements Formula {}

  /** The number of rows that meet all of some conditions. */
  record Count(List<Formula> filter) implements Formula {
    public Count {
      filter = List.copyOf(filter);
    }
  }

  /** Arithmetic on two values. */
  record Binary(Operator operator, Formula left, Formula right) implements Formula {}

  /** A function of one value. */
  record Unary(Primitive function, Formula argument) implements Formula {}

  /**
   * An aggregation over the rows that meet all of some conditions. Its body may hold other
   * aggregations inside a polynomial. Over no rows, its value means nothing.
   */
  record Aggregation(Fold fold, Formula body, List<Formula> filter) implements Formula {
    public Aggregation {
      filter = List.copyOf(filter);
    }
  }

  /**
   * An IMMUTABLE SQL function, of a row's values or of aggregations.
   *
   * @param function its name, qualified and quoted
   * @param types the SQL type to which each argument is cast
   * @param wrapper a function of floats that calls it for a row, and gives NULL if that fails
   */
  record SqlCall(
      String function, List<String> types, List<Formula> arguments, Optional<String> wrapper)
      implements Formula {
    public SqlCall {
      types = List.copyOf(types);
      arguments = List.copyOf(arguments);
    }

    /** A call of the function in SQL, with each of some floats cast to its type. */
    public String of(List<String> floats) {
      return IntStream.range(0, floats.size())
          .mapToObj(
              i ->
                  floats.get(i)
                      + (types.get(i).equals(MathFunction.FLOAT) ? "" : "::" + types.get(i)))
          .collect(Collectors.joining(", ", function + "(", ")"));
    }

    /** The function as {@code regprocedure} reads it. */
    public String signature() {
      return function + "(" + String.join(", ", types) + ")";
    }
  }

  /** A condition, or a choice among values. */
  record Operation(Form form, List<Formula> operands) implements Formula {
    public Operation {
      operands = List.copyOf(operands);
    }
  }

  /** The arithmetic operators. */
  enum Operator {
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    POWER;

    public char symbol() {
      return switch (this) {
        case ADD -> '+';
        case SUBTRACT -> '-';
        case MULTIPLY -> '*';
        case DIVIDE -> '/';
        case POWER -> '^';
      };
    }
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
