package io.summa.theta;

import io.summa.syntax.Node;
import java.util.List;

/**
 * What a condition asks of one expression of the detail: one comparison, or a lower and then an
 * upper bound.
 */
public record Dimension(Node key, List<Bound> bounds) {
  /** The key stands on the left of the operator, and the value, of the base row, on its right. */
  public record Bound(String operator, Node value) {
    public boolean isLower() {
      return operator.startsWith(">");
    }

    public boolean isUpper() {
      return operator.equals("<") || operator.equals("<=");
    }

    public boolean isStrict() {
      return !operator.endsWith("=");
    }
  }

  public Bound first() {
    return bounds.get(0);
  }

  public boolean isEquality() {
    return first().operator().equals("=");
  }

  public boolean isInequality() {
    return first().operator().equals("<>");
  }

  public boolean isInterval() {
    return bounds.size() == 2;
  }

  public List<Node> values() {
    return bounds.stream().map(Bound::value).toList();
  }
}
