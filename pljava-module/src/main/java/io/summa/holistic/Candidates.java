package io.summa.holistic;

import io.summa.cache.ReadSummary;
import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.estimate.Cardinalities;
import io.summa.estimate.SampledSource;
import io.summa.plan.TimeColumn;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/** The summaries that might serve a family, the best first. A sample tells their sizes. */
final class Candidates {
  /** So few groups are read in no time, and a deleted row can be taken out of a count. */
  private static final double FEW = 2000;

  /** In groups: what it costs to read a word of bits. */
  private static final double WORD = 3;

  /** Beyond so many counts, a histogram and a scan are as fast, and far smaller. */
  private static final double MANY = 100_000;

  /** So many bytes of a value take as long to read as a group does. */
  private static final double BYTES = 64;

  private static final Pattern SHORT =
      Pattern.compile(
          "smallint|integer|bigint|real|double precision|numeric|boolean|uuid|date|time.*|interval");

  /**
   * One summary, made only when its turn comes, and about how many groups it has, of which a wide
   * one counts for several.
   */
  record Candidate(Supplier<Summary> summary, double groups) {}

  private final Family family;
  private final Planning planning;
  private final ReadSummary cache;
  private final List<Node> keys;
  private final Cardinalities sizes;
  private final double width;

  Candidates(Family family, Planning planning, ReadSummary cache) {
    this.family = family;
    this.planning = planning;
    this.cache = cache;
    List<Node> further =
        switch (family.method()) {
          case HYPER_LOG_LOG, LOG_BUCKETS, EXTREME_ROW -> List.of();
          case DISTINCT, PERCENTILE, MODE ->
              Sql.concat(
                  family.values(),
                  countsIntegers() ? List.of(DistinctValues.word(family.value())) : List.of());
        };
    keys = Sql.concat(family.groups().keys(), further).stream().distinct().toList();
    if (keys.size() >= Long.SIZE - 1) {
      throw new Declined("it has too many keys");
    }
    sizes = new Cardinalities(family.source(), keys, planning.probes());
    width = further.isEmpty() ? 1 : width();
  }

  /**
   * In groups: what it costs to read the values of one. A sort seldom looks at more than their
   * starts.
   */
  private double width() {
    List<Node> varying =
        family.values().stream()
            .filter(value -> !SHORT.matcher(family.type(value).base()).matches())
            .toList();
    if (varying.isEmpty()) {
      return 1;
    }
    String text = "concat(" + Sql.list(Node.each(varying)) + ")";
    return SampledSource.of(family.source(), planning.probes())
        .flatMap(
            sample ->
                planning
                    .probes()
                    .sample(
                        "SELECT ARRAY[avg(bytes)::integer::text] FROM (SELECT DISTINCT hashtext(%1$s COLLATE \"C\"), octet_length(%1$s) AS bytes %2$s) each"
                            .formatted(text, sample.source().sql())))
        .stream()
        .flatMap(List::stream)
        .mapToDouble(bytes -> Math.max(1, Double.parseDouble(bytes) / BYTES))
        .findFirst()
        .orElse(1);
  }

  double rows() {
    return sizes.rows();
  }

  List<Candidate> list() {
    double groups = groups(List.of());
    return switch (family.method()) {
      case HYPER_LOG_LOG ->
          List.of(new Candidate(() -> Sketches.hyperLogLog(family), atMostRows(100 * groups)));
      case LOG_BUCKETS ->
          List.of(new Candidate(() -> Sketches.logBuckets(family), atMostRows(15 * groups)));
      case EXTREME_ROW ->
          List.of(new Candidate(() -> ExtremeRows.of(family, seeks(), planning), groups));
      case MODE -> List.of(pairs());
      case DISTINCT -> distinct();
      case PERCENTILE -> percentiles();
    };
  }

  private double atMostRows(double groups) {
    return Math.min(groups, rows());
  }

  private double groups(List<Node> further) {
    return of(Sql.concat(family.groups().keys(), further));
  }

  private double of(List<Node> some) {
    return sizes.of(some.stream().distinct().mapToLong(key -> 1L << keys.indexOf(key)).sum());
  }

  private Candidate pairs() {
    return new Candidate(() -> DistinctValues.pairs(family), width * groups(family.values()));
  }

  private boolean countsValues() {
    return family.method() == HolisticCall.Method.DISTINCT
        && family.calls().stream().allMatch(HolisticCall::countsValues);
  }

  private boolean countsIntegers() {
    return countsValues() && TimeColumn.isInteger(family.type(family.value()).base());
  }

