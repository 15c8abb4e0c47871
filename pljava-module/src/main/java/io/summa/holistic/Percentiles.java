package io.summa.holistic;

import io.summa.catalog.ColumnType;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Summaries for exact percentiles. */
final class Percentiles {
  /** A histogram has so many buckets, of about the same number of rows. */
  static final int BUCKETS = 64;

  private static final String BUCKET = "width_bucket";

  /** A search among the bounds of other types has to go through them one by one. */
  private static final Pattern CUTTABLE =
      Pattern.compile("smallint|integer|bigint|real|double precision|numeric|date|time.*|interval");

  private Percentiles() {}

  /** A count for each value. */
  static Summary counts(Family family) {
    Groups groups = family.groups();
    Map<String, String> counts = family.merges(HolisticCall::rows, "sum");
    return Summary.of(
        "A count for each value of " + family.value(),
        groups,
        family.values(),
        family.states(HolisticCall::rows),
        summary ->
            results(family, groups.inSets(summary, List.of("v1"), counts), List.of("v1"), "v1"));
  }

  private static String results(
      Family family, String relation, List<String> columns, String values) {
    String order = Sql.list(columns.stream().map(name -> name + family.direction()).toList());
    return Ranks.select(
        family.groups(),
        family.each(
            call ->
                "summa._%s(%s, %s, %s)"
                    .formatted(
                        call.node().text(),
                        values,
                        family.column(HolisticCall::rows, call),
                        call.fraction().orElseThrow())),
        Ranks.sorted(family.groups(), relation, columns, order, countNames(family)));
  }

  private static List<String> countNames(Family family) {
    return Sql.numbered("s", family.states(HolisticCall::rows).size());
  }

  static boolean canCut(ColumnType type) {
    return CUTTABLE.matcher(type.base()).matches();
  }

  /** The bounds in the key of a stored entry, if that is a histogram of this value. */
  static Optional<Node> bounds(Node stored, Node value) {
    return stored.is(Kind.CALL)
            && stored.text().equals(BUCKET)
            && stored.arguments().size() == 2
            && stored.arguments().get(0).equals(value)
            && stored.arguments().get(1).sql().startsWith("'[1:")
        ? Optional.of(stored.arguments().get(1))
        : Optional.empty();
  }

  /**
   * A query for the bounds of a histogram, as the text of an array, over some rows. Written with
   * its dimensions, it can be told from one of a user's, which need not be in order.
   */
  static String boundsQuery(Node value, Source sample) {
    return """
        SELECT ARRAY['[1:' || count(DISTINCT bound) || ']=' || summa._text(array_agg(DISTINCT bound))]
        FROM unnest((SELECT percentile_disc(ARRAY(SELECT i::float8 / %d FROM generate_series(1, %d) i)) WITHIN GROUP (ORDER BY %s) %s)) bound"""
        .formatted(BUCKETS, BUCKETS - 1, value, sample.sql());
  }

  /**
   * A count for each bucket of values. The buckets that hold a wanted rank are then read from the
   * rows, and each of the others stands in the order as one unknown value with its count. Any
   * bounds give the right result.
   */
  static Summary histogram(Family family, Node bounds) {
    Groups groups = family.groups();
    Node bucket = Node.call(BUCKET, List.of(family.value(), bounds));
    Map<String, String> counts = family.merges(HolisticCall::rows, "sum");
    List<Node> states = family.states(HolisticCall::rows);
    // Any group or set may have its rank in another bucket. A hash of the keys tells groups apart.
    boolean byGroup =
        !groups.hasSets()
            && !groups.keys().isEmpty()
            && groups.keys().stream().allMatch(key -> family.type(key).hashable());
    BinaryOperator<String> cell =
        (keys, number) ->
            byGroup
                ? "(%s + %d * hash_record(ROW(%s))::bigint)".formatted(number, BUCKETS, keys)
                : number + "::bigint";
    String names = Sql.list(groups.keyNames());
    return Summary.of(
        "A histogram of " + family.value() + "; a scan sorts only the buckets that hold a rank",
        groups,
        List.of(bucket),
        states,
        summary -> {
          String wanted = summary + "_wanted";
          String buckets =
              String.join(
                  " || ",
                  family.each(
                      call ->
                          "summa._values_near(v1, %s, ARRAY[%s])"
                              .formatted(
                                  family.column(HolisticCall::rows, call),
                                  call.fraction().orElseThrow())));
          String cells =
              "SELECT range_agg(int8range(%1$s, %1$s, '[]')) AS cells, range_agg(int4range(bucket, bucket, '[]')) AS buckets FROM %2$s, unnest(%3$s) bucket"
                  .formatted(
                      cell.apply(names, "bucket"),
                      Ranks.sorted(
                          groups,
                          groups.inSets(summary, List.of("v1"), counts),
                          List.of("v1"),
                          "v1" + family.direction(),
                          countNames(family)),
                      buckets);
          BinaryOperator<String> isWanted =
              (keys, number) ->
                  "(%s <@ (SELECT buckets FROM %s)%s)"
                      .formatted(
                          number,
                          wanted,
                          byGroup
                              ? " AND %s <@ (SELECT cells FROM %s)"
                                  .formatted(cell.apply(keys, number), wanted)
                              : "");
          Summary scanned =
              Summary.of("", groups, List.of(bucket, family.value()), states, name -> name);
          Node narrowing =
              Node.word(isWanted.apply(Sql.list(Node.each(groups.keys())), bucket.sql()));
          String rows =
              "(%s UNION ALL SELECT %s FROM %s WHERE %s IS NOT TRUE) refined"
                  .formatted(
                      scanned.over(family.source().where(List.of(narrowing))),
                      Sql.list(
                          Stream.of(
                                  groups.keyNames(),
                                  List.of("v1", family.type(family.value()).nothing()),
                                  countNames(family))
                              .flatMap(List::stream)
                              .toList()),
                      summary,
                      isWanted.apply(names, "v1"));
          List<String> columns = List.of("v1", "v2");
          return Sql.with(
              List.of(Sql.materialized(wanted, cells)),
              results(family, groups.inSets(rows, columns, counts), columns, "v2"));
        });
  }
}
