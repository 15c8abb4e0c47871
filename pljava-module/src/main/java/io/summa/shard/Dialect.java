package io.summa.shard;

import io.summa.plan.Key;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.state.Decomposition;
import io.summa.state.PartialAggregation;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Respells what postgres_fdw does not send in terms that it does. */
final class Dialect {
  private Dialect() {}

  static Node portable(Node given) {
    Node node = given.map(Dialect::portable);
    if (!node.is(Kind.CALL) || !List.of("NULLIF", "COALESCE").contains(node.text())) {
      return node;
    }
    List<Node> values =
        node.child(0).split(",").stream().map(value -> Node.of(Kind.BRACKETS, value)).toList();
    List<Node> parts = new ArrayList<>(List.of(Node.word("CASE")));
    if (node.text().equals("NULLIF")) {
      parts.addAll(
          List.of(
              Node.word("WHEN"),
              Node.join("=", values),
              Node.word("THEN"),
              Node.word("NULL"),
              Node.word("ELSE"),
              values.get(0)));
    } else {
      for (Node value : values) {
        parts.addAll(
            List.of(
                Node.word("WHEN"),
                Node.join("IS DISTINCT FROM", List.of(value, Node.word("NULL"))),
                Node.word("THEN"),
                value));
      }
    }
    parts.add(Node.word("END"));
    return Node.of(Kind.SEQUENCE, parts);
  }

  /** The same scan, with the same names for its columns and its calls. */
  static Scan portable(Scan scan) {
    AggregateQuery query = scan.query();
    List<Node> calls = List.copyOf(scan.schema().states().calls().keySet());
    Source source =
        new Source(
            scan.source().items(), scan.source().filter().stream().map(Dialect::portable).toList());
    Map<Node, Decomposition> respelled =
        AggregateQuery.of(
                source,
                Grouping.by(List.of()),
                calls.stream().map(Dialect::portable).toList(),
                query.binding())
            .decompositions();
    Map<Node, Decomposition> decompositions = new LinkedHashMap<>();
    calls.forEach(
        call -> decompositions.put(call, Objects.requireNonNull(respelled.get(portable(call)))));
    List<Key> keys =
        scan.schema().keys().stream()
            .map(key -> new Key(portable(key.expression()), key.type(), key.label()))
            .toList();
    Schema schema = new Schema(keys, PartialAggregation.ofFloats(decompositions), List.of(), false);
    return new Scan(
        query,
        source,
        scan.grouping().map(Dialect::portable),
        schema,
        scan.precision(),
        scan.groups(),
        false);
  }
}
