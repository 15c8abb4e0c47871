package io.summa.range;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Estimate;
import io.summa.error.Declined;
import io.summa.query.Block;
import io.summa.query.Filters;
import io.summa.query.Grouping;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Scope;
import io.summa.query.Source;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/** One θ-MDA: the states of some calls for each base row, each under its own condition. */
final class Operator {
  /** Below this cost, in the planner's units, there is nothing to lose. */
  private static final double TRIFLE = 500;

  /**
   * PostgreSQL prices repeated look-ups in an index as reads from disk, about so many times too
   * high.
   */
  private static final double CACHED = 20;

  /**
   * Some calls of the detail rows that meet a condition.
   *
   * @param detail its filter is the whole condition, over the base's WITH query
   */
  record Range(Source detail, List<Node> calls) {}

  /** Where a range's merged columns are: under an alias, joined to the base. */
  record Merged(String alias, Tally tally, Map<Node, Node> calls) {
    String value(Node call) {
      return tally.value(Objects.requireNonNull(calls.get(call)), alias + ".");
    }
  }

  /** A FROM clause with a row for each base row, after some WITH queries. */
  record Joined(List<String> queries, String from, List<Merged> ranges) {}

  /** A range with its calls as the points have them. */
  private record Planned(Points points, Theta theta, Method method, Map<Node, Node> calls) {}

  private final Planning planning;
  private final Base base;
  private final List<Planned> planned = new ArrayList<>();

  private final Map<List<Node>, Double> distinct = new HashMap<>();

  /** The base must have met every column by now. */
  Operator(Base base, List<Range> ranges, Planning planning) {
    this.planning = planning;
    this.base = base;
    double rows = Estimate.of(planning.database(), "SELECT " + base.inline().sql()).rows();
    Map<Range, Planned> all = new HashMap<>();
    Map<List<Node>, List<Range>> details =
        ranges.stream()
            .distinct()
            .collect(
                Collectors.groupingBy(
                    r -> r.detail().items(), LinkedHashMap::new, Collectors.toList()));
    details.values().forEach(same -> plan(same, rows, base.name() + "_points" + all.size(), all));
    ranges.forEach(range -> planned.add(Objects.requireNonNull(all.get(range))));
  }

  private void plan(List<Range> ranges, double rows, String name, Map<Range, Planned> all) {
    Source first = ranges.get(0).detail();
    Set<String> detail = first.aliases();
    if (first.items().stream().anyMatch(item -> readsBase(item) || Base.mergesColumns(item))) {
      throw new Declined("its detail rows depend on the base row, or come from a join with USING");
    }
    List<Node> common = new ArrayList<>(own(ranges.get(0)));
    ranges.forEach(range -> common.retainAll(own(range)));
    List<Node> shared =
        ranges.stream().flatMap(r -> r.detail().filter().stream()).filter(this::readsBase).toList();
    if (shared.stream().anyMatch(c -> c.has(n -> n.is(Kind.ALIAS) && detail.contains(n.text())))) {
      throw new Declined("a WITH query uses an alias of its detail rows");
    }
    Source both = new Source(Sql.concat(first.items(), base.inline().items()), List.of());
    Map<Node, ColumnType> known =
        planning.binding().types(Theta.typed(shared, detail, base.name()), both, Scope.TOP, false);
    Theta.Types types = node -> Objects.requireNonNull(known.get(node));

    List<Theta> thetas = new ArrayList<>();
    List<Map<Node, Node>> calls = new ArrayList<>();
    for (Range range : ranges) {
      thetas.add(
          Theta.of(
              range.detail().filter().stream().filter(this::readsBase).toList(),
              detail,
              base.name(),
              types));
      calls.add(filtered(range, own(range).stream().filter(c -> !common.contains(c)).toList()));
    }
    Points points =
        new Points(
            new Source(first.items(), common),
            thetas.stream().map(Theta::keys).toList(),
            calls.stream().flatMap(each -> each.values().stream()).toList(),
            name,
            planning);
    Map<Theta, Method> methods = new HashMap<>();
    for (int i = 0; i < ranges.size(); i++) {
      Theta theta = thetas.get(i);
      Method method =
          methods.computeIfAbsent(
              theta,
              t ->
                  Method.choose(
                      t, points.rows(t.keys()), rows, base.name(), types, this::distinct));
      all.put(ranges.get(i), new Planned(points, theta, method, calls.get(i)));
    }
  }

