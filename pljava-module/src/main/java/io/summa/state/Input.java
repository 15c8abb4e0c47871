package io.summa.state;

import io.summa.algebra.Atom;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * A value of each row.
 *
 * @param sql an expression that needs no further brackets
 * @param type its type, as {@code format_type} prints it
 */
public record Input(String sql, String type) implements Atom.Leaf {
  public static final String FLOAT = "double precision";
  public static final String NUMERIC = "numeric";

  private static final Pattern NAME = Pattern.compile("(?![0-9])(?:[\\w$.]|\"[^\"]*+\")++");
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
    return NAME.matcher(sql).matches() ? sql : "[" + sql + "]";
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
