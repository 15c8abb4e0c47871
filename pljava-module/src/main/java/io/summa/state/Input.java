package io.summa.state;

import io.summa.algebra.Atom;
import java.util.Set;

/**
 * A value of each row.
 *
 * @param sql an expression that needs no further brackets
 * @param type its type, as {@code format_type} prints it
 */
public record Input(String sql, String type) implements Atom.Leaf {
  public static final String FLOAT = "double precision";
  public static final String NUMERIC = "numeric";

  private static final Set<String> SHORT = Set.of("smallint", "integer");

  /** Whether sums and products of this type are exact. */
  public static boolean isExact(String type) {
    return SHORT.contains(type) || type.equals("bigint") || type.equals(NUMERIC);
  }

  public static boolean isNumber(String type) {
    return isExact(type) || type.equals(FLOAT) || type.equals("real");
  }

  /** Whether the product of two such values fits a bigint. */
  boolean isShort() {
    return SHORT.contains(type);
  }

  /** Square brackets keep PostgreSQL's arithmetic apart from the formula's. */
  @Override
  public String text() {
    return isName() ? sql : "[" + sql + "]";
  }

  /** Terms are sorted by their text, so this runs too often for a regular expression. */
  private boolean isName() {
    boolean quoted = false;
    for (int i = 0; i < sql.length(); i++) {
      char c = sql.charAt(i);
      boolean letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
      if (c == '"') {
        quoted = !quoted;
      } else if (!(quoted || letter || c == '.' || c == '$' || (i > 0 && c >= '0' && c <= '9'))) {
        return false;
      }
    }
    return !quoted && !sql.isEmpty();
  }

  @Override
  public boolean nonNegative() {
    return false;
  }

  @Override
  public boolean variesByRow() {
    return true;
  }
}
