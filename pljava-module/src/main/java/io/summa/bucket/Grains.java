package io.summa.bucket;

import io.summa.catalog.Probes;
import io.summa.error.Declined;
import io.summa.plan.Buckets;
import io.summa.plan.TimeColumn;
import io.summa.query.Variation;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.math.BigInteger;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Chooses buckets for a range. Fine ones are many to read, and coarse ones leave many rows at the
 * edges. None should straddle a step of the query's own keys, so it looks where those steps are, at
 * all seasons.
 */
public final class Grains {
  private static final long DAY = TimeColumn.DAY;
  private static final List<Long> TIMES =
      List.of(
          1L, 5L, 15L, 60L, 300L, 900L, 1800L, 3600L, 7200L, 10_800L, 21_600L, 43_200L, DAY,
          2 * DAY, 4 * DAY, 8 * DAY, 16 * DAY, 32 * DAY);

  // In rows of a plain scan: to read and merge one stored group, and its share of filling and
  // folding it.
  private static final double READ = 1.5;
  private static final double KEEP = 0.3;

  private static final String STEPS =
      """
      WITH RECURSIVE search(step, base, low, high) AS (
        SELECT 1, seed, seed, seed + %1$d FROM unnest(%2$s) seed
        UNION ALL
        SELECT step + ended::integer, CASE WHEN ended THEN high ELSE base END, CASE WHEN ended THEN high WHEN same THEN middle ELSE low END,
               CASE WHEN ended THEN high + %1$d WHEN same THEN high ELSE middle END
        FROM search, LATERAL (SELECT high = low + 1, low + (high - low) / 2) half(ended, middle), LATERAL (SELECT %3$s = %4$s) test(same)
        WHERE step < 4 OR NOT ended)
      SELECT array_agg(cut::text) FROM search, unnest(ARRAY[high, CASE WHEN %3$s <> %5$s THEN low END]) cut WHERE high = low + 1 AND %3$s <> %6$s""";

  private final TimeColumn time;
  private final Proof proof;
  private final double length;
  private final NavigableSet<Long> cuts = new TreeSet<>();

  /**
   * Looks at the table and at the steps.
   *
   * @param table the item of FROM that has the time column
   * @throws Declined if a bound or a key fails
   */
  public Grains(Range range, Proof proof, Node table, boolean sorted, Probes probes) {
    time = range.time();
    this.proof = proof;
    List<Long> extent = numbers(probes, extent(range, table, sorted, probes));
    length = extent.size() == 2 ? Math.max(1, (double) extent.get(1) - extent.get(0)) : 1;
    if (!proof.steps().isEmpty()) {
      cuts.addAll(numbers(probes, steps(extent.isEmpty() ? 0 : extent.get(0))));
    }
  }

  private static List<Long> numbers(Probes probes, String query) {
    return probes
        .sample(query)
        .orElseThrow(() -> new Declined("a bound or a key fails for some time"))
        .stream()
        .map(Long::valueOf)
        .toList();
  }

  /**
   * The first ordinal of the range that has rows, and the one after its last. Without a B-tree, a
   * sample tells.
   */
  private String extent(Range range, Node table, boolean sorted, Probes probes) {
    String from = table.sql();
    if (!sorted) {
      double pages = probes.sizes(List.of(table.child(0).text())).get(0).pages();
      from +=
          " TABLESAMPLE SYSTEM (" + Math.min(100, 20_000 / Math.max(1, pages)) + ") REPEATABLE (0)";
    }
    String rows =
        "FROM "
            + from
            + " WHERE "
            + time.within("int8range(%d, %d)".formatted(-time.limit(), time.limit()));
    String ends =
        Sql.list(
            Stream.of("min", "max")
                .map(
                    end ->
                        new TimeColumn(Node.call(end, List.of(time.column())), time.type())
                            .ordinal())
                .toList());
    return "SELECT ARRAY[lower(spans), upper(spans)]::text[] FROM (SELECT %s * multirange(int8range(%s, '[]')) %s) extent(spans)"
        .formatted(range.spans(), ends, rows);
  }

