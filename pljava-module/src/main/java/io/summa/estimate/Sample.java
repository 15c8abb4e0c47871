package io.summa.estimate;

import io.summa.catalog.Probes;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Hashes of some keys in a few thousand rows of a source.
 *
 * @param hashes for each key, one for each row
 * @param population about how many rows the source has
 */
record Sample(List<long[]> hashes, double population) {

  private static final int MOST = 30_000;
  private static final int FEWEST = 200;

  /** Gives nothing unless the source can be sampled, and enough of its rows are drawn. */
  static Optional<Sample> of(Source source, List<Node> keys, Probes probes) {
    return SampledSource.of(source, probes).flatMap(sampled -> of(sampled, keys, probes));
  }

  private static Optional<Sample> of(SampledSource sampled, List<Node> keys, Probes probes) {
    String alias = sampled.alias();
    double share = sampled.share();
    long step = sampled.step();
    List<String> values = new ArrayList<>(Node.each(keys));
    values.add(alias + ".tableoid, (" + alias + ".ctid::text::point)[0]");
    List<String> columns = Sql.numbered("k", values.size());
    String query =
        "SELECT ARRAY[%s] FROM (SELECT %s %s LIMIT %d) q(%s)"
            .formatted(
                Sql.list(
                    columns.stream()
                        .map(c -> "encode(string_agg(int4send(" + c + "), ''), 'base64')")
                        .toList()),
                Sql.list(
                    values.stream().map(v -> "hashtext(concat(" + v + ") COLLATE \"C\")").toList()),
                sampled.source().sql(),
                MOST,
                Sql.list(columns));
    List<int[]> read = probes.sample(query).orElse(List.of()).stream().map(Sample::decode).toList();
    int size = read.isEmpty() ? 0 : read.get(0).length;
    return size == 0 || size == MOST || (size < FEWEST && share / (double) step < 1)
        ? Optional.empty()
        : Optional.of(new Sample(spread(read, share < 1), size * (double) step / share));
  }

  private static int[] decode(String base64) {
    IntBuffer buffer = ByteBuffer.wrap(Base64.getMimeDecoder().decode(base64)).asIntBuffer();
    int[] values = new int[buffer.remaining()];
    buffer.get(values);
    return values;
  }

  /** Rows of one page are often alike, so a sample of pages keeps one row of each. */
  private static List<long[]> spread(List<int[]> columns, boolean onePerPage) {
    int[] pages = columns.get(columns.size() - 1);
    Set<Integer> seen = new HashSet<>();
    int[] kept =
        IntStream.range(0, pages.length)
            .filter(row -> seen.add(pages[row]) || !onePerPage)
            .toArray();
    List<long[]> hashes = new ArrayList<>();
    SplittableRandom random = new SplittableRandom(0);
    for (int[] column : columns.subList(0, columns.size() - 1)) {
      long factor = random.nextLong() | 1;
      hashes.add(Arrays.stream(kept).mapToLong(row -> column[row] * factor).toArray());
    }
    return hashes;
  }

  /**
   * The groups of the whole source. Chao's estimate of the unseen ones follows from how many were
   * seen once and twice, and is then thinned to those that so many rows would show.
   */
  double groups(long keys) {
    int size = hashes.get(0).length;
    long[] rows = new long[size];
    for (long rest = keys; rest != 0; rest &= rest - 1) {
      long[] column = hashes.get(Long.numberOfTrailingZeros(rest));
      for (int row = 0; row < size; row++) {
        rows[row] += column[row];
      }
    }
    int bits = 34 - Integer.numberOfLeadingZeros(size);
    long[] values = new long[1 << bits];
    int[] counts = new int[1 << bits];
    double[] atLeast = new double[4];
    for (long row : rows) {
      int slot = (int) (row >>> (64 - bits));
      while (counts[slot] > 0 && values[slot] != row) {
        slot = (slot + 1) & (counts.length - 1);
      }
      values[slot] = row;
      if (++counts[slot] < atLeast.length) {
        atLeast[counts[slot]]++;
      }
    }
    double once = atLeast[1] - atLeast[2];
    double unseen = once * (once - 1) / (2 * (atLeast[2] - atLeast[3] + 1));
    double further = Math.max(0, population - size);
    return atLeast[1]
        + (unseen <= 0 ? 0 : -unseen * Math.expm1(-further * once / (size * unseen + once)));
  }
}
