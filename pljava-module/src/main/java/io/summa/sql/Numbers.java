package io.summa.sql;

import java.util.function.UnaryOperator;

/**
 * Arithmetic in SQL that raises no error: what is undefined is NULL, and what is too large is
 * infinite. It calls built-in functions only. Arguments and results need no further brackets.
 */
public final class Numbers {
  public static final String NAN = "'NaN'::numeric";

  /** A factor that makes {@code numeric} division, roots and logarithms keep 20 more digits. */
  public static final String PRECISE = "1." + "0".repeat(20);

  private static final int REPEATED_CHARACTERS = 120;

  private Numbers() {}

  /** Uses a value several times. A long one is computed once, which keeps nested SQL small. */
  public static String let(String value, UnaryOperator<String> body) {
    if (value.length() <= REPEATED_CHARACTERS) {
      return body.apply(value);
    }
    String name = "let_" + Integer.toHexString(value.hashCode());
    return "(SELECT %s FROM (SELECT %s AS v OFFSET 0) %s)"
        .formatted(body.apply(name + ".v"), value, name);
  }

  /** The same for a row's value. A subquery there would cost the scan its parallel plan. */
  public static String repeat(String value, UnaryOperator<String> body) {
    return value.length() <= 20 * REPEATED_CHARACTERS ? body.apply(value) : let(value, body);
  }

  /** A float as a numeric of 60 digits. A cast would keep only 15. */
  public static String exactly(String value) {
    return "trim_scale(" + digits(value, 60) + ")";
  }

  /** A float as a numeric that converts back to the same float. */
  public static String closely(String value) {
    return digits(value, 17);
  }

  private static String digits(String value, int digits) {
    return of(
        "CASE WHEN abs(@) < 'Infinity' THEN " + printed(digits) + "::numeric ELSE @::numeric END",
        value);
  }

  private static String printed(int digits) {
    return "to_char(@, '9." + "9".repeat(digits - 1) + "EEEE')";
  }

  private static String of(String pattern, String value) {
    return let(value, v -> fill(pattern, v));
  }

  /** The float nearest to a numeric. */
  public static String toFloat(String value) {
    return ofResult(
        "CASE WHEN abs(@) > 1.7976931348623158e308 THEN sign(@)::float8 * 'Infinity'::float8"
            + " WHEN abs(@) < 3e-324 THEN 0::float8 ELSE @::float8 END",
        value);
  }

  /** The root of a numeric's magnitude, taken in floating point where a float holds the numeric. */
  public static String rootAsFloat(String value) {
    return ofResult(
        "CASE WHEN abs(@) BETWEEN 1e-300 AND 1e300 THEN sqrt(abs(@)::float8)"
            + " WHEN abs(@) > 3.2317006071311e616 THEN abs(sign(@))::float8 * 'Infinity'::float8"
            + (" WHEN abs(@) < 9e-648 THEN 0::float8 ELSE sqrt(abs(@) * "
                + PRECISE
                + ")::float8 END"),
        value);
  }

  /** These patterns use a group's result so often that any but the shortest is computed once. */
  private static String ofResult(String pattern, String value) {
    return value.length() <= REPEATED_CHARACTERS / 3
        ? fill(pattern, value)
        : "(SELECT "
            + fill(pattern, "result")
            + " FROM (SELECT "
            + value
            + " AS result OFFSET 0) exact)";
  }

  /** A float rounded to fewer digits, which hides the noise in its last ones. */
  public static String rounded(String value, int digits) {
    return of(
        "CASE WHEN abs(@) < 1e308::float8 THEN " + printed(digits) + "::float8 ELSE @ END", value);
  }

  public static String divide(String dividend, String divisor) {
    return "(" + dividend + " * " + PRECISE + " / nullif(" + divisor + ", 0))";
  }

  /** The logarithm of the magnitude. */
  public static String ln(String value) {
    return "ln(nullif(abs(" + value + "), 0) * " + PRECISE + ")";
  }

  public static String exp(String value) {
    return of(
        "CASE WHEN @ > 5000 THEN @ + 'Infinity'::numeric WHEN @ < -2300 THEN 0 ELSE exp(round(@, 24)) END",
        value);
  }

  /** Puts a value in place of each {@code @} of a pattern that holds none of the user's text. */
  public static String fill(String pattern, String value) {
    return pattern.replace("@", value);
  }
}