  private List<Candidate> distinct() {
    Candidate pairs = pairs();
    List<Candidate> packed = new ArrayList<>();
    if (countsIntegers()) {
      packed.add(
          new Candidate(
              () -> DistinctValues.words(family),
              groups(List.of(DistinctValues.word(family.value())))));
    }
    if (countsValues()
        && !family.groups().hasSets()
        && family.groups().block().calls().stream().noneMatch(Select::isGrouping)
        && family.calls().stream().allMatch(call -> call.filter().isEmpty())) {
      packable().ifPresent(key -> packed.add(packed(key)));
    }
    boolean few =
        pairs.groups() <= FEW && family.source().filter().stream().allMatch(Variation::isSteady);
    packed.removeIf(each -> few || WORD * each.groups() > pairs.groups());
    packed.sort(Comparator.comparingDouble(Candidate::groups));
    return Sql.concat(packed, List.of(pairs));
  }

  /** The key with the most values that a dictionary can hold. A changing filter needs its keys. */
  private Optional<Node> packable() {
    Node varying =
        Node.of(
            Kind.SEQUENCE,
            family.source().filter().stream().filter(each -> !Variation.isSteady(each)).toList());
    return family.groups().keys().stream()
        .filter(key -> of(List.of(key)) <= PackedKey.MOST && PackedKey.suits(family.type(key)))
        .filter(key -> Variation.isSteady(key) && !key.equals(family.value()))
        .filter(key -> key.find(Kind.COLUMN).stream().noneMatch(own -> varying.has(own::equals)))
        .max(Comparator.comparingDouble(key -> of(List.of(key))));
  }

  private Candidate packed(Node key) {
    List<Node> others = new ArrayList<>(Sql.concat(family.groups().keys(), family.values()));
    others.remove(key);
    Supplier<Node> dictionary =
        () ->
            stored(each -> PackedKey.dictionary(each, key))
                .orElseGet(
                    () ->
                        PackedKey.dictionary(
                            sampled(
                                rows ->
                                    "SELECT ARRAY(SELECT DISTINCT concat(%1$s) %2$s ORDER BY 1 LIMIT %3$d)"
                                        .formatted(
                                            key,
                                            rows.where(
                                                    List.of(
                                                        Summary.expression("(x IS NOT NULL)", key)))
                                                .sql(),
                                            PackedKey.MOST)),
                            family.type(key)));
    return new Candidate(() -> PackedKey.of(family, key, dictionary.get()), width * of(others));
  }

  private List<Candidate> percentiles() {
    double values = groups(family.values());
    List<Candidate> counts =
        List.of(new Candidate(() -> Percentiles.counts(family), width * values));
    ColumnType type = family.type(family.value());
    double buckets = atMostRows(Percentiles.BUCKETS * groups(List.of()));
    if (!Percentiles.canCut(type) || 2 * buckets > values) {
      return counts;
    }
    Supplier<Node> bounds =
        () ->
            stored(each -> Percentiles.bounds(each, family.value()))
                .orElseGet(
                    () ->
                        Node.cast(
                            Node.literal(
                                Sql.literal(
                                    sampled(rows -> Percentiles.boundsQuery(family.value(), rows))
                                        .get(0))),
                            type.base() + "[]"));
    List<Candidate> histogram =
        List.of(new Candidate(() -> Percentiles.histogram(family, bounds.get()), buckets));
    return values > Math.min(MANY, rows() / 2) ? histogram : Sql.concat(counts, histogram);
  }

  /** What a stored entry has drawn from its sample. Another sample would miss that entry. */
  private Optional<Node> stored(Function<Node, Optional<Node>> reader) {
    return cache.storedKeys(family.source()).stream()
        .flatMap(key -> reader.apply(key).stream())
        .findFirst();
  }

  private List<String> sampled(Function<Source, String> query) {
    return SampledSource.of(family.source(), planning.probes())
        .flatMap(sample -> planning.probes().sample(query.apply(sample.source())))
        .filter(values -> !values.isEmpty())
        .orElseThrow(() -> new Declined("no sample of its values can be drawn"));
  }

  private boolean seeks() {
    Node by = family.value();
    return planning.binding().isSharded(family.source())
        || family.isOnCitus()
        || (by.is(Kind.COLUMN)
            && family.source().items().stream()
                .filter(item -> Source.isTable(item.children()))
                .filter(item -> item.child(1).item().equals(by.item()))
                .flatMap(item -> planning.timeColumns(item.child(0).text()).stream())
                .anyMatch(column -> column.sorted() && column.name().equals(by.child(0).text())));
  }
}
