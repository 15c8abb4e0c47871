package io.summa.print;

import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.theta.Dimension;
import io.summa.theta.Theta;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns the part of a condition that a sweep does not cover into equalities. */
record Lanes(Theta theta, Dimension swept, PointTable table, String base) {
  /** The equalities as they are, and the columns of any further dimension as {@code t}. */
  static Sides plain(Theta theta, List<Dimension> ranges, PointTable table, String base) {
    List<String> lanes = new ArrayList<>();
    List<String> point = new ArrayList<>();
    List<String> probe = new ArrayList<>(List.of("id"));
    for (Dimension equality : theta.equalities()) {
      String lane = "e" + (lanes.size() + 1);
      lanes.add(lane);
      point.add(table.over(equality.key()) + " AS " + lane);
      probe.add(equality.first().value() + " AS " + lane);
    }
    for (int i = 0; i < ranges.size(); i++) {
      String key = i == 0 ? "s" : "t";
      point.add(table.over(ranges.get(i).key()) + " AS " + key);
      probe.addAll(bounds(ranges.get(i), key));
    }
    return new Sides(
        "SELECT "
            + Sql.list(Sql.concat(point, table.columns()))
            + " FROM "
            + table.name()
            + " WHERE "
            + hasKeys(theta, table),
        "SELECT " + Sql.list(probe) + " FROM " + base + " WHERE " + asks(theta),
        lanes);
  }

  private static List<String> bounds(Dimension dimension, String key) {
    List<Node> values = dimension.values();
    return IntStream.range(0, values.size())
        .mapToObj(i -> values.get(i) + " AS " + key + (i + 1))
        .toList();
  }

  /** A comparison with NULL holds for nothing, though a sort would give NULL a place. */
  private static String hasKeys(Theta theta, PointTable table) {
    return Sql.all(
        theta.dimensions().stream()
            .map(d -> table.over(d.key()) + " IS NOT NULL")
            .distinct()
            .toList());
  }

  private static String asks(Theta theta) {
    Stream<String> values =
        theta.dimensions().stream().flatMap(d -> d.values().stream()).map(v -> v + " IS NOT NULL");
    return Sql.all(Sql.concat(Node.each(theta.gate()), values.distinct().toList()));
  }

  /**
   * Base rows that agree in all that the other conjuncts read are one class. Each point joins the
   * classes that it belongs to.
   */
  Sides byClass(List<Node> conjuncts, List<Node> identity) {
    String classes =
        table.materialize(
            "classes",
            "SELECT *, dense_rank() OVER (ORDER BY %s) AS lane FROM %s WHERE %s"
                .formatted(Sql.list(Node.each(identity)), base, asks(theta)));
    String key = table.over(swept.key()).sql();
    String points =
        "SELECT lane, %1$s AS s, %2$s FROM %3$s, (SELECT DISTINCT ON (lane) * FROM %4$s) %5$s WHERE %6$s GROUP BY lane, %1$s"
            .formatted(
                key,
                Sql.list(table.merged()),
                table.name(),
                classes,
                base,
                Sql.all(
                    Sql.concat(
                        List.of(key + " IS NOT NULL"),
                        Node.each(conjuncts.stream().map(table::over).toList()))));
    return new Sides(
        shared(points),
        "SELECT id, lane, " + Sql.list(bounds(swept, "s")) + " FROM " + classes + " " + base,
        List.of("lane"));
  }

  /**
   * A range tree over a second dimension. A point lies in one block of each size 2^level, and a
   * range is the union of at most two blocks of each size.
   */
  Sides byBlock(Dimension second) {
    Sides sides = plain(theta, List.of(swept, second), table, base);

    List<String> bounds = swept.isInterval() ? List.of("s1", "s2") : List.of("s1");
    String ranked =
        table.materialize(
            "second",
            sides.ranked(
                "t",
                second.bounds().size(),
                List.of(),
                Sql.concat(List.of("s"), table.columns()),
                bounds));
    String top =
        "(SELECT ceil(ln(max(place) + 1.5::float8) / ln(2::float8))::integer FROM " + ranked + ")";
    String levels = "unnest(ARRAY(SELECT generate_series(0, " + top + "))) level";
    List<String> lanes = Sql.concat(sides.lanes(), List.of("lane"));
    String points =
        Sql.grouped(
            Sql.concat(lanes, List.of("s")),
            table.merged(),
            "(SELECT *, (place >> level) * 64 + level AS lane FROM "
                + ranked
                + ", "
                + levels
                + " WHERE bound = 0) blocks");

    List<String> kept = Sql.concat(Sql.concat(List.of("id"), sides.lanes()), bounds);
    List<String> spans = new ArrayList<>();
    for (List<Dimension.Bound> span : spans(second)) {
      String low = "0::bigint";
      String high = "1::bigint << " + top;
      for (int i = 0; i < span.size(); i++) {
        low = span.get(i).isLower() ? Sides.edge(span.get(i), i + 1) : low;
        high = span.get(i).isUpper() ? Sides.edge(span.get(i), i + 1) : high;
      }
      spans.add(
          Sql.grouped(
              kept, List.of(low + " AS low", high + " AS high"), ranked + " WHERE bound > 0"));
    }
    String probes =
        """
        SELECT %s, CASE side WHEN 0 THEN low ELSE high - 1 END * 64 + level AS lane
        FROM (SELECT %1$s, level, ((low - 1) >> level) + 1 AS low, high >> level AS high FROM (%s) spans, %s) blocks,
          unnest(ARRAY[0, 1]) side
        WHERE low < high AND CASE side WHEN 0 THEN low ELSE high END & 1 = 1"""
            .formatted(Sql.list(kept), Sql.union(spans), levels);
    return new Sides(shared(points), "TABLE " + table.materialize("probes", probes), lanes);
  }

  private static List<List<Dimension.Bound>> spans(Dimension dimension) {
    Node value = dimension.first().value();
    return dimension.isInequality()
        ? List.of(
            List.of(new Dimension.Bound("<", value)), List.of(new Dimension.Bound(">", value)))
        : List.of(dimension.bounds());
  }

  private String shared(String points) {
    return "TABLE " + table.materialize("lanes", points);
  }
}
