package io.summa.fragment;

import io.summa.plan.MergeFragments;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.query.Conditions;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.List;

/**
 * Aggregates by fragment, and merges each predicate's fragments (section 2.1).
 *
 * @param count about how many fragments a group has
 */
public record Fragments(Conditions conditions, double count, Planning planning) {
  public int predicates() {
    return conditions.predicates().size();
  }

  /** The groups of a scan, once for each predicate. */
  public StatePlan of(Scan scan, Notes notes) {
    List<Node> keys =
        Sql.concat(scan.grouping().columns(), conditions.keys()).stream().distinct().toList();
    Notes own =
        notes.under(
            "Fragments: %d predicates from %d conditions, each evaluated once for a row"
                .formatted(predicates(), conditions.conditions().size()));
    Scan fragments =
        planning.unguarded(
            Scan.forMerging(scan.query().by(keys), scan.groups() * count).over(scan.source()));
    return planning.noted(
        new MergeFragments(planning.noted(fragments, own), conditions, scan.schema().keys()), own);
  }
}
