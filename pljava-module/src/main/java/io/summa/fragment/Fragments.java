package io.summa.fragment;

import io.summa.query.AggregateQuery;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Supply;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.List;

/**
 * Aggregates by fragment, and merges each predicate's fragments (section 2.1).
 *
 * @param count about how many fragments a group has
 */
public record Fragments(Conditions conditions, double count, Supply inner) implements Supply {
  @Override
  public Tally tally(AggregateQuery query, double groups, boolean exact, Notes notes) {
    List<Node> keys =
        Sql.concat(query.grouping().columns(), conditions.keys()).stream().distinct().toList();
    Notes own =
        notes.under(
            "Fragments: %d predicates from %d conditions, each evaluated once for a row"
                .formatted(conditions.predicates().size(), conditions.conditions().size()));
    Tally fragments = inner.tally(query.by(keys), groups * count, exact, own);
    List<String> formulas = conditions.over(key -> Groups.key(keys.indexOf(key)));
    Tally tally =
        new Tally("", fragments.partials(), fragments.ways(), formulas.size(), fragments.flagged());
    return tally.with(
        Sql.grouped(
            tally.keyed(Groups.keys(query.grouping().columns().size())),
            tally.merged(" FILTER (WHERE holds)"),
            "(%s OFFSET 0) fragments,\nunnest(ARRAY[%s]) WITH ORDINALITY predicates(holds, %s)"
                .formatted(fragments.sql(), Sql.list(formulas), Tally.PREDICATE)));
  }

  @Override
  public boolean isSpecial(AggregateQuery query) {
    return inner.isSpecial(query);
  }
}
