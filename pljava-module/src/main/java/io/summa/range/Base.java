package io.summa.range;

import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.plan.Key;
import io.summa.plan.StatePlan;
import io.summa.print.Printer;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.shard.FetchRows;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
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
  private final FromItem name;
  private final Set<FromItem> aliases;
  private final Map<Node, String> columns = new LinkedHashMap<>();

  Base(Source source, FromItem name) {
    this.source = source;
    this.name = name;
    aliases = source.fromItems();
    if (source.items().isEmpty() || source.items().stream().anyMatch(Base::mergesColumns)) {
      throw new Declined("its base rows come from no table, or from a join with USING");
    }
  }

  /** Whether a column may be named without its table. */
  static boolean mergesColumns(Node item) {
    return item.find(n -> n.is(Kind.QUERY) || n.is("USING")).stream().anyMatch(n -> n.is("USING"));
  }

  FromItem name() {
    return name;
  }

  /** The same expression or clause, over this relation. */
  Node over(Node node) {
    return node.replace(
        part -> {
          if (!part.is(Kind.COLUMN) || !aliases.contains(part.item())) {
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
  List<Key> keys(Binding binding) {
    List<ColumnType> types = binding.types(List.copyOf(columns.keySet()), source);
    List<Key> keys = new ArrayList<>();
    columns
        .values()
        .forEach(own -> keys.add(new Key(Node.column(name, own), types.get(keys.size()), own)));
    return keys;
  }

  /** A query with this relation's rows, for PostgreSQL's planner to look into. */
  Source inline() {
    return new Source(
        List.of(
            Node.word("(SELECT " + Sql.list(targets()) + " " + source.sql() + ") " + name.alias())),
        List.of());
  }

  /**
   * A subquery of FROM for a plan that reads this relation. SELECTs in its source are yet to be
   * planned.
   */
  Node before(StatePlan plan, FromItem alias, Planning planning, Notes notes) {
    Source rows =
        planning.binding().readsCitus()
            ? new FetchRows(planning, notes).tables(source, Sql.list(targets()))
            : source;
    List<String> targets = Sql.concat(List.of("row_number() OVER () AS id"), targets());
    List<Node> parts = new ArrayList<>();
    parts.add(
        Node.word(
            "WITH " + name.alias() + " AS MATERIALIZED (SELECT " + Sql.list(targets) + " FROM"));
    parts.addAll(Node.between(",", rows.items()));
    if (!rows.filter().isEmpty()) {
      parts.addAll(List.of(Node.word("WHERE"), Node.join("AND", rows.filter())));
    }
    parts.addAll(
        List.of(
            Node.word(")\nSELECT * FROM"),
            Printer.subquery(plan, alias.alias(), false),
            Node.word("merged OFFSET 0")));
    return Node.of(Kind.BRACKETS, parts);
  }

  private List<String> targets() {
    return columns.entrySet().stream().map(c -> c.getKey() + " AS " + c.getValue()).toList();
  }
}
