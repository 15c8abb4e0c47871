package io.summa.print;

import io.summa.catalog.Entries;
import io.summa.catalog.Wide;
import io.summa.plan.PendingChanges;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.Subtract;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.State;
import io.summa.state.StateKind;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/** The changed rows of a table, and what takes some of them out of stored groups. */
public final class ChangesSql {
  private ChangesSql() {}

  /**
   * The start of a WITH clause that makes rows of the changes.
   *
   * @param scanned the partitions whose stored groups are dropped, and all of whose rows count as
   *     added
   */
  public static String head(Entries.Table table, List<Entries.Partition> scanned) {
    List<Entries.TableColumn> columns = table.columns();
    UnaryOperator<String> rows =
        sign ->
            rows(
                Slots.CHANGES,
                0,
                columns.stream().map(column -> column.type() + column.collate()).toList(),
                columns.stream().map(Entries.TableColumn::name).toList(),
                "sign " + sign + " 0",
                false);
    List<String> added = new ArrayList<>(List.of(rows.apply(">")));
    String removed = rows.apply("<");
    if (table.kind().equals("p")) {
      added.set(0, placed(added.get(0), table));
      removed = placed(removed, table);
      String names =
          Sql.list(
              Sql.concat(
                  columns.stream().map(Entries.TableColumn::name).toList(), List.of("tableoid")));
      scanned.forEach(
          partition -> added.add("SELECT " + names + " FROM " + rowsOf(partition, table)));
    }
    return "WITH added AS NOT MATERIALIZED ("
        + Sql.union(added)
        + "), removed AS NOT MATERIALIZED ("
        + removed
        + ")";
  }

  /** The same for a join, whose changed rows have some columns of each table. */
  public static String head(List<Wide.Carried> columns) {
    UnaryOperator<String> rows =
        sign ->
            rows(
                Slots.CHANGES,
                0,
                columns.stream().map(column -> column.type() + column.collate()).toList(),
                Sql.numbered("c", columns.size()),
                "sign " + sign + " 0",
                false);
    return "WITH added AS NOT MATERIALIZED ("
        + rows.apply(">")
        + "), removed AS NOT MATERIALIZED ("
        + rows.apply("<")
        + ")";
  }

  /**
   * Makes rows of an array that has the signs of some changes, and then each of their columns.
   *
   * @param skipped how many elements come before the signs
   * @param signed whether the rows keep their signs, as {@code summa_sign}
   */
  static String rows(
      String changes,
      int skipped,
      List<String> types,
      List<String> names,
      String condition,
      boolean signed) {
    List<String> texts =
        new ArrayList<>(
            List.of("unnest(%s[%d]::integer[]) AS sign".formatted(changes, skipped + 1)));
    List<String> typed = new ArrayList<>(signed ? List.of("sign AS summa_sign") : List.of());
    for (int i = 1; i <= types.size(); i++) {
      texts.add("unnest(%s[%d]::text[]) AS c%d".formatted(changes, skipped + i + 1, i));
      typed.add("c" + i + "::" + types.get(i - 1) + " AS " + names.get(i - 1));
    }
    return "SELECT "
        + Sql.list(typed)
        + " FROM (SELECT "
        + Sql.list(texts)
        + ") texts WHERE "
        + condition
        + " OFFSET 0";
  }

  /**
   * Items of FROM that give the columns c1, c2 and so on of some rows the names that they have in a
   * query.
   */
  static List<Node> asTables(String rows, List<Node> columns) {
    Map<FromItem, List<String>> tables = new LinkedHashMap<>();
    for (int i = 0; i < columns.size(); i++) {
      tables
          .computeIfAbsent(columns.get(i).item(), unused -> new ArrayList<>())
          .add("summa_rows.c" + (i + 1) + " AS " + columns.get(i).child(0));
    }
    List<Node> items = new ArrayList<>(List.of(Node.word(rows + " summa_rows")));
    tables.forEach(
        (table, own) ->
            items.add(Node.word("LATERAL (SELECT " + Sql.list(own) + ") " + table.alias())));
    return items;
  }

  /** Some changed rows with their partitions, in those that are kept. */
  private static String placed(String rows, Entries.Table table) {
    StringBuilder partition = new StringBuilder("CASE WHEN false THEN 0::oid");
    table
        .partitions()
        .forEach(
            each ->
                partition
                    .append(" WHEN ")
                    .append(each.constraint())
                    .append(" THEN ")
                    .append(each.oid())
                    .append("::oid"));
    return "SELECT * FROM (SELECT *, "
        + partition
        + " END AS tableoid FROM ("
        + rows
        + ") typed) placed WHERE "
        + isKept(Node.word("tableoid"));
  }

  /** Whether the stored groups of a partition still count. */
  public static Node isKept(Node partition) {
    return Node.of(
        Kind.BRACKETS,
        List.of(
            Node.word(Slots.KEPT + " IS NULL OR"),
            partition,
            Node.word("= ANY (" + Slots.KEPT + ")")));
  }

  /** A partition that the role may not name is read through its parent. */
  private static String rowsOf(Entries.Partition partition, Entries.Table table) {
    return partition.readable()
        ? partition.name()
        : table.name() + " WHERE tableoid = " + partition.oid() + " AND " + partition.constraint();
  }

  /** The aggregation, over the rows that the head has. */
  static Scan scan(PendingChanges node) {
    Source table = node.aggregation().source();
    String side = node.side() == PendingChanges.Side.ADDED ? "added" : "removed";
    if (table.items().size() > 1) {
      return node.aggregation().over(new Source(asTables(side, node.joined()), table.filter()));
    }
    Node rows = Node.word(side + " " + table.items().get(0).child(1));
    return node.aggregation().over(new Source(List.of(rows), table.filter()));
  }

  static SqlText subtract(Subtract node, Printer printer) {
    Schema schema = node.kept().schema();
    List<String> keys = schema.keyNames();
    List<String> merged = new ArrayList<>(keys);
    List<String> results = new ArrayList<>(keys);
    List<String> exact = new ArrayList<>();
    for (Part part : schema.states().parts()) {
      String name = schema.states().name(part);
      if (part.isCopy()) {
        merged.add(part.merge(name, "") + " AS " + name);
        results.add(name);
      } else {
        State state = part.state();
        merged.add(state.orIdentity(part.merge(name, " FILTER (WHERE stays)")) + " AS " + name);
        merged.add(
            state.orIdentity(part.merge(name, " FILTER (WHERE NOT stays)")) + " AS gone_" + name);
        StateKind.Difference difference =
            state
                .kind()
                .subtract(state, name, "gone_" + name, node.fixedScale().contains(state))
                .orElseThrow();
        results.add(difference.value() + " AS " + name);
        exact.add(difference.exact());
      }
    }
    results.add("NOT (" + Sql.all(exact) + ") AS " + Schema.FLAG);
    SqlText both =
        SqlText.union(
            List.of(
                printer.relation(node.kept()).select(List.of("*", "true AS stays")),
                printer.relation(node.removed()).select(List.of("*", "false"))));
    return SqlText.select(results)
        .from(SqlText.select(merged).from(both, "both_sides").groupBy(keys), "sides");
  }
}
