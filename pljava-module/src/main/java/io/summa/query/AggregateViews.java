package io.summa.query;

import io.summa.syntax.Node.Kind;
import java.util.List;
import io.summa.syntax.Node;
import io.summa.syntax.Resolver;

/** Puts the query of each view that aggregates in the view's place, so that the rules see its SELECTs. */
public final class AggregateViews {
  private static final int LONGEST = 100_000;

  private AggregateViews() {}

  /** A whole row of a subquery has another type than one of a view, so a query that reads any is left alone. */
  public static Node spelledOut(Node query, Binding binding) {
    Node spelled = query.has(AggregateQuery::isWholeRow) ? query : replace(query, binding);
    return spelled.equals(query) || spelled.sql().length() > LONGEST ? query : Resolver.resolve(spelled);
  }

  private static Node replace(Node query, Binding binding) {
    return query.replace(node -> node.is(Kind.RELATION) ? binding.view(node)
        .filter(view -> !view.has(AggregateQuery::isWholeRow))
        .map(view -> replace(view, binding))
        .filter(view -> view.has(part -> part.is(Kind.SELECT) && groups(new Select(part), binding)))
        .map(view -> Node.of(Kind.BRACKETS, List.of(view))).orElse(null) : null);
  }

  private static boolean groups(Select block, Binding binding) {
    return block.aggregates(binding) || !block.withoutDistinct(binding).clause("GROUP BY").isEmpty();
  }
}
