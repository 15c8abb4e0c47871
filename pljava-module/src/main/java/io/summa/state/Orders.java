package io.summa.state;

import io.summa.formula.Definition;
import io.summa.formula.Formula;
import io.summa.formula.Limits;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;

/** Finds the constant parameters that are orders, as k is in {@code sum((x - avg(x))^k)}. */
public final class Orders {
  private final Definition definition;
  private final SortedSet<Integer> found = new TreeSet<>();

  private record Level(boolean row, boolean group) {}

  private Orders(Definition definition) {
    this.definition = definition;
  }

  /** Their positions in the signature. */
  public static SortedSet<Integer> of(Definition definition) {
    Orders orders = new Orders(definition);
    orders.visit(definition.formula());
    return orders.found;
  }

  /** The highest value of each order, in a formula that has this many. */
  public static int highest(int orders) {
    return Limits.ORDER / Math.max(1, orders);
  }

  private Level visit(Formula formula) {
    if (formula instanceof Formula.Parameter parameter) {
      return new Level(!definition.arguments().get(parameter.index()).constant(), false);
    } else if (formula instanceof Formula.Binary binary) {
      Level left = visit(binary.left());
      Level right = visit(binary.right());
      if (binary.operator() == Formula.Operator.POWER
          && left.row()
          && left.group()
          && binary.right() instanceof Formula.Parameter exponent) {
        found.add(exponent.index());
      }
      return new Level(left.row() || right.row(), left.group() || right.group());
    }
    List<Level> parts = formula.parts().stream().map(this::visit).toList();
    return formula.isAggregation()
        ? new Level(false, true)
        : new Level(parts.stream().anyMatch(Level::row), parts.stream().anyMatch(Level::group));
  }
}
