package io.summa.cache;

import io.summa.catalog.Estimate;
import io.summa.error.Declined;
import io.summa.query.Binding;
import io.summa.rule.Planning;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.Optional;

/** What PostgreSQL expects the whole query to cost as it is written, in its own units. */
public record PlainCost(Planning planning) {
  /** Below this, a query that uses an index is faster than a fill or a reading of buckets. */
  private static final double QUICK = 600;

  /** An index into fewer pages than this says nothing of how a table will be used. */
  private static final int FEW_PAGES = 100;

  /** A query of more SELECTs takes too long to plan. */
  private static final int MANY_BLOCKS = 50;

  boolean isQuick() {
    Binding binding = planning.binding();
    return !planning.settings().eager()
        && !binding.needsSumma()
        && planning.sizes(binding.relationNames()).stream()
            .anyMatch(size -> size.pages() > FEW_PAGES)
        && estimate().filter(own -> own.indexed() && own.cost() < QUICK).isPresent();
  }

  /** The costs for which a plan that was chosen at this one still suits, as a range. */
  public Optional<String> band() {
    return estimate()
        .map(
            own ->
                isQuick()
                    ? "[0," + QUICK + ")"
                    : "["
                        + (long)
                            (own.cost() < QUICK ? own.cost() / 4 : Math.max(QUICK, own.cost() / 4))
                        + ","
                        + (long) (4 * own.cost() + 1)
                        + ")");
  }

  private Optional<Estimate> estimate() {
    Node query = planning.binding().query();
    try {
      return query.find(Kind.SELECT).size() > MANY_BLOCKS
          ? Optional.empty()
          : Optional.of(planning.estimate(query.sql()));
    } catch (Declined unplanned) {
      return Optional.empty();
    }
  }
}
