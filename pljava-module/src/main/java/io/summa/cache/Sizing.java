package io.summa.cache;

import io.summa.bucket.Grains;
import io.summa.bucket.Proof;
import io.summa.bucket.Range;
import io.summa.bucket.Size;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Probes;
import io.summa.error.Declined;
import io.summa.estimate.Cardinalities;
import io.summa.plan.Buckets;
import io.summa.plan.TimeColumn;
import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Estimates what a wide entry would hold and cost, for the facts of one query. Costs are in rows of
 * a plain scan.
 */
final class Sizing {
  private static final double READ = 1.5;
  private static final double LOOK_UP = 0.2;
  private static final double FEW_GROUPS = 150;

  /** With a column of more values among the keys, only a summary is worth a sample. */
  private static final double MANY_VALUES = 20_000;

  private static final double MOST_GROUPS = 300_000;

  /**
   * Storing a group takes as long as scanning some sixty rows. So many are stored in half a second.
   */
  private static final double CHEAP_GROUPS = 30_000;

  /** A table this small is scanned in no time, with or without an index. */
  private static final double FEW_ROWS = 100_000;

  /**
   * The outcome for one design.
   *
   * @param rows those that it aggregates
   * @param keys how many groups a reading has, once its buckets are merged
   * @param buckets how many the range has
   * @param edges the rows at its edges
   * @param seeks whether an index or the partitions find those
   * @param sorted whether a B-tree does
   * @param nullable whether the time may be NULL
   */
  record Verdict(
      Optional<Buckets> cut,
      double rows,
      double groups,
      double keys,
      double cost,
      double buckets,
      double edges,
      boolean seeks,
      boolean sorted,
      boolean nullable) {
    boolean isSmall() {
      return areFew(groups, rows);
    }
  }

  private final Facts facts;
  private final Planning planning;
  private final double lookups;
  private final double manyValues;
  private final Map<List<Object>, Double> sampled = new HashMap<>();
  private final Map<List<Node>, Grains> grains = new HashMap<>();

  Sizing(Facts facts, Planning planning, boolean summary) {
    manyValues = summary ? MOST_GROUPS : MANY_VALUES;
    this.facts = facts;
    this.planning = planning;
    List<String> others =
        new ArrayList<>(
            Node.each(
                Node.of(
                        Kind.SEQUENCE,
                        Sql.concat(facts.query().source().items(), facts.query().source().filter()))
                    .find(Kind.RELATION)));
    facts.source().items().forEach(item -> others.remove(item.child(0).text()));
    lookups =
        others.isEmpty()
            ? 0
            : LOOK_UP
                * planning.probes().sizes(others).stream()
                    .mapToDouble(Probes.TableSize::rows)
                    .sum();
  }

  /** Whether an entry may have so many groups for so many rows. */
  static boolean areFew(double groups, double rows) {
    return groups <= Math.min(MOST_GROUPS, Math.max(Math.min(CHEAP_GROUPS, rows / 2), rows / 12));
  }

  static String advice(Facts facts, TimeColumn time) {
    return "This would help: CREATE INDEX ON %s (%s)"
        .formatted(facts.tableOf(time.column()).child(0), time.column().child(0));
  }

  /**
   * For a new entry.
   *
   * @throws Declined if no buckets suit its keys
   */
  Verdict of(Lifting lifting) {
    List<Node> keys = lifting.keysFor(lifting.evaluated());
    Size size = size(lifting, lifting.filter(), keys);
    if (lifting.range().isEmpty()) {
      return withoutBuckets(size, size.keys());
    }
    Grains own =
        grains(
            lifting.range().get(),
            lifting.evaluated().stream().map(node -> lifting.sealed(node, keys)).toList());
    return verdict(
        own.best(size).orElseThrow(() -> new Declined("no buckets fit the steps of its keys")),
        own,
        size);
  }

  /** For a stored one, unless its buckets straddle the query's groups. */
  Optional<Verdict> of(WideReading reading) {
    Entry entry = reading.entry();
    Lifting lifting = reading.lifting();
    List<Node> keys =
        IntStream.range(0, entry.keyTypes().size())
            .filter(
                i ->
                    !entry.keyTypes().get(i).equals(ColumnType.BUCKET)
                        && !entry.shape().keys().get(i).endsWith(".tableoid"))
            .mapToObj(i -> Node.word(entry.shape().keys().get(i)))
            .toList();
    Size size =
        size(
            lifting,
            facts.source().filter().stream()
                .filter(condition -> entry.shape().filter().contains(Source.signature(condition)))
                .toList(),
            entry.buckets().isEmpty() ? List.of() : keys);
    if (entry.buckets().isEmpty()) {
      return Optional.of(withoutBuckets(size, (double) entry.groups()));
    }
    Grains own = grains(lifting.range().orElseThrow(), reading.evaluated());
    return entry.buckets().filter(own::suits).map(cut -> verdict(cut, own, size));
  }

