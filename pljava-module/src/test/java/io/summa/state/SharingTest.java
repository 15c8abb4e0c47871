package io.summa.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.summa.formula.Formula;
import io.summa.formula.FormulaParser;
import io.summa.formula.Names;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

/**
 * Checks the normal form against every pair of states in the paper's space saggs_2, numerically.
 */
class SharingTest {
  private static final List<String> PRIMITIVES =
      List.of(
          "3*(@)",
          "(@)/2",
          "(@)^2",
          "(@)^3",
          "(@)^-1",
          "(@)^0.5",
          "log(2, @)",
          "log(3, @)",
          "2^(@)",
          "3^(@)");

  private final Random random = new Random(7);

  private static List<String> space() {
    List<String> bodies = new ArrayList<>(List.of("x"));
    for (String outer : PRIMITIVES) {
      bodies.add(outer.replace("@", "x"));
      PRIMITIVES.forEach(inner -> bodies.add(outer.replace("@", inner.replace("@", "x"))));
    }
    return bodies.stream()
        .flatMap(body -> List.of("sum(" + body + ")", "prod(" + body + ")").stream())
        .toList();
  }

  @Test
  void decidesEveryPair() {
    List<String> states = space();
    List<Formula> formulas = states.stream().map(SharingTest::parse).toList();
    int shared = 0;
    for (int c = 0; c < states.size(); c++) {
      double[][] twins = twins(formulas.get(c));
      for (int w = 0; w < states.size(); w++) {
        String derived = Sharing.derive(states.get(w), states.get(c));
        if (derived == null) {
          assertTellsApart(formulas.get(w), twins, states.get(w) + " from " + states.get(c));
        } else {
          assertDerives(formulas.get(w), formulas.get(c), derived);
          shared++;
        }
      }
    }
    assertThat(shared).isGreaterThan(2000);
  }

  /** On positive data, and on data with negatives wherever both states are defined. */
  private void assertDerives(Formula wanted, Formula cached, String derived) {
    for (double sign : new double[] {1, -1}) {
      double[] data = {1.1 + random.nextDouble() / 2, sign * (1.1 + random.nextDouble() / 2), 1.7};
      double expected = value(wanted, data, 0);
      if (Double.isFinite(expected + value(cached, data, 0))) {
        assertThat(value(parse(derived), data, 0))
            .as(derived)
            .isCloseTo(expected, withinPercentage(1e-6));
      }
    }
  }

  /**
   * A state that is no function of another must differ on some data on which the other does not.
   */
  private static void assertTellsApart(Formula wanted, double[][] twins, String pair) {
    double first = value(wanted, twins[0], 0);
    assertThat(
            Arrays.stream(twins)
                .anyMatch(twin -> Math.abs(value(wanted, twin, 0) / first - 1) > 1e-9))
        .as(pair)
        .isTrue();
  }

  /** Data sets with the same value of a state: by moving one value, by adding one, by a sign. */
  private static double[][] twins(Formula state) {
    double[] data = {1.3, 1.6};
    double target = value(state, data, 0);
    List<double[]> twins = new ArrayList<>(List.of(data));
    for (double[] rest :
        new double[][] {
          {},
          {1.35},
          {0.1, 0.2},
          {1.5, 2, 3},
          {-1.2, 1.4, 1.5},
          {1.02, 1.05},
          {1.1, 1.15},
          {1.8, 2.1},
          {1.9, 3.5},
          {-1.3}
        }) {
      for (double low = 0.011; low < 30; low *= 1.07) {
        double[] twin = bisect(state, target, rest, low, low * 1.07);
        if (Math.abs(value(state, twin, 0) / target - 1) < 1e-12) {
          twins.add(twin);
        }
      }
    }
    return twins.toArray(double[][]::new);
  }

  private static double[] bisect(
      Formula state, double target, double[] rest, double from, double to) {
    double low = from;
    double high = to;
    boolean below = value(state, with(rest, low), 0) < target;
    if (below == (value(state, with(rest, high), 0) < target)) {
      return with(rest, high);
    }
    for (int i = 0; i < 60; i++) {
      double middle = (low + high) / 2;
      boolean same = (value(state, with(rest, middle), 0) < target) == below;
      low = same ? middle : low;
      high = same ? high : middle;
    }
    return with(rest, low);
  }

  private static double[] with(double[] rest, double last) {
    return DoubleStream.concat(Arrays.stream(rest), DoubleStream.of(last)).toArray();
  }

  private static Formula parse(String text) {
    return FormulaParser.parse("f(x)", text, Names.NONE).formula();
  }

  private static double value(Formula formula, double[] data, double x) {
    if (formula instanceof Formula.Literal literal) {
      return literal.value().doubleValue();
    } else if (formula instanceof Formula.Aggregation fold) {
      DoubleStream rows = Arrays.stream(data).map(each -> value(fold.body(), data, each));
      return fold.fold() == Formula.Fold.SUM ? rows.sum() : rows.reduce(1, (a, b) -> a * b);
    } else if (formula instanceof Formula.Unary unary) {
      double a = value(unary.argument(), data, x);
      return switch (unary.function()) {
        case LN -> Math.log(a);
        case EXP -> Math.exp(a);
        case SQRT -> Math.sqrt(a);
        case ABS -> Math.abs(a);
        case SIGN -> Math.signum(a);
      };
    } else if (formula instanceof Formula.Binary binary) {
      double a = value(binary.left(), data, x);
      double b = value(binary.right(), data, x);
      return switch (binary.operator()) {
        case ADD -> a + b;
        case SUBTRACT -> a - b;
        case MULTIPLY -> a * b;
        case DIVIDE -> a / b;
        case POWER -> Math.pow(a, b);
      };
    }
    return x;
  }
}
