package io.summa.approx;

import io.summa.catalog.Synopses;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The statement that adds rows to a sample and a cube. {@code $1} holds any inserted rows, and
 * {@code $2} the synopsis as it is.
 *
 * @param from the rows, under the layout's alias
 * @param draw 64 random bits for each
 */
record Load(Layout layout, Synopses.Placement placement, String from, String draw) {
  private static final int MOST_CELLS = 4_000_000;

  /** For the rows in {@code $1}. */
  static Load ofInserted(Layout layout, Synopses.Placement placement, long seed) {
    List<String> columns =
        Sql.concat(
            layout.inserted(layout.fields()),
            List.of("generate_series(1, cardinality($1[1]::integer[])) AS ctid"));
    return new Load(
        layout,
        placement,
        "(SELECT " + Sql.list(columns) + ") " + layout.alias(),
        "hashint4extended(" + layout.alias() + ".ctid, '" + seed + "')");
  }

  /** Whether the lower half of some random bits falls within a chance. */
  static String isDrawn(String bits, String chance) {
    return "(" + bits + " & 4294967295)::float8 < " + chance + " * 4294967296::float8";
  }

  String statement(Synopses synopses, @Nullable String cubeStep, @Nullable String sampleStep) {
    List<String> bounds =
        IntStream.range(0, layout.dimensions().size())
            .boxed()
            .flatMap(i -> Stream.of(bounds(i, "min", 1), bounds(i, "max", 2)))
            .toList();
    return """
        WITH raw AS MATERIALIZED (SELECT * FROM %1$s AS r(keys text[], cell integer, sums numeric[], min text[], max text[])),
        old AS (DELETE FROM summa._cells WHERE synopsis = ($2).id RETURNING keys, cell, sums),
        groups AS MATERIALIZED (SELECT keys FROM raw UNION SELECT keys FROM old),
        room AS (SELECT count(*) * %2$d <= %3$d AS fits FROM groups),
        cube AS (INSERT INTO summa._cells (synopsis, keys, cell, sums) %4$s),
        sample AS (INSERT INTO summa._samples (synopsis, first_slab, second_slab, sampled, subsampled, chance, slabs, fields)
          SELECT ($2).id, coalesce(slabs[1], 0), coalesce(slabs[2], 0), * FROM %5$s AS r(sampled boolean, subsampled boolean, chance float8, slabs integer[], fields text[])
          ORDER BY 2, 3 RETURNING sampled)
        SELECT coalesce(sum(sums[1]), 0) AS rows, ARRAY[%6$s]::text[] AS bounds, (SELECT count(*) FROM sample WHERE sampled) AS sampled,
          coalesce(bool_and(NOT sums && '{NaN,Infinity,-Infinity}'), true) AS finite, (TABLE room) AS fits,
          summa._progress(($2).source, ($2).%7$s) AS progress FROM raw"""
        .formatted(
            rows(cells(), cubeStep),
            layout.stride(layout.sizes().size()),
            MOST_CELLS,
            prefixes(),
            rows(sample(), sampleStep),
            Sql.list(bounds),
            synopses.dependenciesColumn());
  }

  private static String rows(String query, @Nullable String step) {
    return "summa._rows("
        + Sql.literal(query)
        + ", $1, "
        + (step == null ? "NULL" : Sql.literal(step))
        + ")";
  }

  private static String texts(List<String> values) {
    return "ARRAY[" + Sql.list(values.stream().map(Field::printed).toList()) + "]::text[]";
  }

  /** The sums of each cell that has rows, with its least and greatest value in each dimension. */
  private String cells() {
    List<String> cell = new ArrayList<>();
    placement.slabs().forEach(slab -> cell.add(slab + " * " + layout.stride(cell.size())));
    List<String> groups = layout.columns(layout.groups());
    Function<String, String> extremes =
        function ->
            texts(
                layout.dimensions().stream()
                    .map(f -> f.extreme(function, layout.column(f).sql()))
                    .toList());
    return "SELECT %s, %s, ARRAY[%s], %s, %s FROM %s GROUP BY %s"
        .formatted(
            texts(groups),
            cell.isEmpty() ? "0" : String.join(" + ", cell),
            Sql.list(
                layout.moments().stream()
                    .map(moment -> "coalesce(" + moment.sql() + ", 0)::numeric")
                    .toList()),
            extremes.apply("min"),
            extremes.apply("max"),
            from,
            Sql.list(Sql.concat(groups, List.of("2"))));
  }

  private String sample() {
    String chance = placement.chance();
    String sampled = isDrawn(draw, chance);
    String subsampled =
        isDrawn("(" + draw + " >> 32)", chance + " * " + placement.share() + "::float8");
    // PostgreSQL expects few rows of an equality, and only then scans in parallel.
    return """
        SELECT %1$s, %2$s, %3$s, ARRAY[%4$s]::integer[], %5$s FROM %6$s
        WHERE (%1$s OR %2$s)::integer = 1 ORDER BY %7$s"""
        .formatted(
            sampled,
            subsampled,
            chance,
            Sql.list(placement.slabs()),
            texts(layout.columns(layout.fields())),
            from,
            draw);
  }

  private String slab(int dimension) {
    return "cell / " + layout.stride(dimension) + " % " + layout.sizes().get(dimension);
  }

  /** A running sum along each dimension in turn, added to the prefixes that there were. */
  private String prefixes() {
    List<Integer> moments = IntStream.rangeClosed(1, layout.moments().size()).boxed().toList();
    Function<String, String> each =
        pattern -> Sql.list(moments.stream().map(j -> pattern.replace("#", j.toString())).toList());
    String sql =
        "SELECT keys, cell, %s FROM (SELECT keys, generate_series(0, %d) AS cell FROM groups WHERE (TABLE room)) grid LEFT JOIN raw USING (keys, cell)"
            .formatted(each.apply("sums[#] AS s#"), layout.stride(layout.sizes().size()) - 1);
    for (int i = 0; i < layout.sizes().size(); i++) {
      sql =
          "SELECT keys, cell, %s FROM (%s) q WINDOW w AS (PARTITION BY cell - %s * %d, keys ORDER BY cell ROWS UNBOUNDED PRECEDING)"
              .formatted(each.apply("sum(s#) OVER w AS s#"), sql, slab(i), layout.stride(i));
    }
    return "SELECT ($2).id, keys, cell, ARRAY[%s] FROM (%s) q LEFT JOIN old USING (keys, cell) WHERE s1 > 0 OR sums IS NOT NULL"
        .formatted(each.apply("coalesce(s#, 0) + coalesce(sums[#], 0)"), sql);
  }

  private String bounds(int dimension, String function, int offset) {
    Field field = layout.dimensions().get(dimension);
    int last = layout.sizes().get(dimension) - 1;
    return """
        (SELECT concat(array_agg(bound ORDER BY slab)) FROM (SELECT slab, %s AS bound FROM (
          SELECT %s AS slab, %s AS v FROM raw UNION ALL SELECT generate_series(0, %d), %s) q GROUP BY 1) q)"""
        .formatted(
            field.extreme(function, "v"),
            slab(dimension),
            field.typed(function + "[" + (dimension + 1) + "]"),
            last,
            field.elements("($2).bounds[" + (2 * dimension + offset) + "]"));
  }
}
