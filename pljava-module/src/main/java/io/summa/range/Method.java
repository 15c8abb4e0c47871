package io.summa.range;

import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * The cheapest way from the points to the base rows, for one condition.
 *
 * @param swept the dimension that is sorted, if any
 * @param cost in the units of PostgreSQL's planner
 */
record Method(Theta theta, Way way, @Nullable Dimension swept, List<Node> identity, double cost) {
  /** What is done about the conjuncts beside the swept dimension. */
  enum Way {
    /** They are equalities, which partition the sweep. */
    SWEEP,
    CLASSES,
    BLOCKS,
    /** The paper's own second step, with no sweep: each point is tried on each base row. */
    JOIN
  }

  private static final double SORTED_ROW = 0.1;
  private static final double PAIR = 0.012;

  /**
   * Compares the ways.
   *
   * @param distinct about how many values the base rows have in some expressions
   */
  static Method choose(
      Theta theta,
      double points,
      double rows,
      String base,
      Theta.Types types,
      ToDoubleFunction<List<Node>> distinct) {
    List<Dimension> ranges = theta.ranges();
    if (theta.rest().isEmpty() && ranges.size() <= 1) {
      Dimension only = ranges.isEmpty() ? null : ranges.get(0);
      return new Method(theta, Way.SWEEP, only, List.of(), (points + rows) * sweepCost(only));
    }
    List<Node> equal = theta.equalities().stream().map(d -> d.first().value()).toList();
    double partitions = equal.isEmpty() ? 1 : distinct.applyAsDouble(equal);
    List<Method> methods = new ArrayList<>();
    for (Dimension swept : ranges) {
      List<Node> identity = new ArrayList<>();
      others(theta, swept).forEach(dimension -> identity.addAll(dimension.values()));
      List<Node> columns = Theta.columns(theta.rest(), Set.of(base));
      if (columns.stream().allMatch(column -> types.apply(column).transparent())) {
        identity.addAll(columns);
        double classes = Math.max(1, distinct.applyAsDouble(identity) / partitions);
        double lanes = points * classes;
        double merged =
            ranges.size() == 2 && columns.isEmpty()
                ? Math.min(lanes / 2, classes * distinct.applyAsDouble(swept.values()) + points)
                : lanes / 2;
        methods.add(
            new Method(
                theta,
                Way.CLASSES,
                swept,
                identity,
                lanes * 2 * PAIR + rows * SORTED_ROW + (merged + rows) * sweepCost(swept)));
        if (ranges.size() == 2 && columns.isEmpty()) {
          double levels = Math.log(2 + classes) / Math.log(2);
          methods.add(
              new Method(
                  theta,
                  Way.BLOCKS,
                  swept,
                  List.of(),
                  (points + rows) * (2 * SORTED_ROW + levels * sweepCost(swept))));
        }
      }
    }
    if (methods.isEmpty() || !theta.rest().isEmpty() || ranges.size() > 2) {
      methods.add(
          new Method(
              theta,
              Way.JOIN,
              null,
              List.of(),
              points * rows / partitions * PAIR + (points + rows) * PAIR));
    }
    return Collections.min(methods, Comparator.comparingDouble(Method::cost));
  }

  private static List<Dimension> others(Theta theta, Dimension swept) {
    List<Dimension> others = new ArrayList<>(theta.dimensions());
    others.remove(swept);
    return others;
  }

  private static double sweepCost(@Nullable Dimension dimension) {
    return SORTED_ROW
        * (dimension == null ? 1 : dimension.isInterval() ? 5 : dimension.isInequality() ? 2 : 1);
  }

  /** The merged states of each base row that has any, by its {@code id}. */
  String write(Points.Table table, Tally tally, String base, String name, List<String> queries) {
    Sweep sweep = new Sweep(tally, name);
    if (way == Way.JOIN) {
      List<Node> condition =
          Sql.concat(theta.gate(), theta.mixed().stream().map(table::over).toList());
      return tally.merge(
          List.of("id"), base + ", " + table.name() + " WHERE " + Sql.all(Node.each(condition)));
    } else if (swept == null) {
      return sweep.within(Lanes.plain(theta, List.of(), table, tally, base));
    }
    Lanes lanes = new Lanes(theta, swept, table, tally, base, name);
    Sides sides =
        switch (way) {
          case CLASSES ->
              lanes.byClass(
                  Sql.concat(Theta.conjuncts(others(theta, swept)), theta.rest()),
                  identity,
                  queries);
          case BLOCKS -> lanes.byBlock(second(swept), queries);
          default -> Lanes.plain(theta, List.of(swept), table, tally, base);
        };
    String rows = sweep.along(swept, sides, queries);
    boolean once = way != Way.BLOCKS && !swept.isInterval() && !swept.isInequality();
    return once ? rows : tally.merge(List.of("id"), "(" + rows + ") probes");
  }

  private Dimension second(Dimension first) {
    return others(theta, first).stream()
        .filter(other -> !other.isEquality())
        .findFirst()
        .orElseThrow();
  }

  /** The method, for people. */
  String describe() {
    if (swept == null) {
      return way == Way.JOIN
          ? "each point is joined to the base rows"
          : "a merge of the points with equal keys";
    }
    String along =
        (swept.isInterval()
                ? "running merges in blocks"
                : swept.isInequality() ? "a running merge from each end" : "a running merge")
            + " along "
            + swept.key();
    return switch (way) {
      case CLASSES -> along + ", for each class of base rows under the other conjuncts";
      case BLOCKS -> along + ", in each block of a range tree over " + second(swept).key();
      default -> along;
    };
  }
}
