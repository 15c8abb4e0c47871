package io.summa.estimate;

import io.summa.catalog.Probes;
import io.summa.query.Source;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * A few thousand rows of a source, the same ones each time.
 *
 * @param alias that of the table which is sampled
 * @param share how much of its pages is read
 * @param step of how many of their rows one is kept
 */
public record SampledSource(Source source, String alias, double share, long step) {
  private static final double ROWS = 8000;

  /** Gives nothing unless one table that can be sampled makes up most of the source. */
  public static Optional<SampledSource> of(Source source, Probes probes) {
    List<Node> items = new ArrayList<>(source.items());
    if (items.isEmpty() || !items.stream().allMatch(item -> Source.isTable(item.children()))) {
      return Optional.empty();
    }
    List<Probes.TableSize> sizes =
        probes.sizes(items.stream().map(item -> item.child(0).text()).toList());
    Probes.TableSize largest =
        sizes.stream().max(Comparator.comparingDouble(Probes.TableSize::pages)).orElse(null);
    // A join with another large table would cost the sample too much, and a foreign table cannot be
    // sampled.
    if (largest == null
        || !sizes.stream().allMatch(Probes.TableSize::plain)
        || sizes.stream().mapToDouble(Probes.TableSize::pages).sum()
            > 1.1 * largest.pages() + 500) {
      return Optional.empty();
    }
    int index = sizes.indexOf(largest);
    String alias = items.get(index).child(1).text();
    double share = Math.min(1, ROWS / Math.max(1, largest.pages()));
    long step = Math.max(1, Math.round(largest.rows() * share / ROWS));
    items.set(
        index,
        Node.word(items.get(index) + " TABLESAMPLE SYSTEM (" + 100 * share + ") REPEATABLE (0)"));
    Source some =
        new Source(items, source.filter())
            .where(List.of(Node.word("hashtid(" + alias + ".ctid) % " + step + " = 0")));

    return Optional.of(new SampledSource(some, alias, share, step));
  }
}
