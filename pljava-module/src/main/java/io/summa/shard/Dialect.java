package io.summa.shard;

import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;

/** Respells what postgres_fdw does not send in terms that it does. */
final class Dialect {
  private Dialect() {}

  static Node portable(Node given) {
    Node node = given.map(Dialect::portable);
    if (!node.is(Kind.CALL) || !node.text().matches("(?i)nullif|coalesce")) {
      return node;
    }
    List<String> values =
        node.child(0).split(",").stream().map(value -> "(" + Node.sql(value) + ")").toList();
    if (node.text().equalsIgnoreCase("nullif")) {
      return Node.word(
          "CASE WHEN %1$s = %2$s THEN NULL ELSE %1$s END".formatted(values.get(0), values.get(1)));
    }
    List<String> cases =
        values.stream()
            .map(value -> "WHEN %1$s IS DISTINCT FROM NULL THEN %1$s".formatted(value))
            .toList();
    return Node.word("CASE " + String.join(" ", cases) + " END");
  }
}
