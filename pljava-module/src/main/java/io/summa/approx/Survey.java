package io.summa.approx;

import io.summa.catalog.Synopses;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/**
 * A first look at a table, from which the cuts and the chances of its rows follow. It is drawn
 * apart from the sample: with cuts at its own values, a sample would never see what lies between
 * them.
 */
final class Survey {
  private static final double FEWEST = 30_000;
  private static final double MOST = 150_000;

  /** So many rows are subsampled even of a small table. */
  private static final double SUBSAMPLE = 200;

  /** Up to this many values of varying width are searched in turn. */
  private static final int LEAF = 16;

  private final Specification specification;
  private final Layout layout;
  private final double rows;
  private final Synopses.Findings found;
  private final List<Profile> profiles;

  Survey(Specification specification, int cells) {
    this.specification = specification;
    layout = specification.layout();
    rows = specification.binding().probes().estimate("SELECT FROM " + specification.table()).rows();
    double wanted =
        Math.min(MOST, Math.max(FEWEST, layout.dimensions().size() == 1 ? 2.0 * cells : 0));
    found =
        new Synopses(specification.binding().database())
            .survey(query(wanted / rows), Optional.ofNullable(step(1, "choosing the cut points")));
    profiles =
        found.dimensions().stream()
            .map(d -> new Profile(numbers(d.rows()), numbers(d.masses())))
            .toList();
  }

  /** What to tell the user, if the table is large. */
  @Nullable String step(int number, String doing) {
    return rows < 500_000
        ? null
        : "synopsis \"%s\": step %d of 3, %s"
            .formatted(specification.given().name(), number, doing);
  }

  private static double[] numbers(List<Double> numbers) {
    return numbers.stream().mapToDouble(Double::doubleValue).toArray();
  }

  private boolean is(String sampling) {
    return specification.given().sampling().equals(sampling);
  }

  private String stratum() {
    return layout.groups().isEmpty()
        ? "0"
        : "hash_record(ROW("
            + Sql.list(
                layout.groups().stream()
                    .map(f -> layout.column(f) + (f.type().startsWith("bit") ? "::text" : ""))
                    .toList())
            + "))";
  }

  /** A row's mass is half for a count, and half for the measures (appendix C). */
  private String query(double share) {
    List<String> targets = new ArrayList<>(List.of(stratum() + " AS stratum"));
    List<String> masses =
        new ArrayList<>(List.of(String.valueOf(Math.max(1, layout.measures().size()))));
    for (int i = 0; i < layout.measures().size(); i++) {
      targets.add(
          "CASE WHEN abs(%1$s::float8) BETWEEN 1e-100 AND 1e100 THEN abs(%1$s::float8) ELSE 0 END AS m%2$d"
              .formatted(layout.measures().get(i), i));
      masses.add(
          "coalesce(%1$s / nullif(avg(%1$s) OVER (), 0), 0)"
              .formatted(is("measure-biased") ? "m" + i : "(m" + i + " ^ 2)"));
    }
    List<String> dimensions = new ArrayList<>();
    for (Field field : layout.dimensions()) {
      targets.add(layout.column(field) + " AS d" + dimensions.size());
      dimensions.add(
          """
          (SELECT jsonb_build_object('values', jsonb_agg(concat(v)), 'rows', jsonb_agg(n), 'masses', jsonb_agg(mass))
          FROM (SELECT d%1$d AS v, count(*) AS n, sum(mass)::float4 AS mass FROM weighed WHERE d%1$d IS NOT NULL GROUP BY 1 ORDER BY 1) q)"""
              .formatted(dimensions.size()));
    }
    return """
        WITH seen AS MATERIALIZED (SELECT %s FROM %s WHERE %s LIMIT %d), weighed AS MATERIALIZED (SELECT *, %s AS mass FROM seen)
        SELECT jsonb_build_object('dimensions', ARRAY[%s]::jsonb[], 'mean', (SELECT coalesce(avg(%s), 0) FROM seen),
          'strata', jsonb_agg(stratum), 'rows', jsonb_agg(n)) FROM (SELECT stratum, count(*) AS n FROM seen GROUP BY 1 ORDER BY 1) q"""
        .formatted(
            Sql.list(targets),
            specification.table(),
            Load.isDrawn(specification.draw(0x5DEECE66DL), share + "::float8"),
            (long) (3 * MOST),
            String.join(" + ", masses),
            Sql.list(dimensions),
            layout.measures().isEmpty() ? "0" : "m0");
  }