  private Verdict withoutBuckets(Size size, double groups) {
    return new Verdict(
        Optional.empty(),
        size.rows(),
        groups,
        groups * size.selectivity(),
        READ * size.read(groups) + lookups,
        0,
        0,
        true,
        false,
        false);
  }

  private Verdict verdict(Buckets cut, Grains own, Size size) {
    Probes.ColumnFacts column = column(cut.time());
    boolean seeks = column.indexed() || column.partitioned();
    double edges = own.edges(cut, size);
    double table =
        seeks || edges == 0
            ? 0
            : rows(new Source(List.of(facts.tableOf(cut.time().column())), List.of()), List.of());
    double groups = own.groups(cut, size);
    boolean timed =
        facts.keys().stream().anyMatch(key -> key.expression().has(cut.time().column()::equals));
    return new Verdict(
        Optional.of(cut),
        size.rows(),
        groups,
        (timed ? groups : size.keys()) * size.selectivity(),
        own.cost(cut, size) + lookups + (table > FEW_ROWS ? table / 20 : 0),
        own.count(cut),
        edges,
        seeks,
        column.sorted(),
        column.nullable());
  }

  /** How many values some keys have. */
  double values(List<Node> keys) {
    return keys.isEmpty()
        ? 1
        : rows(
            new Source(
                facts.source().items(),
                facts.source().filter().stream().filter(Variation::isSteady).toList()),
            keys);
  }

  private Size size(Lifting lifting, List<Node> filter, List<Node> keys) {
    Source stored =
        new Source(facts.source().items(), filter)
            .where(
                lifting
                    .range()
                    .map(range -> range.time().within("range_merge(" + range.spans() + ")"))
                    .stream()
                    .toList());
    Predicate<Node> timed =
        condition ->
            lifting
                .range()
                .filter(range -> condition.has(range.time().column()::equals))
                .isPresent();
    double rows = rows(stored, List.of());
    double passing =
        rows(
            stored.where(facts.source().filter().stream().filter(timed.negate()).toList()),
            List.of());
    return new Size(rows, groups(stored, keys), Math.min(1, passing / rows));
  }

  /**
   * PostgreSQL takes an expression to have as many values as its column, and keys to be
   * independent. A sample knows better.
   */
  private double groups(Source source, List<Node> keys) {
    double expected = keys.isEmpty() ? 1 : rows(source, keys);
    boolean doubtful =
        expected > FEW_GROUPS
            && keys.size() < Long.SIZE - 1
            && (keys.size() > 1 || keys.get(0).sql().contains("("))
            && keys.stream()
                .filter(key -> !key.sql().contains("("))
                .allMatch(column -> rows(source, List.of(column)) <= manyValues);
    return doubtful
        ? sampled.computeIfAbsent(
            List.of(source, keys),
            unused -> new Cardinalities(source, keys, planning.probes()).all())
        : expected;
  }

  private double rows(Source source, List<Node> keys) {
    return Math.max(
        1, planning.estimate("SELECT " + source.sql() + Grouping.by(keys).sql()).rows());
  }

  private Grains grains(Range range, List<Node> evaluated) {
    AggregateQuery query = facts.query();
    List<Node> timed =
        evaluated.stream().filter(node -> node.has(range.time().column()::equals)).toList();
    return grains.computeIfAbsent(
        timed,
        unused ->
            new Grains(
                range,
                new Proof(range.time(), timed, query.source(), query.binding()),
                facts.tableOf(range.time().column()),
                column(range.time()).sorted(),
                planning.probes()));
  }

  private Probes.ColumnFacts column(TimeColumn time) {
    return planning.timeColumns(facts.tableOf(time.column()).child(0).text()).stream()
        .filter(column -> column.name().equals(time.column().child(0).text()))
        .findFirst()
        .orElseThrow(() -> new Declined("you may not read " + time.column() + " of a table"));
  }
}
