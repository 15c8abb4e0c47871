package io.summa.shard;

import io.summa.error.Declined;
import io.summa.query.Binding;
import io.summa.query.Grouping;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.syntax.Mentions;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** What Citus can do by itself, with workers that know nothing of summa. */
public record Citus(Binding binding) {
  /** Citus merges these from each shard, whatever their types. */
  private static final Set<String> MERGED =
      Set.of(
          "count", "sum", "avg", "min", "max", "bool_and", "bool_or", "every", "bit_and", "bit_or");

  /** Whether the FROM of a SELECT that stands alone reads a Citus table. */
  public boolean holdsRowsOf(Select block) {
    return binding.readsCitus(Node.of(Kind.SEQUENCE, block.clause("FROM")));
  }

  /** Whether a SELECT has what Citus refuses, or what a worker may lack. */
  public boolean needsHelp(Select block) {
    return Grouping.hasSets(block)
        || block.node().find(node -> node.is(Kind.QUERY) || isOurs(node)).stream()
            .anyMatch(this::isOurs);
  }

  private boolean isOurs(Node node) {
    return node.is(Kind.CALL)
        && (node.text().startsWith("summa.") || binding.definition(node) != null);
  }

  /** Whether Citus aggregates a SELECT on the workers as it is written. */
  public boolean doesAsWell(Select block) {
    List<Node> calls = block.calls(binding);
    boolean merged =
        calls.stream().allMatch(call -> binding.isBuiltIn(call) && MERGED.contains(call.text()));
    return !needsHelp(block) && (merged || groupsWithinShards(block)) && runs(block.node());
  }

  private boolean groupsWithinShards(Select block) {
    List<Node> keys = Grouping.of(block.clause("GROUP BY")).keys();
    return Source.flat(block).items().stream()
        .filter(item -> Source.isTable(item.children()))
        .anyMatch(
            item ->
                binding
                    .placement(item.child(0))
                    .flatMap(placement -> placement.key())
                    .filter(key -> keys.contains(Node.column(item.child(1).item(), key)))
                    .isPresent());
  }

  /** Whether a SELECT joins by an equality, and Citus can do that join. */
  public boolean joinsByKeys(Select block) {
    Source source = Source.flat(block);
    return source.filter().stream()
            .map(Node::children)
            .anyMatch(
                sides ->
                    sides.size() == 3
                        && sides.get(1).is("=")
                        && sides.get(0).is(Kind.COLUMN)
                        && sides.get(2).is(Kind.COLUMN)
                        && !sides.get(0).item().equals(sides.get(2).item()))
        && reads(source);
  }

  /** Whether a query can be handed to Citus by itself. */
  boolean runs(Node query) {
    return obstacle(query, query.sql()).isEmpty();
  }

  /** The same for the rows of a source. */
  boolean reads(Source source) {
    return obstacle(parts(source), "SELECT 1 " + source.sql()).isEmpty();
  }

  static Node parts(Source source) {
    return Node.of(
        Kind.SEQUENCE,
        List.of(Node.of(Kind.SEQUENCE, source.items()), Node.of(Kind.SEQUENCE, source.filter())));
  }

  /**
   * Why some SQL cannot be handed to Citus, if it cannot.
   *
   * @param parts the parts of the user's query that it holds
   */
  Optional<String> obstacle(Node parts, String sql) {
    if (!standsAlone(parts)) {
      return Optional.of("it reads from the query around it");
    } else if (parts.has(this::isOurs) || new Mentions(sql).usesSumma(binding.parameters())) {
      return Optional.of("it calls a function of summa, which a worker may lack");
    }
    return binding.probes().citusRefusal(sql).map(error -> "Citus refuses it: " + error);
  }

  /** A plan is finished SQL, in which the name of a WITH query could be taken for a table's. */
  private boolean standsAlone(Node parts) {
    try {
      return !parts.has(node -> node.is(Kind.SUBPLAN))
          && !new Select(parts).isCorrelated()
          && Scope.TOP.inline(parts).find(Kind.RELATION).stream()
              .allMatch(relation -> binding.relationNames().contains(relation.text()));
    } catch (Declined recursive) {
      return false;
    }
  }
}
