package io.summa.approx;

import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.state.Pass;
import io.summa.state.RowTerm;
import io.summa.state.State;
import io.summa.syntax.Node;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/**
 * The SQL that estimates sums over a query's groups, and their covariances (section 4.2). Each row
 * was sampled by itself with its own chance p. In an estimate it stands for 1 / p rows, less the
 * weight w with which the cube already has it.
 */
final class Totals {
  /** With fewer sampled rows than this, the subsample says what a typical row is like. */
  private static final int FEW = 3;

  private static final int TYPICAL = 300;

  /**
   * A sum to be estimated.
   *
   * @param cube whether it starts from the cube
   * @param guarded whether its term may fail on a row that the query skips
   */
  record Sum(State state, boolean cube, boolean guarded) {
    Optional<Moment> moment() {
      return new RowTerm(state)
          .factors()
          .map(
              factors ->
                  Moment.of(state.rows().inputs(), factors.stream().map(Input::sql).toList()));
    }
  }

  private final Synopsis synopsis;
  private final Layout layout;
  private final Box box;
  private final Candidate candidate;
  private final boolean covered;
  private final double imagined;
  private final List<Sum> sums;
  private final Map<String, String> terms = new LinkedHashMap<>();
  private final Pass pass = new Pass();

  /**
   * Starts a statement.
   *
   * @param covered whether the cube has the query's groups
   * @param imagined how many typical rows are added to each variance, for those that the sample
   *     missed
   */
  Totals(
      Synopsis synopsis,
      Box box,
      Candidate candidate,
      List<Sum> sums,
      boolean covered,
      double imagined) {
    this.synopsis = synopsis;
    this.layout = synopsis.layout();
    this.box = box;
    this.candidate = candidate;
    this.sums = List.copyOf(sums);
    this.covered = covered;
    this.imagined = imagined;
  }

  private String term(String sql) {
    return terms.computeIfAbsent(sql, unused -> "t" + terms.size());
  }

  private String total(String term) {
    return "coalesce(g." + pass.aggregate("total_terms", "sum(" + term + ")") + ", 0)";
  }

  /** Whether only the cells on the edges are left to the sample. */
  private boolean onEdges(Sum sum) {
    return sum.cube() && box.isPlain();
  }

  private String passes(Sum sum) {
    return "CASE WHEN "
        + box.passes()
        + " THEN "
        + Sql.all(sum.state().rows().conditions())
        + " END";
  }

  /** A row's term, whether or not it passes. */
  private String raw(Sum sum) {
    String value = new RowTerm(sum.state()).sql();
    return term(
        sum.guarded() && !sum.cube()
            ? "CASE WHEN " + passes(sum) + " THEN " + value + " END"
            : value);
  }

  private String share(Sum sum) {
    return sum.cube()
        ? "(" + raw(sum) + " * (q::integer - w) / p)"
        : "CASE WHEN " + term(passes(sum)) + " THEN " + raw(sum) + " / p END";
  }

  private String inCube(Moment moment, String factor) {
    return total("sums[" + (layout.moments().indexOf(moment) + 1) + "] * " + factor);
  }

  /** A moment of the cells that are left to the sample. */
  private String uncertain(Moment moment, boolean onEdges) {
    return inCube(moment, onEdges ? "(near - inside)" : "near");
  }

  private static String stored(boolean onEdges) {
    return onEdges ? "edge" : "edge IS NOT NULL";
  }

  /** Whether some row that may count is known only through the sample. */
  private String isUnseen(boolean onEdges) {
    return covered
        ? "("
            + uncertain(Moment.ROWS, onEdges)
            + " > "
            + total("(p = 1 AND " + stored(onEdges) + ")::integer")
            + ")"
        : String.valueOf(synopsis.found().sampleRate() < 1);
  }

  String isUnseen(Sum sum) {
    return isUnseen(onEdges(sum));
  }

  /** The estimate, as a numeric. */
  String estimate(Sum sum) {
    return "("
        + total(share(sum))
        + "::numeric"
        + (sum.cube() ? " + " + inCube(sum.moment().orElseThrow(), "weight") : "")
        + ")";
  }

