package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Polynomial;
import io.summa.sql.Numbers;
import io.summa.state.Value.Condition;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Evaluates a group's value in {@code numeric}, from the columns of its states. */
final class FinalizerSql extends NumericSql {
  private final Function<State, String> numbers;

  FinalizerSql(Function<State, String> numbers) {
    this.numbers = numbers;
  }

  /** Reads columns that have their states' own types. */
  static FinalizerSql over(StateColumns columns) {
    return new FinalizerSql(
        state -> {
          String column = columns.of(state);
          if (state.type().equals(Input.NUMERIC)) {
            return column;
          }
          return Input.isExact(state.type())
              ? column + "::numeric"
              : Numbers.exactly(column + "::float8");
        });
  }

  /** The value, or NULL where it is undefined. */
  String of(Value value) {
    List<String> tests = tests(value);
    String number = of(value.polynomial());
    return tests.isEmpty()
        ? number
        : "CASE WHEN " + String.join(" AND ", tests) + " THEN " + number + " END";
  }

  /** The value as a float. */
  String toFloat(Value value) {
    String number = Numbers.toFloat(of(value));
    Polynomial polynomial = value.polynomial();
    // A product comes from logarithms, and that of 2, 3 and 4 should be 24.
    boolean product =
        polynomial.isTerm()
            && !polynomial.monomial().exponential().leaves(State.class).isEmpty();
    return product ? Numbers.rounded(number, 13) : number;
  }

  List<String> tests(Value value) {
    return value.conditions().stream().map(this::test).distinct().toList();
  }

  private String test(Condition condition) {
    return of(condition.subject())
        + switch (condition.test()) {
          case NON_NEGATIVE -> " >= 0";
          case NON_ZERO -> " <> 0";
          case ZERO -> " = 0";
          case DEFINED -> " IS NOT NULL";
        };
  }

  @Override
  String leaf(Atom.Leaf leaf) {
    if (leaf instanceof Derived.ProductSign sign) {
      return "CASE WHEN " + of(sign.zeros()) + " > 0 THEN 0 ELSE 1 - 2 * (" + of(sign.negatives()) + " % 2) END";
    } else if (leaf instanceof Derived.Comoment comoment) {
      return of(comoment.value());
    } else if (leaf instanceof Derived.Call call) {
      List<String> arguments = new ArrayList<>();
      for (int i = 0; i < call.values().size(); i++) {
        String type = call.types().get(i);
        String value = of(call.values().get(i));
        arguments.add(type.equals(Input.FLOAT) ? Numbers.toFloat(value) : value + "::" + type);
      }
      return Numbers.exactly(call.function() + "(" + String.join(", ", arguments) + ")::float8");
    }
    return numbers.apply((State) leaf);
  }
}
