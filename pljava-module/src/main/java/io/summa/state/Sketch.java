package io.summa.state;

import io.summa.quantile.MomentSketch;
import io.summa.sql.Numbers;
import java.util.List;

/**
 * When the moment sketch needs exact sums. Its solver drops the moments that rounding has spoilt,
 * so it needs them only where the values lie so far from zero that too few would be left.
 */
final class Sketch {
  static final String SOLVER = "\"summa\".\"_quantile\"";

  private Sketch() {}

  static boolean isSolver(Derived.Call call) {
    return call.function().equals(SOLVER);
  }

  /** Zero where the first pass serves, and NaN otherwise. */
  static String error(Derived.Call call, FinalizerSql values, StateColumns columns) {
    String min = values.of(call.values().get(2));
    String max = values.of(call.values().get(3));
    List<String> roundings =
        call.arguments().stream()
            .flatMap(argument -> argument.leaves(State.class).stream())
            .filter(State::isRounded)
            .map(state -> columns.of(state.rounding()))
            .distinct()
            .toList();
    String narrow =
        "abs(" + min + " + " + max + ") > " + MomentSketch.FAR + " * (" + max + " - " + min + ")";
    boolean exactPowers =
        call.values().get(4).polynomial().leaves(State.class).stream().noneMatch(State::isRounded);
    return "CASE WHEN "
        + (exactPowers ? "false" : narrow)
        + (" THEN " + Numbers.NAN + " ELSE 0 * " + NumericSql.join(roundings, " + ") + " END");
  }
}
