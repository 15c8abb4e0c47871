package io.summa.print;

import io.summa.sql.Sql;
import io.summa.theta.Dimension;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * Merges the points of each probe along one sorted dimension. Nothing is subtracted, so a value
 * outside a range never touches it, and extremes merge as sums do.
 *
 * <ul>
 *   <li>{@code <=} is a running merge, and {@code <>} is one from each end
 *   <li>an interval is cut at a multiple of a power of two, into the end of one block of that size
 *       and the start of the next, and each of those is a running merge
 * </ul>
 */
record Sweep(PointTable table) {
  /** Rows of a base row's {@code id} and the columns that merge. An id may have several. */
  String along(Dimension dimension, Sides sides) {
    if (dimension.isInterval()) {
      return interval(dimension, sides);
    }
    Dimension.Bound bound = dimension.first();
    return dimension.isInequality()
        ? Sql.union(List.of(running(sides, false, true), running(sides, true, true)))
        : running(sides, bound.isLower(), bound.isStrict());
  }

  /** The same where the lanes are the whole condition. */
  String within(Sides sides) {
    return merged(sides, List.of(), List.of(), "");
  }

  private String running(Sides sides, boolean falling, boolean strict) {
    String order =
        " ORDER BY s" + (falling ? " DESC" : "") + ", id NULLS " + (strict ? "LAST" : "FIRST");
    return merged(sides, List.of("s"), List.of("s1"), order + " ROWS UNBOUNDED PRECEDING");
  }

  private String merged(Sides sides, List<String> key, List<String> bound, String frame) {
    List<String> point = new ArrayList<>(List.of("NULL::bigint AS id"));
    List<String> probe = new ArrayList<>(List.of("id"));
    point.addAll(Sql.concat(Sql.concat(sides.lanes(), key), table.columns()));
    probe.addAll(
        Sql.concat(
            Sql.concat(sides.lanes(), bound), Collections.nCopies(table.columns().size(), "NULL")));
    String both =
        Sql.union(List.of(Sql.select(point, sides.points()), Sql.select(probe, sides.probes())));
    String lanes = sides.lanes().isEmpty() ? "" : "PARTITION BY " + Sql.list(sides.lanes());
    String swept =
        Sql.select(Sql.concat(List.of("id"), table.mergedOver("w")), both)
            + " WINDOW w AS ("
            + lanes
            + frame
            + ")";
    return "SELECT * FROM (" + swept + ") swept WHERE id IS NOT NULL";
  }

  /**
   * Places run through all lanes, so an interval of them lies within its own. Its level is that of
   * the highest bit in which its edges differ, or of its length if that is lower: either way, one
   * block boundary lies between them. Windows of one width thus use one or two levels.
   */
  private String interval(Dimension dimension, Sides sides) {
    String ranked =
        table.materialize(
            "ranked", sides.ranked("s", 2, sides.lanes(), table.columns(), List.of()));
    String spans =
        table.materialize(
            "spans",
            """
            SELECT id, low, high, least(floor(ln((low # high) + 0.5::float8) / ln(2::float8)),
              ceil(ln(high - low - 0.25::float8) / ln(2::float8)))::integer AS level
            FROM (SELECT id, %s AS low, %s AS high FROM %s WHERE bound > 0 GROUP BY %s) edges WHERE low < high"""
                .formatted(
                    Sides.edge(dimension.first(), 1),
                    Sides.edge(dimension.bounds().get(1), 2),
                    ranked,
                    Sql.list(Sql.concat(List.of("id"), sides.lanes()))));
    String points =
        """
        SELECT (place >> level) * 64 + level AS block, place AS s, %s
        FROM %s, unnest((SELECT array_agg(DISTINCT level) FROM %s)) level WHERE bound = 0"""
            .formatted(Sql.list(table.columns()), ranked, spans);
    String probes = "SELECT id, (%1$s >> level) * 64 + level AS block, %1$s AS s1 FROM %2$s";
    List<String> block = List.of("block");
    return Sql.union(
        List.of(
            running(new Sides(points, probes.formatted("low", spans), block), true, false),
            running(new Sides(points, probes.formatted("high", spans), block), false, true)));
  }
}
