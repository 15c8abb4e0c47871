package io.summa.estimate;

import io.summa.catalog.Estimate;
import io.summa.catalog.Probes;
import io.summa.query.Source;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The number of groups under any subset of some keys, which is given as a mask of their bits. */
public final class Cardinalities {
  /** After so many subsets, further ones are taken to have independent keys. */
  private static final int BUDGET = 20_000;

  private final Probes probes;
  private final @Nullable Sample sample;
  private final double rows;
  private final double[] singles;
  private final Map<Long, Double> known = new HashMap<>();

  /** Takes at most 63 keys. Where the source cannot be sampled, PostgreSQL's statistics serve. */
  public Cardinalities(Source source, List<Node> keys, Probes probes) {
    this.probes = probes;
    Sample drawn = keys.isEmpty() ? null : Sample.of(source, keys, probes).orElse(null);
    sample = drawn;
    if (drawn != null) {
      rows = drawn.population();
      singles =
          IntStream.range(0, keys.size()).mapToDouble(key -> drawn.groups(1L << key)).toArray();
    } else {
      List<String> queries = new ArrayList<>(List.of("SELECT " + source.sql()));
      keys.forEach(key -> queries.add("SELECT " + source.sql() + " GROUP BY " + key));
      List<Estimate> estimates = probes.estimates(queries);
      rows = estimates.get(0).rows();
      singles = estimates.stream().skip(1).mapToDouble(Estimate::rows).toArray();
    }
  }

  /** The rows of the source. */
  public double rows() {
    return rows;
  }

  public double all() {
    return of((1L << singles.length) - 1);
  }

  public double of(long keys) {
    double product = 1;
    double largest = 1;
    for (long rest = keys; rest != 0; rest &= rest - 1) {
      product *= singles[Long.numberOfTrailingZeros(rest)];
      largest = Math.max(largest, singles[Long.numberOfTrailingZeros(rest)]);
    }
    double most = Math.max(1, Math.min(rows, product));
    if (sample == null
        || largest >= 0.9 * most
        || (known.size() >= BUDGET && !known.containsKey(keys))) {
      return most;
    }
    if (!known.containsKey(keys) && known.size() % 1000 == 999) {
      probes.pause();
    }
    return Math.max(largest, Math.min(most, known.computeIfAbsent(keys, sample::groups)));
  }
}