  /** The mean of an expression over the rows that might have been missed, and that would matter. */
  private String typical(String term) {
    String some = " FILTER (WHERE p < 1 AND " + term + " <> 0)";
    return """
        CASE WHEN g.%1$s >= %2$d THEN g.%3$s \
        ELSE (SELECT coalesce(avg(%4$s)%5$s, g.%3$s, avg(%4$s)) FROM summa_typical WHERE p < 1) END"""
        .formatted(
            pass.aggregate("count_rows", "count(*)" + some),
            FEW,
            pass.aggregate("mean_term", "avg(" + term + ")" + some),
            term,
            some);
  }

  /** NULL where nothing is known of the rows that the sample missed. */
  String covariance(Sum a, Sum b) {
    String seen = total("(1 - p) * " + share(a) + " * " + share(b));
    boolean alike =
        a.cube() == b.cube() && a.state().rows().filter().equals(b.state().rows().filter());
    double rows = imagined * (onEdges(a) ? Math.pow(candidate.residue(), 2) : 1);
    String missed =
        alike
            ? " + " + rows + "::float8 * " + typical("(1 - p) / p / p * " + raw(a) + " * " + raw(b))
            : "";
    return "CASE WHEN "
        + isUnseen(a)
        + " AND "
        + isUnseen(b)
        + " THEN "
        + seen
        + missed
        + " ELSE 0 END";
  }

  /**
   * The factor for the covariances of some sums. The cube knows the squares of their measures, and
   * so shows large values that the sample missed. It is NULL if the sample has none at all.
   */
  String inflation(List<Sum> some) {
    Set<String> factors = new LinkedHashSet<>(List.of("1"));
    for (Sum sum : covered && synopsis.hasCube() ? some : List.<Sum>of()) {
      List<String> measures = sum.moment().map(Moment::factors).orElse(List.of());
      for (String measure :
          measures.stream().distinct().filter(layout.measures()::contains).toList()) {
        String square =
            term(
                "CASE WHEN "
                    + Box.SLABS
                    + " IS NOT NULL THEN coalesce("
                    + measure
                    + "::float8 ^ 2, 0) END");
        String within = stored(onEdges(sum));
        String known =
            "(%s - %s)"
                .formatted(
                    uncertain(Moment.squares(measure), onEdges(sum)),
                    total("CASE WHEN p = 1 AND " + within + " THEN " + square + " END"));
        String seen =
            "(%s + %s::float8 * %s)"
                .formatted(
                    total("CASE WHEN p < 1 AND " + within + " THEN " + square + " / p END"),
                    imagined,
                    typical(square + " / p"));
        factors.add(
            "CASE WHEN %s AND %s > 0 THEN coalesce(%2$s / nullif(%s, 0), 'NaN') ^ %d END"
                .formatted(isUnseen(sum), known, seen, Math.min(2, measures.size())));
      }
    }
    return "nullif(greatest(" + Sql.list(List.copyOf(factors)) + ")::float8, 'NaN')";
  }

  /** The least and the greatest value that the cube allows a sum, each of which may be NULL. */
  List<String> bounds(Sum sum) {
    boolean counts = sum.state().isCount();
    Optional<Moment> kept =
        sum.moment()
            .filter(layout.moments()::contains)
            .or(() -> counts ? Optional.of(Moment.ROWS) : Optional.empty());
    if (!covered || kept.isEmpty()) {
      return List.of(counts ? "0" : "NULL", "NULL");
    }
    Moment moment = kept.orElseThrow();
    String certain =
        total("CASE WHEN edge IS NULL THEN " + share(sum) + " END")
            + (onEdges(sum) ? " + " + inCube(moment, "inside") : "");
    String negative = counts ? "0" : uncertain(moment.belowZero(), onEdges(sum));
    return List.of(
        certain + " + " + negative,
        certain + " + " + uncertain(moment, onEdges(sum)) + " - " + negative);
  }

