package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.catalog.Wide;
import io.summa.plan.Key;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * A table, or an inner join of tables, whose changed rows can keep an entry up to date.
 *
 * @param tables one for each item of the source
 * @param carried the columns of its changed rows
 */
record FollowedSource(Source source, List<Entries.Table> tables, List<Wide.Carried> carried) {
  /** The delta rule has a term for each subset of the tables. */
  private static final int MOST_TABLES = 5;

  /**
   * Gives nothing unless the query reads only tables, and only columns that a delta can hold.
   *
   * @param further other columns that the changed rows must have
   */
  static Optional<FollowedSource> of(AggregateQuery query, List<Node> further, Entries entries) {
    List<Node> items = query.source().items();
    Node rowLevel = query.rowLevel();
    if (items.isEmpty()
        || items.size() > MOST_TABLES
        || rowLevel.has(node -> node.is(Kind.QUERY))
        || !items.stream()
            .allMatch(
                item -> Source.isTable(item.children()) && item.child(1).children().isEmpty())) {
      return Optional.empty();
    }
    List<Node> read = Sql.concat(rowLevel.find(Kind.COLUMN), further);
    // The changed rows of a join have passed its conditions.
    List<Node> kept =
        Sql.concat(
            Node.of(
                    Kind.SEQUENCE,
                    Sql.concat(
                        query.grouping().columns(),
                        query.calls().stream().map(Call::node).toList()))
                .find(Kind.COLUMN),
            further);
    List<Entries.Table> tables = new ArrayList<>();
    List<Wide.Carried> carried = new ArrayList<>();
    for (Node item : items) {
      FromItem alias = item.child(1).item();
      List<String> names =
          read.stream()
              .filter(column -> column.item().equals(alias))
              .map(column -> column.child(0).text())
              .distinct()
              .toList();
      Entries.Table table = entries.table(item.child(0).text(), names);
      if (!canFollow(table, names, items.size() > 1)) {
        return Optional.empty();
      }
      tables.add(table);
      table.columns().stream()
          .filter(column -> items.size() == 1 || kept.contains(Node.column(alias, column.name())))
          .forEach(
              column ->
                  carried.add(
                      new Wide.Carried(
                          alias.alias(), column.name(), column.type(), column.collate())));
    }
    // A write to a partition would count for one side of a join with its parent, and be missed on
    // the other.
    boolean selfJoin =
        items.stream().mapToInt(item -> query.binding().tables(item).size()).sum()
            > query.binding().tables(rowLevel).size();
    return selfJoin
        ? Optional.empty()
        : Optional.of(new FollowedSource(query.source(), tables, carried));
  }

  private static boolean canFollow(Entries.Table table, List<String> names, boolean joined) {
    boolean follows =
        table.kind().equals("p")
            ? (joined ? table.maintained() : table.tableoid())
            : table.kind().equals("r") && !table.hasChildren() && table.maintained();
    return follows
        && table.wanted()
        && table.columns().stream().allMatch(Entries.TableColumn::capturable)
        && table.columns().stream().map(Entries.TableColumn::name).toList().containsAll(names);
  }

  boolean isJoin() {
    return tables.size() > 1;
  }

  /** The one table, unless it is a join. */
  Entries.Table table() {
    return tables.get(0);
  }

  boolean isPartitioned() {
    return !isJoin() && table().kind().equals("p");
  }

  Optional<Key> partitionKey() {
    return isPartitioned()
        ? Optional.of(
            Key.of(
                Node.column(source.items().get(0).child(1).item(), "tableoid"),
                ColumnType.builtIn("oid", true)))
        : Optional.empty();
  }

  List<Node> columns() {
    return carried.stream()
        .map(column -> Node.column(new FromItem(column.alias()), column.name()))
        .toList();
  }

  /** Whether a column, or a cast, has one scale in all rows. */
  boolean hasFixedScale(Node column) {
    return (column.is(Kind.CAST) && column.text().startsWith("numeric("))
        || IntStream.range(0, tables.size())
            .anyMatch(
                i ->
                    tables.get(i).columns().stream()
                        .anyMatch(
                            own ->
                                own.fixedScale()
                                    && column.equals(
                                        Node.column(
                                            source.items().get(i).child(1).item(), own.name()))));
  }
}
