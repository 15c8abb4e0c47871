package io.summa.print;

import io.summa.catalog.Entries;
import io.summa.plan.PendingChanges;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.Subtract;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.State;
import io.summa.state.StateKind;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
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
    List<String> texts =
        new ArrayList<>(List.of("unnest(" + Slots.CHANGES + "[1]::integer[]) AS sign"));
    List<String> typed = new ArrayList<>();
    for (Entries.TableColumn column : columns) {
      texts.add(
          "unnest(" + Slots.CHANGES + "[" + (texts.size() + 1) + "]::text[]) AS c" + texts.size());
      typed.add("c" + (typed.size() + 1) + "::" + column.type() + " AS " + column.name());
    }
    UnaryOperator<String> rows =
        sign ->
            "SELECT "
                + Sql.list(typed)
                + " FROM (SELECT "
                + Sql.list(texts)
                + ") texts WHERE sign "
                + sign
                + " 0 OFFSET 0";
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
    Node rows =
        Node.word(
            (node.side() == PendingChanges.Side.ADDED ? "added " : "removed ")
                + table.items().get(0).child(1));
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
