package io.summa.theta;

import io.summa.syntax.FromItem;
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
public record Method(
    Theta theta, Strategy strategy, @Nullable Dimension swept, List<Node> identity, double cost) {
  /** What is done about the conjuncts beside the swept dimension. */
  public enum Strategy {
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
   * Compares the strategies.
   *
   * @param distinct about how many values the base rows have in some expressions
   */
  public static Method choose(
      Theta theta,
      double points,
      double rows,
      FromItem base,
      Theta.Types types,
      ToDoubleFunction<List<Node>> distinct) {
    List<Dimension> ranges = theta.ranges();
    if (theta.rest().isEmpty() && ranges.size() <= 1) {
      Dimension only = ranges.isEmpty() ? null : ranges.get(0);
      return new Method(theta, Strategy.SWEEP, only, List.of(), (points + rows) * sweepCost(only));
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
                Strategy.CLASSES,
                swept,
                identity,
                lanes * 2 * PAIR + rows * SORTED_ROW + (merged + rows) * sweepCost(swept)));
        if (ranges.size() == 2 && columns.isEmpty()) {
          double levels = Math.log(2 + classes) / Math.log(2);
          methods.add(
              new Method(
                  theta,
                  Strategy.BLOCKS,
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
              Strategy.JOIN,
              null,
              List.of(),
              points * rows / partitions * PAIR + (points + rows) * PAIR));
    }
    return Collections.min(methods, Comparator.comparingDouble(Method::cost));
  }

  /** The dimensions beside one. */
  public static List<Dimension> others(Theta theta, Dimension swept) {
    List<Dimension> others = new ArrayList<>(theta.dimensions());
    others.remove(swept);
    return others;
  }

  private static double sweepCost(@Nullable Dimension dimension) {
    return SORTED_ROW
        * (dimension == null ? 1 : dimension.isInterval() ? 5 : dimension.isInequality() ? 2 : 1);
  }

  /** The dimension of the range tree. */
  public Dimension second(Dimension first) {
    return others(theta, first).stream()
        .filter(other -> !other.isEquality())
        .findFirst()
        .orElseThrow();
  }

  /** The method, for people. */
  public String describe() {
    if (swept == null) {
      return strategy == Strategy.JOIN
          ? "each point is joined to the base rows"
          : "a merge of the points with equal keys";
    }
    String along =
        (swept.isInterval()
                ? "running merges in blocks"
                : swept.isInequality() ? "a running merge from each end" : "a running merge")
            + " along "
            + swept.key();
    return switch (strategy) {
      case CLASSES -> along + ", for each class of base rows under the other conjuncts";
      case BLOCKS -> along + ", in each block of a range tree over " + second(swept).key();
      default -> along;
    };
  }
}
