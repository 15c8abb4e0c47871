package io.summa.holistic;

import io.summa.catalog.ColumnType;
import io.summa.query.Filters;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The summaries of {@code approx_count_distinct} and {@code approx_percentile}. They hold just what
 * the aggregates' own states do, so a rewritten call has the result of a plain one.
 */
final class Sketches {
  private static final String SEED = "'-7046029254386353131'::bigint";
  private static final int REGISTERS = 8192;

  /**
   * The hash of an array of one element is that element's plus 31. Without the array a row takes a
   * third less time.
   */
  private static final Map<String, String> HASHES =
      Map.of(
          "integer",
          "hashint4extended",
          "bigint",
          "hashint8extended",
          "uuid",
          "uuid_hash_extended",
          "text",
          "hashtextextended",
          "character varying",
          "hashtextextended");

  private static final String BUCKET =
      "CASE WHEN (x = 'NaN'::double precision) THEN 80001 ELSE ((sign(x) * float8smaller((ceil((ln(float8larger(abs(x), "
          + "'5e-324'::double precision)) * 50.5)) + 40000), 80000)))::integer END";

  /** One numeric holds the counts of so many buckets, each in twelve of its digits. */
  private static final int PACKED = 32;

  private Sketches() {}

  /** A bit for each register and each rank that it has seen. */
  static Summary hyperLogLog(Family family) {
    Groups groups = family.groups();
    Node value = family.value();
    Node hash = Summary.expression(hash(family.type(value)), value);
    Node known = Summary.expression("(x IS DISTINCT FROM NULL)", value);
    Function<HolisticCall, Node> state =
        call ->
            Filters.with(
                Node.call("bit_or", List.of(DistinctValues.bit(hash))),
                Sql.concat(List.of(known), call.filter()));
    Map<String, String> merges = family.merges(state, "bit_or");
    return Summary.of(
        "A HyperLogLog sketch of " + value,
        groups,
        List.of(
            Summary.expression("\"position\"((((x >> 32) | 1))::bit(32), '1'::bit(1))", hash),
            Summary.expression("(x & " + (REGISTERS - DistinctValues.WORD) + ")", hash)),
        family.states(state),
        summary ->
            groups.each(
                "(%s) ranks"
                    .formatted(
                        Sql.grouped(
                            Sql.concat(groups.names(), List.of("v1")),
                            merges.keySet().stream()
                                .map("sum(bit_count(%1$s))::bigint AS %1$s"::formatted)
                                .toList(),
                            groups.inSets(summary, List.of("v1", "v2"), merges))),
                family.each(
                    call ->
                        "summa._distinct_estimate(array_agg(v1), array_agg(%s))"
                            .formatted(family.column(state, call)))));
  }

  /** The hash of an array of the value. An array of anonymous rows has none. */
  private static String hash(ColumnType type) {
    String own = HASHES.get(type.base());
    return own != null
        ? "(" + own + "(x, " + seed(type) + ") + 31)"
        : (type.base().equals("record")
                ? "hash_record_extended(x, "
                : "hash_array_extended(ARRAY[x], ")
            + seed(type)
            + ")";
  }

  /** It brings in what PostgreSQL's own hash leaves out. */
  private static String seed(ColumnType type) {
    return switch (type.base()) {
      case "bigint" -> "(" + SEED + " # (x >> 32))";
      case "numeric" -> "(" + SEED + " # (((hash_numeric(x))::bigint * 2) + ((x < 0))::integer))";
      default -> SEED;
    };
  }

  /** A count for each logarithmic bucket. Neighbours share a group, which is what takes time. */
  static Summary logBuckets(Family family) {
    Groups groups = family.groups();
    Node bucket = Summary.expression(BUCKET, family.value());
    String units =
        IntStream.range(0, PACKED).mapToObj(i -> "1e" + 12 * i).collect(Collectors.joining(","));
    Node unit =
        Summary.expression(
            "(('[0:%d]={%s}'::numeric[])[(x & %1$d)])::numeric(400,0)".formatted(PACKED - 1, units),
            bucket);
    List<Node> counts = family.states(call -> call.state("count", unit));
    List<Node> states = Sql.concat(counts, family.states(call -> call.state("sum", unit)));
    List<String> names = Sql.numbered("s", states.size());
    Map<String, String> merges = new LinkedHashMap<>();
    names.forEach(name -> merges.put(name, "sum"));
    return Summary.of(
        "Logarithmic buckets of " + family.value(),
        groups,
        List.of(Summary.expression("(x >> " + Integer.numberOfTrailingZeros(PACKED) + ")", bucket)),
        states,
        summary ->
            Ranks.select(
                groups,
                family.each(
                    call -> {
                      int place = counts.indexOf(call.state("count", unit));
                      return "summa._packed_percentile(v1, %s, %s, %s)"
                          .formatted(
                              names.get(counts.size() + place),
                              names.get(place),
                              call.fraction().orElseThrow());
                    }),
                Ranks.sorted(
                    groups,
                    groups.inSets(summary, List.of("v1"), merges),
                    Sql.concat(List.of("v1"), names.subList(counts.size(), names.size())),
                    "v1",
                    names.subList(0, counts.size()))));
  }
}
