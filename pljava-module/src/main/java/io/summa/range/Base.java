package io.summa.range;

import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The base rows, as a WITH query that numbers them and has each column that the rest reads. */
final class Base {
  private final Source source;
  private final String name;
  private final Set<String> aliases;
  private final Map<Node, String> columns = new LinkedHashMap<>();

  Base(Source source, String name) {
    this.source = source;
    this.name = name;
    aliases = source.aliases();
    if (source.items().isEmpty() || source.items().stream().anyMatch(Base::mergesColumns)) {
      throw new Declined("its base rows come from no table, or from a join with USING");
    }
  }

  /** Whether a column may be named without its table. */
  static boolean mergesColumns(Node item) {
    return item.find(n -> n.is(Kind.QUERY) || n.is("USING")).stream().anyMatch(n -> n.is("USING"));
  }

  String name() {
    return name;
  }

  /** The same expression or clause, over this relation. */
  Node over(Node node) {
    if (node.has(n -> n.is(Kind.ALIAS) && aliases.contains(n.text()))) {
      throw new Declined("a WITH query uses an alias of its base rows");
    }
    return node.replace(
        part -> {
          if (!part.is(Kind.COLUMN) || !aliases.contains(part.text())) {
            return null;
          } else if (AggregateQuery.isWholeRow(part)) {
            throw new Declined("it reads a whole base row");
          }
          return Node.column(name, columns.computeIfAbsent(part, c -> "b" + (columns.size() + 1)));
        });
  }

  /** The opposite of {@link #over}. */
  Node asWritten(Node node) {
    Map<Node, Node> originals = new HashMap<>();
    columns.forEach((column, own) -> originals.put(Node.column(name, own), column));
    return node.replace(originals::get);
  }

  /** The columns that {@link #over} has met. */
  List<String> columns() {
    return List.copyOf(columns.values());
  }

  /** A query with this relation's rows, for PostgreSQL's planner to look into. */
  Source inline() {
    return new Source(
        List.of(Node.word("(SELECT " + Sql.list(targets()) + " " + source.sql() + ") " + name)),
        List.of());
  }

  /**
   * A query in brackets that may read this relation. Blocks in its source are yet to be planned.
   */
  Node before(String query) {
    List<String> targets = Sql.concat(List.of("row_number() OVER () AS id"), targets());
    List<Node> parts = new ArrayList<>();
    parts.add(
        Node.word("WITH " + name + " AS MATERIALIZED (SELECT " + Sql.list(targets) + " FROM"));
    parts.addAll(Node.between(",", source.items()));
    if (!source.filter().isEmpty()) {
      parts.addAll(List.of(Node.word("WHERE"), Node.join("AND", source.filter())));
    }
    parts.add(Node.word(")\nSELECT * FROM (" + query + ") merged OFFSET 0"));
    return Node.of(Kind.BRACKETS, parts);
  }

  private List<String> targets() {
    return columns.entrySet().stream().map(c -> c.getKey() + " AS " + c.getValue()).toList();
  }
}
