package io.summa.state;

import io.summa.formula.Formula;
import io.summa.formula.Formula.Operator;
import io.summa.sql.Numbers;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * Sums, products and quotients of a row's floats, as they are written. One test of the operands'
 * magnitudes proves that no step overflows or underflows, which would raise an error. The rare row
 * that fails the test is computed in {@code numeric}.
 */
final class FloatArithmetic {
  private static final int[] DECADES = {300, 140, 90, 60, 40, 25, 15, 8};
  private static final int HIGHEST_POWER = 4;
  private static final int DIGITS = 17;
  private static final String NARROWED =
      "CASE sign(div(@, 1.7976931348623158e308)) WHEN 0 THEN round(@, 323)::float8"
          + " WHEN 1 THEN 'Infinity'::float8 WHEN -1 THEN '-Infinity'::float8"
          + " WHEN 'NaN' THEN 'NaN'::float8 END";

  /** The decimal logarithms between which a magnitude lies unless it is zero. */
  private record Range(double low, double high, boolean safe) {
    Range(double low, double high, Range left, Range right) {
      this(low, high, left.safe && right.safe && high < 308);
    }

    /** Only a product or a quotient can underflow. */
    Range ofProduct() {
      return new Range(low, high, safe && low > -308);
    }
  }

  private final Formula whole;
  private final Function<Formula, String> others;
  private final List<Formula> operands = new ArrayList<>();
  private boolean multiplies;

  /** Takes what evaluates the operands that are not arithmetic. */
  FloatArithmetic(Formula whole, Function<Formula, String> others) {
    this.whole = whole;
    this.others = others;
    collect(whole);
  }

  static boolean covers(Formula formula) {
    if (!(formula instanceof Formula.Binary binary)) {
      return false;
    } else if (binary.operator() == Operator.POWER) {
      double exponent = literal(binary.right());
      return exponent >= 1 && exponent <= HIGHEST_POWER && exponent % 1 == 0;
    }
    return binary.operator() != Operator.DIVIDE || !binary.parts().stream().allMatch(RowSql::isLn);
  }

  /** The value of a literal, or NaN. */
  private static double literal(Formula formula) {
    return formula instanceof Formula.Literal literal ? literal.value().doubleValue() : Double.NaN;
  }

  private void collect(Formula formula) {
    if (covers(formula)) {
      Operator operator = ((Formula.Binary) formula).operator();
      multiplies |= operator != Operator.ADD && operator != Operator.SUBTRACT;
      formula.parts().forEach(this::collect);
    } else if (!(formula instanceof Formula.Literal) && !operands.contains(formula)) {
      operands.add(formula);
    }
  }

  String sql() {
    return Operations.withEach(operands.stream().map(others).toList(), RowSql::repeat, this::sql);
  }

  private String sql(List<String> values) {
    String wide = RowSql.repeat(sql(whole, values, true), v -> Numbers.fill(NARROWED, v));
    for (int decades : DECADES) {
      if (range(whole, decades).safe()) {
        List<String> tests = new ArrayList<>();
        for (int i = 0; i < values.size(); i++) {
          if (!operands.get(i).isCondition()) {
            tests.add(Numbers.fill(test(operands.get(i)).formatted(decades), values.get(i)));
          }
        }
        String quick = sql(whole, values, false);
        return tests.isEmpty()
            ? quick
            : "CASE WHEN " + Sql.all(tests) + " THEN " + quick + " ELSE " + wide + " END";
      }
    }
    return wide;
  }

  /** Comparisons are the faster for a column, but would compute anything else twice. */
  private String test(Formula operand) {
    if (!multiplies) {
      return "abs(@) < 1e%d::float8";
    }
    return operand instanceof Formula.Parameter
        ? "(abs(@) BETWEEN 1e-%1$d::float8 AND 1e%1$d::float8 OR @ = 0::float8)"
        : "width_bucket(abs(@), '{5e-324,1e-%1$d,1e%1$d}'::float8[]) IN (0, 2)";
  }

  private String sql(Formula formula, List<String> values, boolean wide) {
    if (!covers(formula)) {
      int position = operands.indexOf(formula);
      return (position < 0 ? others.apply(formula) : values.get(position))
          + (wide ? "::numeric" : "");
    }
    Formula.Binary binary = (Formula.Binary) formula;
    String left = sql(binary.left(), values, wide);
    if (binary.operator() == Operator.POWER && wide) {
      // A power has no more decimal places than its base.
      return "power(round(" + left + ", 1000), " + (int) literal(binary.right()) + ")";
    }
    String right = sql(binary.right(), values, wide);
    if (binary.operator() == Operator.DIVIDE && !(Math.abs(literal(binary.right())) > 0)) {
      right = RowSql.repeat(right, v -> Numbers.fill("CASE WHEN @ <> 0 THEN @ END", v));
    }
    return "(" + left + " " + binary.operator().symbol() + " " + right + ")";
  }

  private static Range range(Formula formula, int decades) {
    if (!covers(formula)) {
      double size = Math.abs(literal(formula));
      double logarithm = size > 0 ? Math.log10(size) : 0;
      return Double.isNaN(size) && !formula.isCondition()
          ? new Range(-decades, decades, true)
          : new Range(logarithm, logarithm, true);
    }
    Formula.Binary binary = (Formula.Binary) formula;
    Range a = range(binary.left(), decades);
    Range b = range(binary.right(), decades);
    double times = literal(binary.right());
    return switch (binary.operator()) {
      // A difference may be as small as the last digit of an operand.
      case ADD, SUBTRACT ->
          new Range(Math.min(a.low(), b.low()) - DIGITS, Math.max(a.high(), b.high()) + 0.31, a, b);
      case MULTIPLY -> new Range(a.low() + b.low(), a.high() + b.high(), a, b).ofProduct();
      case DIVIDE -> new Range(a.low() - b.high(), a.high() - b.low(), a, b).ofProduct();
      case POWER -> new Range(a.low() * times, a.high() * times, a, b).ofProduct();
    };
  }
}
