package io.summa.print;

import io.summa.plan.Key;
import io.summa.plan.PendingChanges;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.FastPass;
import io.summa.state.Labels;
import io.summa.state.Part;
import io.summa.state.Pass;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Partial aggregation: built-in aggregates of the rows, and then each state from those. */
final class ScanSql {
  private final Scan scan;
  private final Pass pass;
  private final List<String> keys;
  private final List<String> results = new ArrayList<>();

  ScanSql(Scan scan) {
    this.scan = scan;
    Schema schema = scan.schema();
    List<Part> parts = schema.states().parts();
    pass =
        scan.isExact()
            ? new Pass()
            : new FastPass(
                parts.stream().map(Part::state).toList(),
                scan.precision() == Scan.Precision.MAY_OVERFLOW);
    keys = schema.keyNames();
    parts.forEach(part -> results.add(part.in(pass)));
    schema
        .values()
        .forEach(call -> results.add(pass.aggregate("value_" + Labels.of(call), call.sql())));
  }

  /** The columns of {@link #aggregates}. */
  List<String> columns() {
    return Sql.concat(keys, pass.aggregates().values());
  }

  /** The SELECT that groups some rows. */
  SqlText aggregates(Source source) {
    List<String> values =
        Sql.concat(Node.each(Key.expressions(scan.schema().keys())), pass.aggregates().keySet());
    SqlText select = SqlText.select(Relation.named(values, columns()));
    if (!source.items().isEmpty()) {
      select.line("FROM " + Sql.list(Node.each(source.items())));
    }
    List<Node> clause = scan.grouping().clause();
    return select
        .where(Node.each(source.filter()))
        .groupBy(clause.isEmpty() ? List.of() : List.of(Node.sql(clause)));
  }

  /** The states, from such aggregates. */
  SqlText states(SqlText aggregates) {
    SqlText sums = aggregates;
    Map<String, String> shared = pass.shared();
    if (!shared.isEmpty()) {
      sums =
          SqlText.select(
                  Sql.concat(
                      List.of("*"),
                      Relation.named(List.copyOf(shared.keySet()), List.copyOf(shared.values()))))
              .from(sums, "sums")
              .fenced();
    }
    return SqlText.select(Relation.named(Sql.concat(keys, results), scan.schema().names()))
        .from(sums, "sums");
  }

  /** A capped scan ends as soon as it has too many groups, before any work is done for each. */
  SqlText fromRows() {
    SqlText sums = aggregates(scan.source());
    if (scan.capped() && !keys.isEmpty()) {
      sums =
          SqlText.of("WITH summa_sums AS MATERIALIZED ")
              .nested(sums)
              .line(
                  "SELECT * FROM summa_sums WHERE (SELECT summa._at_most(count(*), "
                      + Slots.LIMIT
                      + ") FROM summa_sums)");
    }
    return states(sums);
  }

  /** The same plan for just the groups that a first pass has flagged, if it is a plain scan. */
  static Optional<StatePlan> onlyFlagged(StatePlan plan, String first) {
    StatePlan rows = plan instanceof PendingChanges changes ? ChangesSql.scan(changes) : plan;
    if (!(rows instanceof Scan scan)
        || scan.grouping().sets()
        || scan.grouping().keys().isEmpty()) {
      return Optional.empty();
    }
    List<String> keys = Node.each(scan.grouping().keys());
    List<String> columns = scan.schema().keyNames().subList(0, keys.size());
    return Optional.of(
        scan.where(
            Node.word(
                "(%s) IN (SELECT %s FROM %s WHERE %s)"
                    .formatted(comparable(keys), comparable(columns), first, Schema.FLAG))));
  }

  /** Arrays compare NULLs as equal, and can be hashed. An array of a NULL array is empty. */
  private static String comparable(List<String> keys) {
    return Sql.list(keys.stream().map(key -> "ARRAY[" + key + "], " + key + " IS NULL").toList());
  }
}
