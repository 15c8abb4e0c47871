package io.summa.range;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Estimate;
import io.summa.error.Declined;
import io.summa.plan.BaseJoin;
import io.summa.plan.RangeMerge;
import io.summa.plan.StatePlan;
import io.summa.query.Filters;
import io.summa.query.Grouping;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.theta.Method;
import io.summa.theta.Theta;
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

  // Not even summa.eager lets the base become a product of tables that only the detail joins.
  private static final double FEW_ROWS = 100_000;
  private static final double OUT_OF_PROPORTION = 2;

  /**
   * Some calls of the detail rows that meet a condition.
   *
   * @param detail its filter is the whole condition, over the base's WITH query
   * @param calls each as the plan will know it, with the call of the detail rows
   */
  record Range(Source detail, Map<Node, Node> calls) {}

  /** A range with its calls as the points have them. */
  private record Planned(Points points, Theta theta, Method method, Map<Node, Node> calls) {}

  private final Planning planning;
  private final Base base;
  private final double rows;
  private final List<Planned> planned = new ArrayList<>();

  private final Map<List<Node>, Double> distinct = new HashMap<>();

  /** The base must have met every column by now. */
  Operator(Base base, List<Range> ranges, Planning planning) {
    this.planning = planning;
    this.base = base;
    rows = planning.probes().estimate("SELECT " + base.inline().sql()).rows();
    Map<Range, Planned> all = new HashMap<>();
    Map<List<Node>, List<Range>> details =
        ranges.stream()
            .distinct()
            .collect(
                Collectors.groupingBy(
                    r -> r.detail().items(), LinkedHashMap::new, Collectors.toList()));
    details.values().forEach(same -> choose(same, all));
    ranges.forEach(range -> planned.add(Objects.requireNonNull(all.get(range))));
  }

  private void choose(List<Range> ranges, Map<Range, Planned> all) {
    Source first = ranges.get(0).detail();
    Set<FromItem> detail = first.fromItems();
    if (first.items().stream().anyMatch(item -> readsBase(item) || Base.mergesColumns(item))) {
      throw new Declined("its detail rows depend on the base row, or come from a join with USING");
    }
    List<Node> common = new ArrayList<>(own(ranges.get(0)));
    ranges.forEach(range -> common.retainAll(own(range)));
    List<Node> shared =
        ranges.stream().flatMap(r -> r.detail().filter().stream()).filter(this::readsBase).toList();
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
    range
        .calls()
        .forEach(
            (named, call) -> {
              if (readsBase(call)) {
                throw new Declined("an aggregate reads the base row");
              }
              calls.put(named, Filters.with(call, Sql.concat(conditions, Filters.of(call))));
            });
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
            planning
                .probes()
                .estimate("SELECT " + base.inline().sql() + Grouping.by(keys).sql())
                .rows());
  }

  /**
   * Commits to this operator in place of a block.
   *
   * @throws Declined if PostgreSQL expects to do as well by itself
   */
  void replace(Select block) {
    // Citus refuses most such queries, and knows nothing of the cost of the others.
    if (!planning.binding().readsCitus(block.node())) {
      requireGain(block);
    }
    planning.evaluatesEarly();
    planning.avoidJit();
  }

  private void requireGain(Select block) {
    List<Estimate> plain =
        planning
            .probes()
            .estimates(
                List.of(
                    block.node().sql(),
                    (planning.binding().readsCitus() ? block.node() : planning.binding().query())
                        .sql(),
                    "SELECT " + base.inline().sql()));
    double written =
        Math.min(plain.get(0).cost(), plain.get(1).cost()) / (plain.get(0).indexed() ? CACHED : 1);
    double cost =
        plain.get(2).cost()
            + planned.stream().map(Planned::points).distinct().mapToDouble(Points::cost).sum()
            + planned.stream().map(Planned::method).distinct().mapToDouble(Method::cost).sum();
    if (rows > FEW_ROWS && plain.get(2).cost() > OUT_OF_PROPORTION * plain.get(0).cost()) {
      throw new Declined(
          "its base rows, about " + Math.round(rows) + ", would cost far more than the query");
    } else if (cost > Math.max(TRIFLE, 0.7 * written) && !planning.settings().eager()) {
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
  }

  /** Each base row with the states of its ranges. Ranges under one condition are merged once. */
  StatePlan plan(BaseJoin.Type type, Notes notes) {
    Map<Points, Map<List<Node>, StatePlan>> tables = new HashMap<>();
    Map<List<Object>, List<Planned>> alike = new LinkedHashMap<>();
    for (Planned range : planned) {
      tables.computeIfAbsent(range.points(), points -> points.plan(notes));
      alike
          .computeIfAbsent(List.of(range.points(), range.theta()), unused -> new ArrayList<>())
          .add(range);
    }
    List<StatePlan> ranges = new ArrayList<>();
    List<Map<Node, Node>> calls = new ArrayList<>();
    for (List<Planned> same : alike.values()) {
      Planned first = same.get(0);
      Map<Node, Node> own = new LinkedHashMap<>();
      same.forEach(range -> own.putAll(range.calls()));
      StatePlan points =
          Objects.requireNonNull(
              Objects.requireNonNull(tables.get(first.points())).get(first.theta().keys()));
      ranges.add(new RangeMerge(points, base.name(), first.method(), List.copyOf(own.values())));
      calls.add(own);
      List<Node> condition = Sql.concat(first.theta().mixed(), first.theta().gate());
      notes.add(
          "Condition "
              + Sql.all(Node.each(condition.stream().map(base::asWritten).toList()))
              + ": "
              + first.method().describe());
    }
    return new BaseJoin(base.name(), base.keys(planning.binding()), ranges, calls, type);
  }
}
