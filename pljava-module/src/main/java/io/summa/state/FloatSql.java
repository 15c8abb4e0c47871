package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.sql.Numbers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * Evaluates a row's polynomial in {@code float8}, for the first pass. PostgreSQL would fail the
 * query on an overflow or underflow, so a value that might cause one becomes NaN instead, which
 * sends its group to the exact pass. An undefined value is NULL.
 */
final class FloatSql {
  private static final int DECADES = 240;
  private static final String POISON = " ELSE @ + 'NaN'::float8 END";

  /** postgres_fdw would not send NULLIF to a shard. */
  private static final String NON_ZERO = "CASE WHEN @ <> 0::float8 THEN @ END";

  static final FloatSql GUARDED = new FloatSql(false);

  /** Leaves out the tests of plain products, for a caller who can try again after an error. */
  static final FloatSql UNGUARDED = new FloatSql(true);

  private final boolean mayOverflow;

  private FloatSql(boolean mayOverflow) {
    this.mayOverflow = mayOverflow;
  }

  String of(Polynomial polynomial) {
    Atom atom = polynomial.atom();
    if (atom != null) {
      return atom(atom);
    }
    List<String> terms = new ArrayList<>();
    polynomial.terms().forEach((monomial, coefficient) -> terms.add(term(coefficient, monomial)));
    return terms.isEmpty() ? "0::float8" : NumericSql.join(terms, " + ");
  }

  private String term(Rational coefficient, Monomial monomial) {
    double size = coefficient.abs().decimal().doubleValue();
    String number = size > 1e-50 && size < 1e50 ? number(coefficient) : "'NaN'::float8";
    if (monomial.isOne()) {
      return number;
    }
    String product = product(monomial);
    return coefficient.equals(Rational.ONE) ? product : "(" + number + " * " + product + ")";
  }

  /** A monomial, small enough to be summed. */
  String product(Monomial monomial) {
    List<Polynomial> variables = Variables.of(monomial);
    if (variables.size() == 1) {
      Polynomial only = variables.get(0);
      // Any power, root or exponential has kept itself in range.
      return only.atom() == null || only.atom() instanceof Atom.Power
          ? variable(only)
          : bounded(only, DECADES);
    }
    List<String> factors = new ArrayList<>();
    for (Polynomial variable : variables.stream().distinct().toList()) {
      int times = Collections.frequency(variables, variable);
      String value = variable(variable);
      // A logarithm costs more than a power does, and a column less.
      boolean spelledOut = times == 1 || (times <= 6 && variable.atom() instanceof Input);
      String power = spelledOut ? NumericSql.repeated("@", times) : "(@ ^ " + times + "::float8)";
      factors.add(
          mayOverflow || isTame(variable)
              ? Numbers.repeat(value, v -> Numbers.fill(power, v))
              : inRange(value, Math.max(1, DECADES / variables.size()), power));
    }
    return NumericSql.join(factors, " * ");
  }

  /** A variable that is safe to square in {@code var_pop}, which minds no underflow. */
  String squarable(Polynomial variable) {
    return bounded(variable, DECADES / 2);
  }

  private String bounded(Polynomial variable, int decades) {
    String pattern = "CASE WHEN abs(@) < 1e" + decades + "::float8 THEN @" + POISON;
    return mayOverflow || isTame(variable)
        ? variable(variable)
        : Numbers.repeat(variable(variable), value -> Numbers.fill(pattern, value));
  }

  /** Whether the variable is zero, not finite, or between 1e-17 and 1e19 in magnitude. */
  private static boolean isTame(Polynomial variable) {
    Atom atom = variable.atom();
    return atom != null
        && (atom.is(Atom.Function.LN)
            || atom.is(Atom.Function.SIGN)
            || (atom instanceof RowValue value && value.isCondition())
            || (atom instanceof Input input && input.isShort()));
  }

  /** Positive values come first, and cost two comparisons. */
  private static String inRange(String value, double decades, String result) {
    String low = Math.pow(10, -decades) + "::float8";
    String high = Math.pow(10, decades) + "::float8";
    String pattern =
        ("CASE WHEN @ > " + low + " AND @ < " + high)
            + (" OR @ = 0::float8 OR @ < -" + low + " AND @ > -" + high)
            + (" THEN " + result + POISON);
    return Numbers.repeat(value, v -> Numbers.fill(pattern, v));
  }

  /** One of {@link Variables}. */
  String variable(Polynomial variable) {
    Monomial monomial = variable.monomial();
    if (!monomial.exponential().isZero()) {
      return exp(of(monomial.exponential()));
    }
    if (!variable.isTerm() || monomial.factors().size() != 1) {
      return of(variable);
    }
    Atom atom = monomial.factors().firstKey();
    Rational exponent = monomial.exponent(atom);
    if (exponent.equals(Rational.ONE)) {
      return atom(atom);
    } else if (exponent.equals(Rational.HALF)) {
      return "sqrt(" + atom(atom) + ")";
    }
    String base = exponent.signum() < 0 ? NON_ZERO : "@";
    if (mayOverflow && exponent.equals(Rational.of(-1))) {
      return "(1::float8 / " + nonZero(atom(atom)) + ")";
    }
    return inRange(
        atom(atom),
        DECADES / Math.max(1, exponent.abs().decimal().doubleValue()),
        exponent.equals(Rational.of(-1))
            ? "1::float8 / " + base
            : "power(" + base + ", " + number(exponent) + ")");
  }

  static String exp(String argument) {
    return Numbers.repeat(
        argument, v -> Numbers.fill("CASE WHEN abs(@) < 550::float8 THEN exp(@)" + POISON, v));
  }

  /** sign(float8) takes NaN for zero. */
  static String sign(String argument) {
    return Numbers.repeat(
        argument, v -> Numbers.fill("CASE WHEN @ = 'NaN'::float8 THEN @ ELSE sign(@) END", v));
  }

  static String nonZero(String value) {
    return Numbers.repeat(value, v -> Numbers.fill(NON_ZERO, v));
  }

  private String atom(Atom atom) {
    if (atom instanceof RowValue value) {
      return value.asFloat();
    }
    if (atom instanceof Input input) {
      return input.type().equals(Input.FLOAT) ? input.sql() : input.sql() + "::float8";
    }
    if (atom instanceof Atom.Power power) {
      return Numbers.repeat(
          of(power.base()), b -> Numbers.repeat(of(power.exponent()), e -> power(b, e)));
    }
    Atom.Apply apply = (Atom.Apply) atom;
    String argument = of(apply.argument());
    return switch (apply.function()) {
      case LN ->
          Numbers.repeat(
              argument, v -> Numbers.fill("CASE WHEN @ <> 0::float8 THEN ln(abs(@)) END", v));
      case EXP -> exp(argument);
      case ABS -> "abs(" + argument + ")";
      case SIGN -> sign(argument);
      case BRACKET -> argument;
    };
  }

  /** The rare cases, a base that is not positive among them, are left to the exact pass. */
  private static String power(String base, String exponent) {
    String size = "abs(" + exponent + ")";
    return ("CASE WHEN " + base + " <= 0::float8 OR " + size + " NOT BETWEEN 1e-9 AND 1e9")
        + (" THEN " + base + " * 0::float8 + " + exponent + " + 'NaN'::float8")
        + (" WHEN abs(ln(" + base + ")) * " + size + " < 550::float8")
        + (" THEN power(" + base + ", " + exponent + ")")
        + (" ELSE " + base + " * 0::float8 + " + exponent + " + 'NaN'::float8 END");
  }

  private static String number(Rational number) {
    return "'" + number.decimal().doubleValue() + "'::float8";
  }
}