  /**
   * Bisects for four steps in a row, from each of some ordinals. One that lies within a second
   * gives a cut on both sides.
   */
  private String steps(long start) {
    List<Long> seeds =
        time.isTime()
            ? LongStream.of(0, 91, -91, 182).map(days -> start + days * DAY).boxed().toList()
            : List.of(start);
    long reach =
        time.isTime()
            ? 1L << 26
            : time.type().equals("bigint")
                ? 1L << 50
                : (long) Math.min(4 * length, time.type().equals("integer") ? 1 << 24 : 1000) + 1;
    Function<String, String> at =
        value ->
            "ROW("
                + Sql.list(
                    proof.steps().stream()
                        .map(step -> proof.at(step, Node.word("(" + value + ")")).sql())
                        .toList())
                + ")";
    return STEPS.formatted(
        reach,
        Sql.array(seeds, "bigint"),
        at.apply(time.first("base")),
        at.apply(time.first("middle")),
        at.apply(time.last("high")),
        at.apply(time.first("high")));
  }

  /**
   * Whether no step that was found lies inside one of these buckets. Steps that move will lie
   * inside any.
   */
  public boolean suits(Buckets buckets) {
    return (buckets.grain() <= DAY || !proof.readsLocalTime())
        && (stepsMove() || cuts.stream().allMatch(buckets::cutsAt));
  }

  /**
   * Only an origin moves steps, as that of date_bin does if it is the start of the range. A unit or
   * a zone seldom changes.
   */
  private boolean stepsMove() {
    return proof.steps().stream()
        .anyMatch(
            step ->
                step.has(
                    node ->
                        node.is(Kind.CALL)
                            && node.text().equals("date_bin")
                            && Variation.varies(node.arguments().get(2))));
  }

  /** The cheapest buckets that suit, if any do. */
  public Optional<Buckets> best(Size size) {
    Set<Long> grains =
        new TreeSet<>(
            time.isTime()
                ? TIMES
                : LongStream.iterate(1, unit -> unit < 1L << 55, unit -> unit * 10)
                    .flatMap(unit -> LongStream.of(unit, 5 * unit))
                    .boxed()
                    .toList());
    long common =
        cuts.stream()
            .map(cut -> BigInteger.valueOf(cut - cuts.first()))
            .reduce(BigInteger.ZERO, BigInteger::gcd)
            .longValueExact();
    if (common > 0 && !(time.isTime() && DAY % common == 0)) {
      LongStream.of(1, 2, 3, 4, 5, 10, 20, 100)
          .filter(parts -> common % parts == 0)
          .forEach(parts -> grains.add(common / parts));
    }
    return grains.stream()
        .filter(grain -> !time.type().equals(TimeColumn.DATE) || grain % DAY == 0)
        .map(this::aligned)
        .filter(this::suits)
        .min(
            Comparator.comparingDouble(
                buckets -> cost(buckets, size) + KEEP * groups(buckets, size)));
  }

  private Buckets aligned(long grain) {
    List<Long> offsets =
        cuts.stream()
            .filter(unused -> !stepsMove())
            .map(cut -> Math.floorMod(cut, grain))
            .distinct()
            .sorted()
            .toList();
    return new Buckets(
        time,
        grain,
        offsets.isEmpty() ? 0 : offsets.get(0),
        offsets.size() < 2 ? 0 : offsets.get(1) - offsets.get(0));
  }

  /** How many buckets the range has. */
  public double count(Buckets buckets) {
    return Math.ceil(length / (double) buckets.grain()) * (buckets.split() == 0 ? 1 : 2);
  }

  public double groups(Buckets buckets, Size size) {
    double cells = count(buckets) * size.keys();
    return Math.max(1, -cells * Math.expm1(-size.rows() / cells));
  }

  /**
   * The rows at the edges: half a bucket at each end, and one at each step that moves. A bucket of
   * one value has none.
   */
  public double edges(Buckets buckets, Size size) {
    long unit = time.type().equals(TimeColumn.DATE) ? DAY : time.isTime() ? 0 : 1;
    double steps =
        stepsMove()
            ? cuts.stream()
                .map(
                    cut ->
                        Objects.requireNonNullElse(cuts.higher(cut + 1), Long.MAX_VALUE / 2) - cut)
                .mapToDouble(gap -> length / (double) gap)
                .max()
                .orElse(0)
            : 0;
    return size.rows() * Math.min(1, (1 + steps) * (double) (buckets.grain() - unit) / length);
  }

  /** The work of one refresh, in rows of a plain scan. */
  public double cost(Buckets buckets, Size size) {
    return READ * size.read(groups(buckets, size)) + edges(buckets, size);
  }
}