  /**
   * A row for each group that may have rows, with its keys and some expressions from this class.
   */
  String select(List<Node> keys, List<String> values, List<Field> fields) {
    boolean onEdges = sums.stream().allMatch(this::onEdges);
    String exists =
        keys.isEmpty() || !covered
            ? "true"
            : Sql.any(
                List.of(
                    isUnseen(onEdges),
                    total("q::integer") + " > 0",
                    onEdges ? inCube(Moment.ROWS, "inside") + " > 0" : "false"));
    List<String> names = Sql.numbered("k", keys.size());
    List<String> inserted =
        Sql.concat(layout.inserted(fields), List.of("unnest($1[1]::float8[])", "NULL"));
    String sample =
        box.stored(
            fields,
            "sampled AND " + box.isNear() + (onEdges ? " AND " + box.isStoredOnEdge() : ""));
    String rows =
        terms(
            keys,
            Sql.union(List.of(sample, "SELECT " + Sql.list(inserted))),
            covered
                ? box.onGroups() + " AND (" + Box.SLABS + " IS NOT NULL OR " + box.passes() + ")"
                : box.passes());
    String typical =
        Sql.union(
                List.of(
                    box.stored(fields, "subsampled AND " + box.isNear()),
                    box.stored(fields, "subsampled")))
            + " LIMIT "
            + TYPICAL;
    List<String> aggregates =
        pass.aggregates().entrySet().stream().map(a -> a.getKey() + " AS " + a.getValue()).toList();
    String all = "(" + rows + (covered ? "\nUNION ALL " + cells(keys) : "") + " OFFSET 0) terms";
    return Sql.with(
        List.of(Sql.materialized("summa_typical", terms(List.of(), typical, "true"))),
        "SELECT "
            + Sql.list(Sql.concat(names, values))
            + " FROM ("
            + Sql.grouped(names, aggregates, all)
            + " OFFSET 0) g WHERE "
            + exists
            + " OFFSET 0");
  }

  /** The edge of an inserted row is NULL. */
  private String terms(List<Node> keys, String rows, String condition) {
    List<String> targets = new ArrayList<>();
    keys.forEach(key -> targets.add(key + " AS k" + (targets.size() + 1)));
    targets.add(
        "%s AS p, %s AS q, %s AS w, CASE WHEN %s IS NOT NULL THEN %s END AS edge"
            .formatted(Box.CHANCE, box.passes(), candidate.weight(), Box.SLABS, box.isOnEdge()));
    terms.forEach((sql, name) -> targets.add(sql + " AS " + name));
    targets.add(
        "NULL::numeric[] AS sums, NULL::numeric AS weight, NULL::integer AS near, NULL::integer AS inside");
    return "SELECT "
        + Sql.list(targets)
        + " FROM (("
        + rows
        + ") OFFSET 0) "
        + layout.alias()
        + " WHERE "
        + condition;
  }

  /**
   * The prefixes at the corners of the candidate, of the cells that are near and of those inside.
   */
  private String cells(List<Node> keys) {
    List<Map<Integer, Double>> factors =
        List.of(box.corners(candidate::weight), box.corners(edge -> 1), box.corners(edge -> 0));
    List<Integer> cells =
        factors.stream().flatMap(some -> some.keySet().stream()).distinct().sorted().toList();
    IntFunction<Stream<Double>> column =
        i -> cells.stream().map(cell -> factors.get(i).getOrDefault(cell, 0.0));
    List<String> groups = new ArrayList<>();
    layout
        .groups()
        .forEach(
            field ->
                groups.add(
                    field.typed("keys[" + (groups.size() + 1) + "]") + " AS " + field.name()));
    String corner = Sql.identifier(layout.alias() + " corner");
    return """
        SELECT %s FROM (SELECT %s FROM summa._cells WHERE synopsis = %d AND cell = ANY (%s) OFFSET 0) %s
        JOIN unnest(%4$s, %s, %s, %s) %s("summa cell", weight, near, inside) USING ("summa cell") WHERE %s"""
        .formatted(
            Sql.list(
                Stream.of(
                        Node.each(keys),
                        Collections.nCopies(4 + terms.size(), "NULL"),
                        List.of("\"summa sums\""),
                        Stream.of(".weight", ".near", ".inside").map(corner::concat).toList())
                    .flatMap(List::stream)
                    .toList()),
            Sql.list(Sql.concat(groups, List.of("cell AS \"summa cell\", sums AS \"summa sums\""))),
            synopsis.id(),
            Sql.integers(cells),
            layout.alias(),
            Sql.array(
                column.apply(0).map(factor -> new BigDecimal(factor * candidate.scale())).toList(),
                "numeric"),
            Sql.integers(column.apply(1).map(Double::intValue).toList()),
            Sql.integers(column.apply(2).map(Double::intValue).toList()),
            corner,
            box.onGroups());
  }
}
