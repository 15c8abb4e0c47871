package io.summa.print;

import io.summa.catalog.Wide;
import io.summa.plan.OtherRows;
import io.summa.plan.Restate;
import io.summa.plan.Scan;
import io.summa.plan.TimeColumn;
import io.summa.plan.WholeBuckets;
import io.summa.query.Source;
import io.summa.query.Substitution;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * Reads a wide entry: the groups of its whole buckets, and beside them the rows at the edges and
 * those that are pending.
 */
final class WideSql {
  private WideSql() {}

  /**
   * One row with the spans in which the stored groups and the pending rows are all there is to
   * read.
   */
  static SqlText spans(WholeBuckets node, Printer printer) {
    Relation rows = printer.relation(node.input());
    String bucket = rows.schema().name(node.buckets().key());
    Substitution named =
        Substitution.of(Map.of(node.buckets().key().expression(), Node.word(bucket)), Map.of());
    TimeColumn time = node.buckets().time();
    List<String> failures = new ArrayList<>(List.of(named.in(node.proof()) + " IS NOT TRUE"));
    node.retrial()
        .ifPresent(
            retrial ->
                failures.add(
                    "(SELECT %s FROM (SELECT max(%s) AS %s FROM %s WHERE %s) latest) IS NOT TRUE"
                        .formatted(
                            named.in(retrial.proof()),
                            time.column(),
                            WholeBuckets.LAST,
                            retrial.table(),
                            time.within(
                                "int8range(summa_buckets.%s, %s)"
                                    .formatted(
                                        bucket, node.buckets().end("summa_buckets." + bucket))))));
    return SqlText.select(
            List.of(
                "%s * %s - coalesce(range_agg(int8range(%s, %s)), '{}')"
                    .formatted(
                        Slots.usable(node.entry()),
                        node.buckets().around(Slots.wanted(node.entry())),
                        bucket,
                        node.buckets().end(bucket))))
        .from(rows.select(List.of("DISTINCT " + bucket)).fenced(), "summa_buckets")
        .where(failures);
  }

  static Relation whole(WholeBuckets node, Printer printer) {
    Relation rows = printer.relation(node.input());
    return rows.where(
        List.of(rows.schema().name(node.buckets().key()) + " <@ " + printer.spansOf(node)));
  }

  static SqlText restate(Restate node, Relation rows) {
    Function<Part, String> column = part -> rows.prefix() + rows.schema().states().name(part);
    List<String> values = new ArrayList<>(rows.over(node.expressions()));
    for (Restate.Choice choice : node.choices()) {
      if (choice instanceof Restate.Padded padded) {
        values.add("coalesce(" + column.apply(padded.count()) + ", 1)");
      } else if (choice instanceof Restate.Conditional own) {
        String otherwise = own.otherwise().map(part -> " ELSE " + column.apply(part)).orElse("");
        values.add(
            own.condition()
                .map(
                    condition ->
                        "CASE WHEN %s THEN %s%s END"
                            .formatted(
                                rows.over(List.of(condition)).get(0),
                                column.apply(own.part()),
                                otherwise))
                .orElse(column.apply(own.part())));
      }
    }
    return rows.select(Relation.named(values, node.schema().names()));
  }

  static Scan scan(OtherRows node, Printer printer) {
    Optional<String> whole = node.edges().flatMap(OtherRows.Edges::whole).map(printer::spansOf);
    List<String> branches = new ArrayList<>();
    node.edges()
        .ifPresent(
            edges ->
                branches.addAll(
                    edges(
                        node,
                        edges,
                        Slots.wanted(node.entry())
                            + whole.map(spans -> " - " + spans).orElse(""))));
    node.pending().ifPresent(carried -> branches.add(pending(node, carried, whole)));
    Scan scan = node.aggregation();
    return scan.over(
        new Source(
            ChangesSql.asTables("(" + Sql.union(branches) + ")", node.columns()),
            scan.source().filter()));
  }

  private static String targets(OtherRows node) {
    return "SELECT "
        + Sql.list(
            Relation.named(Node.each(node.columns()), Sql.numbered("c", node.columns().size())))
        + " ";
  }

  /** Without an index, one scan serves all the spans, and there is none if they are empty. */
  private static List<String> edges(OtherRows node, OtherRows.Edges edges, String spans) {
    TimeColumn time = edges.time();
    String rows =
        targets(node)
            + edges
                .source()
                .where(
                    edges.seeks()
                        ? List.of(time.within("summa_spans.span"))
                        : List.of(
                            time.within("summa_spans.span"),
                            Node.word(time.ordinal() + " <@ summa_spans.spans")))
                .sql();
    String each =
        edges.seeks()
            ? "SELECT unnest(" + spans + ") AS span"
            : "SELECT range_merge(spans) AS span, spans FROM (SELECT "
                + spans
                + " AS spans OFFSET 0) every WHERE NOT isempty(spans)";
    List<String> branches =
        new ArrayList<>(
            List.of(
                "SELECT summa_edge.* FROM (%s OFFSET 0) summa_spans, LATERAL (%s OFFSET 0) summa_edge"
                    .formatted(each, rows)));
    if (edges.nulls()) {
      branches.add(
          targets(node)
              + edges.source().where(List.of(Node.word(time.column() + " IS NULL"))).sql());
    }
    return branches;
  }

  /** A removed row has spoilt its bucket, so only added ones are left. */
  private static String pending(
      OtherRows node, List<Wide.Carried> carried, Optional<String> whole) {
    List<Node> columns = new ArrayList<>();
    List<String> values = new ArrayList<>();
    for (int i = 0; i < carried.size(); i++) {
      Node column = Node.column(new FromItem(carried.get(i).alias()), carried.get(i).name());
      if (node.columns().contains(column)
          || node.edges().filter(edges -> edges.time().column().equals(column)).isPresent()) {
        // The subquery keeps the planner from reading the array to count its elements.
        Wide.Carried own = carried.get(i);
        values.add(
            "unnest((SELECT %s[%d]::%s[]))%s"
                .formatted(Slots.field(node.entry(), "changes"), i + 2, own.type(), own.collate()));
        columns.add(column);
      }
    }
    String rows =
        "SELECT "
            + (values.isEmpty()
                ? "unnest(" + Slots.field(node.entry(), "changes") + "[1]::integer[])"
                : Sql.list(Relation.named(values, Sql.numbered("c", values.size()))))
            + " OFFSET 0";
    List<Node> filter =
        whole.stream()
            .map(spans -> Node.word(node.edges().orElseThrow().time().ordinal() + " <@ " + spans))
            .toList();
    return targets(node) + new Source(ChangesSql.asTables("(" + rows + ")", columns), filter).sql();
  }
}
