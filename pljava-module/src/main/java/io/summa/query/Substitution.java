package io.summa.query;

import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Puts the columns of some groups in place of the keys and the calls that they hold. A subquery has
 * calls of its own, and sees only those keys that are columns.
 *
 * @param keys gives an expression that needs no further brackets, or null for what is no key
 */
public record Substitution(Function<Node, @Nullable Node> keys, Map<Node, Node> values) {
  public static Substitution of(Map<Node, Node> keys, Map<Node, Node> values) {
    return new Substitution(keys::get, values);
  }

  public Node in(Node node) {
    if (node.is(Kind.QUERY)) {
      return node.replace(inner -> inner.is(Kind.COLUMN) ? keys.apply(inner) : null);
    } else if (node.is(Kind.WORD) || node.is(Kind.LITERAL) || node.is(Kind.SUBPLAN)) {
      return node;
    }
    Node replacement =
        node.is(Kind.CALL) && values.containsKey(node) ? values.get(node) : keys.apply(node);
    if (replacement != null) {
      return replacement;
    }
    List<Node> children = new ArrayList<>();
    for (int i = 0; i < node.children().size(); i++) {
      boolean label =
          i > 0
              && (node.child(i - 1).is("AS") || node.child(i - 1).is("OVER"))
              && node.child(i).is(Kind.NAME);
      children.add(label ? node.child(i) : in(node.child(i)));
    }
    return node.with(children);
  }
}