  CubeSizes shape(int cells) {
    return new CubeSizes(profiles, found.strata().size(), cells);
  }

  /** The first value of each slab but the first, for each dimension. */
  List<List<String>> cuts(int[] slabs) {
    List<List<String>> cuts = new ArrayList<>();
    for (int i = 0; i < slabs.length; i++) {
      List<String> values = found.dimensions().get(i).values();
      cuts.add(
          profiles.get(i).climb(slabs[i]).stream()
              .filter(cut -> cut > 0 && cut < values.size())
              .map(values::get)
              .toList());
    }
    return cuts;
  }

  /** The SQL that gives a row its slabs and its chance, and the size of the subsample. */
  Synopses.Placement placement(List<List<String>> cuts) {
    List<String> slabs = new ArrayList<>();
    for (Field field : layout.dimensions()) {
      slabs.add(
          "CASE WHEN %s IS NULL THEN 0 ELSE %s END"
              .formatted(layout.column(field), slab(field, cuts.get(slabs.size()), 1)));
    }
    double rate = specification.given().sampleRate();
    return new Synopses.Placement(slabs, chance(rate), Math.max(0.25, SUBSAMPLE / (rate * rows)));
  }

  private String slab(Field field, List<String> cuts, int first) {
    // width_bucket overlooks padding, and misreads all such values but the first.
    if (field.padded() ? cuts.size() <= 1 : (field.fixed() || cuts.size() <= LEAF)) {
      String array =
          cuts.stream()
              .map(cut -> '"' + cut.replace("\\", "\\\\").replace("\"", "\\\"") + '"')
              .collect(Collectors.joining(",", "{", "}"));
      return "%d + width_bucket(%s, %s::%s[])"
          .formatted(first, layout.column(field), Sql.literal(array), field.type());
    }
    int half = cuts.size() / 2;
    return "CASE WHEN width_bucket(%s, ARRAY[%s]) = 0 THEN %s ELSE %s END"
        .formatted(
            layout.column(field),
            field.typed(Sql.literal(cuts.get(half))),
            slab(field, cuts.subList(0, half), first),
            slab(field, cuts.subList(half + 1, cuts.size()), first + half + 1));
  }

  private String chance(double rate) {
    if (is("stratified") && rate < 1) {
      return stratified(rate);
    } else if (is("measure-biased") && rate < 1 && found.mean() > 0) {
      // A tenth is spread evenly, so that every row can be drawn.
      return "least(1, %s::float8 + coalesce(%s::float8 * abs(%s::float8), 0))"
          .formatted(0.1 * rate, 0.9 * rate / found.mean(), layout.measures().get(0));
    }
    return rate + "::float8";
  }

  /**
   * Every stratum gets as many rows, or all that it has. One that the survey missed is taken whole.
   */
  private String stratified(double rate) {
    double[] sizes = numbers(found.rows());
    double left = rate * DoubleStream.of(sizes).sum();
    int strata = sizes.length;
    double each = 0;
    for (double size : DoubleStream.of(sizes).sorted().toArray()) {
      each = left / strata--;
      left -= Math.min(size, each);
    }
    List<Long> edges = new ArrayList<>();
    List<Double> chances = new ArrayList<>(List.of(1.0));
    for (int i = 0; i < sizes.length; i++) {
      long hash = found.strata().get(i);
      edges.addAll(List.of(hash, hash + 1));
      chances.addAll(List.of(Math.min(1, each / sizes[i]), 1.0));
    }
    return "%s[1 + width_bucket(%s::bigint, %s)]"
        .formatted(Sql.array(chances, "float8"), stratum(), Sql.array(edges, "bigint"));
  }
}
