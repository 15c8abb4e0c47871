package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Set;

/**
 * A value of each row.
 *
 * @param expression one that needs no further brackets
 * @param type its type, as {@code format_type} prints it
 */
public record Input(Node expression, String type) implements Atom.Leaf {
  public static final String FLOAT = "double precision";
  public static final String NUMERIC = "numeric";
  private static final Set<String> SHORT = Set.of("smallint", "integer");

  /** An argument of a formula. */
  static Input named(String name) {
    return new Input(new Node(Node.Kind.NAME, name, List.of()), FLOAT);
  }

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

  public String sql() {
    return expression.sql();
  }

  /** Square brackets keep PostgreSQL's arithmetic apart from the formula's. */
  @Override
  public String text() {
    return expression.is(Node.Kind.COLUMN) || expression.is(Node.Kind.NAME)
        ? sql()
        : "[" + sql() + "]";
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
