package io.summa.cache;

import io.summa.error.Declined;
import io.summa.plan.FinalAggregation;
import io.summa.plan.Merge;
import io.summa.plan.StatePlan;
import io.summa.plan.Union;
import io.summa.plan.WholeBuckets;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Grouping;
import io.summa.query.Scope;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.List;
import java.util.stream.Stream;

/**
 * Reads the summary of some holistic calls from the cache. It has many groups for each of the
 * result, so that nearly every write would touch all its pages. It therefore gets a wide entry,
 * which leaves new rows pending, even where no condition varies.
 */
public record ReadSummary(ReadCache cache) {
  private Admission admission() {
    return cache.admission();
  }

  /** Declines what no summary could change, before a sample is spent on it. */
  public void requireCacheable(Source source) {
    Planning planning = admission().planning();
    List<String> obstacles =
        planning
            .binding()
            .obstacles(Node.of(Kind.SEQUENCE, Sql.concat(source.items(), source.filter())));
    if (!obstacles.isEmpty()) {
      throw new Declined(String.join("; ", obstacles));
    } else if (planning.settings().serializable()) {
      throw new Declined("in a serializable transaction, reading more rows could cause a conflict");
    }
    admission().requireUndecided();
    admission().requireSlow();
  }

  /** Whether what the cache has declined may be stored another time. */
  public boolean isPassing() {
    return !cache.reads().lasting();
  }

  /** The keys of the wide entries of a source, and of each of its tables. */
  public List<Node> storedKeys(Source source) {
    AggregateQuery rows =
        AggregateQuery.of(
            source, Grouping.by(List.of()), List.of(Call.ROWS), admission().planning().binding());
    return Stream.concat(Stream.of(source.items()), source.items().stream().map(List::of))
        .distinct()
        .flatMap(items -> cache.lookup().wide(rows, new Source(items, source.filter())).stream())
        .flatMap(entry -> entry.shape().keys().stream())
        .distinct()
        .map(Parser::expression)
        .toList();
  }

  /**
   * The groups of a summary.
   *
   * @param groups about how many it has
   * @param rows about how many it stands for
   * @throws Declined if the cache cannot give them, or they are too many to gain from
   */
  public StatePlan read(AggregateQuery summary, double groups, double rows, Notes notes) {
    if (!admission().planning().settings().eager() && !Sizing.areFew(groups, rows)) {
      admission().reads().weigh();
      throw new Declined(
          "its groups would be too many or too wide, like %d narrow ones for %d rows"
              .formatted(Math.round(groups), Math.round(rows)));
    }
    return new ReadWideEntry(summary, cache, notes, true)
        .read(Scope.TOP)
        .orElseGet(() -> cache.read(summary, Scope.TOP, notes));
  }

  /**
   * A plan in which a pending row's group may stand beside the stored one of the same keys, for a
   * reader that adds up the counts anyway. Merging takes a third of its time.
   */
  public static StatePlan unmerged(StatePlan plan) {
    return plan instanceof FinalAggregation results
            && results.input() instanceof Merge merge
            && merge.input() instanceof Union parts
            && parts.schema().keys().equals(merge.keys())
            && !hasBuckets(parts)
        ? new FinalAggregation(parts)
        : plan;
  }

  private static boolean hasBuckets(StatePlan plan) {
    return plan instanceof WholeBuckets || plan.inputs().stream().anyMatch(ReadSummary::hasBuckets);
  }
}
