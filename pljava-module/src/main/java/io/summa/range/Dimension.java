package io.summa.range;

import io.summa.syntax.Node;
import java.util.List;

/**
 * What a condition asks of one expression of the detail: one comparison, or a lower and then an
 * upper bound.
 */
record Dimension(Node key, List<Bound> bounds) {
  /** The key stands on the left of the operator, and the value, of the base row, on its right. */
  record Bound(String operator, Node value) {
    boolean isLower() {
      return operator.startsWith(">");
    }

    boolean isUpper() {
      return operator.equals("<") || operator.equals("<=");
    }

    boolean isStrict() {
      return !operator.endsWith("=");
    }
  }

  Bound first() {
    return bounds.get(0);
  }

  boolean isEquality() {
    return first().operator().equals("=");
  }

  boolean isInequality() {
    return first().operator().equals("<>");
  }

  boolean isInterval() {
    return bounds.size() == 2;
  }

  List<Node> values() {
    return bounds.stream().map(Bound::value).toList();
  }
}
