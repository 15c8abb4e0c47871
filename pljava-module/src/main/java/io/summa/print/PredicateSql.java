package io.summa.print;

import io.summa.plan.EveryPredicate;
import io.summa.plan.Key;
import io.summa.plan.MergeFragments;
import io.summa.plan.Pivot;
import io.summa.sql.Sql;
import java.util.List;

/** Groups that have a row for each of some predicates. */
final class PredicateSql {
  private PredicateSql() {}

  static SqlText merge(MergeFragments node, Relation rows) {
    List<String> keys =
        Sql.concat(rows.over(Key.expressions(node.keys())), List.of(Key.PREDICATE.label()));
    rows.from()
        .add(",")
        .line(
            "unnest(ARRAY["
                + Sql.list(rows.over(node.conditions().overKeys()))
                + "]) WITH ORDINALITY predicates(holds, "
                + Key.PREDICATE.label()
                + ")");
    return rows.select(
            Sql.concat(
                Relation.named(keys, node.schema().keyNames()),
                rows.merged(" FILTER (WHERE holds)")))
        .groupBy(keys);
  }

  static SqlText complete(EveryPredicate node, Relation rows) {
    String predicate = Key.PREDICATE.label();
    return SqlText.select(rows.schema().names())
        .line(
            "FROM generate_series(1, "
                + node.predicates()
                + ") every("
                + predicate
                + ") LEFT JOIN ")
        .add(rows.from())
        .add(" USING (" + predicate + ")");
  }

  static SqlText pivot(Pivot node, Relation rows) {
    List<String> keys = node.schema().keyNames();
    List<String> arrays =
        rows.schema().valueNames().stream()
            .map(
                value ->
                    "array_agg(" + value + " ORDER BY " + Key.PREDICATE.label() + ") AS " + value)
            .toList();
    return rows.select(Sql.concat(keys, arrays)).groupBy(keys);
  }
}
