package io.summa.grouping;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The planner against a search of every tree, on four attributes. */
class TopDownSplittingTest {
  @Test
  void comesCloseToTheOptimum() {
    Random random = new Random(1);
    List<Double> ratios = new ArrayList<>();
    for (int i = 0; i < 100; i++) {
      int[] sizes = random.ints(4, 2, 60).toArray();
      CostModel model =
          CostModel.paper(
              keys ->
                  Math.min(
                      1e5,
                      IntStream.range(0, 4)
                          .mapToDouble(k -> (keys >> k & 1) == 1 ? sizes[k] : 1)
                          .reduce(keys < 0 ? 1e5 : 1, (a, b) -> a * b)));
      List<Long> sets = random.longs(1, 15).distinct().limit(4).boxed().toList();
      Tree tree = TopDownSplitting.plan(sets, model);
      assertThat(tree.from(Tree.ROOT))
          .containsAll(sets)
          .allMatch(node -> node == Tree.ROOT || Tree.covers(tree.parent(node), node));
      assertThat(tree.cost()).isLessThanOrEqualTo(new Tree(sets, model).cost());
      ratios.add(tree.cost() / optimum(new Tree(sets, model), Tree.ROOT, sets));
    }
    assertThat(Collections.min(ratios)).isGreaterThan(1 - 1e-9);
    assertThat(ratios.stream().mapToDouble(ratio -> ratio).average().orElseThrow())
        .isLessThan(1.02);
  }

  /**
   * The least cost of some sets beneath a node: each division of them, with each part under its
   * union.
   */
  private static double optimum(Tree tree, long parent, List<Long> sets) {
    int size = sets.size();
    double least = size == 0 ? 0 : Double.POSITIVE_INFINITY;
    for (int code = 0; code < Math.pow(size, size); code++) {
      Map<Integer, List<Long>> parts = new HashMap<>();
      for (int i = 0, rest = code; i < size; i++, rest /= size) {
        parts.computeIfAbsent(rest % size, unused -> new ArrayList<>()).add(sets.get(i));
      }
      List<Long> unions =
          parts.values().stream().map(part -> part.stream().reduce(0L, (a, b) -> a | b)).toList();
      if (!unions.contains(parent)) {
        double cost = tree.cost(parent, unions);
        int next = 0;
        for (List<Long> part : parts.values()) {
          long union = unions.get(next++);
          cost += optimum(tree, union, part.stream().filter(set -> set != union).toList());
        }
        least = Math.min(least, cost);
      }
    }
    return least;
  }
}