  /** Conditions on the detail that only some ranges have become FILTER clauses of the one scan. */
  private Map<Node, Node> filtered(Range range, List<Node> conditions) {
    Map<Node, Node> calls = new LinkedHashMap<>();
    for (Node call : range.calls()) {
      if (readsBase(call)) {
        throw new Declined("an aggregate reads the base row");
      }
      calls.put(call, Filters.with(call, Sql.concat(conditions, Filters.of(call))));
    }
    return calls;
  }

  private List<Node> own(Range range) {
    return range.detail().filter().stream().filter(condition -> !readsBase(condition)).toList();
  }

  private boolean readsBase(Node node) {
    return node.reads(Set.of(base.name()));
  }

  private double distinct(List<Node> expressions) {
    return distinct.computeIfAbsent(
        expressions,
        keys ->
            Estimate.of(
                    planning.database(), "SELECT " + base.inline().sql() + Grouping.by(keys).sql())
                .rows());
  }

  /**
   * Commits to this operator in place of a block.
   *
   * @throws Declined if PostgreSQL expects to do as well by itself
   */
  void replace(Block block) {
    List<Estimate> plain =
        Estimate.of(
            planning.database(),
            List.of(
                block.node().sql(),
                planning.binding().query().sql(),
                "SELECT " + base.inline().sql()));
    double written =
        Math.min(plain.get(0).cost(), plain.get(1).cost()) / (plain.get(0).indexed() ? CACHED : 1);
    double cost =
        plain.get(2).cost()
            + planned.stream().map(Planned::points).distinct().mapToDouble(Points::cost).sum()
            + planned.stream().map(Planned::method).distinct().mapToDouble(Method::cost).sum();
    if (cost > Math.max(TRIFLE, 0.7 * written) && !planning.settings().eager()) {
      throw new Declined(
          "points would cost about "
              + Math.round(cost)
              + ", and the query as written "
              + Math.round(written));
    }
    for (Planned range :
        cost > TRIFLE && !planning.settings().eager() ? planned : List.<Planned>of()) {
      if (!range.theta().rest().isEmpty() && range.points().areNearlyRows(range.theta().keys())) {
        throw new Declined("points would cost as much as rows, since they are nearly as many");
      }
    }
    planning.evaluatesEarly();
    planning.avoidJit();
  }

  /** A full join cannot become a nested loop, however wrong the estimates of WITH queries are. */
  Joined write(boolean exact, Notes notes) {
    List<String> queries = new ArrayList<>();
    Map<Points, Map<List<Node>, Points.Table>> tables = new HashMap<>();
    planned.forEach(
        range ->
            tables.computeIfAbsent(range.points(), points -> points.write(exact, queries, notes)));
    StringBuilder from = new StringBuilder(base.name());
    Map<List<Object>, String> aliases = new HashMap<>();
    List<Merged> merged = new ArrayList<>();
    for (Planned range : planned) {
      Points.Table table =
          Objects.requireNonNull(
              Objects.requireNonNull(tables.get(range.points())).get(range.theta().keys()));
      List<Node> calls =
          planned.stream()
              .filter(
                  other ->
                      other.points().equals(range.points()) && other.theta().equals(range.theta()))
              .flatMap(other -> other.calls().values().stream())
              .toList();
      Tally tally = table.tally().only(calls);
      String alias = base.name() + "_range" + (aliases.size() + 1);
      String earlier = aliases.putIfAbsent(List.of(range.points(), range.theta()), alias);
      if (earlier == null) {
        String sql = range.method().write(table, tally, base.name(), alias, queries);
        from.append(
            "\nFULL JOIN (%s) %2$s ON %2$s.id = %3$s.id".formatted(sql, alias, base.name()));
        List<Node> condition = Sql.concat(range.theta().mixed(), range.theta().gate());
        notes.add(
            "Condition "
                + Sql.all(Node.each(condition.stream().map(base::asWritten).toList()))
                + ": "
                + range.method().describe());
      }
      merged.add(new Merged(earlier == null ? alias : earlier, tally, range.calls()));
    }
    return new Joined(queries, from.toString(), merged);
  }
}
