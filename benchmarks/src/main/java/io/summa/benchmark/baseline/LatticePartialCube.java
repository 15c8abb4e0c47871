package io.summa.benchmark.baseline;

import io.summa.grouping.CostModel;
import io.summa.grouping.Tree;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;

/** Adds the node of the whole lattice that gains most, for as long as any gains. */
public final class LatticePartialCube {
  private LatticePartialCube() {}

  public static Tree plan(Collection<Long> sets, CostModel model) {
    Tree tree = new Tree(sets, model);
    sets.forEach(set -> tree.attach(set, parent(model, tree.from(Tree.ROOT), set)));
    long all = sets.stream().reduce(0L, (a, b) -> a | b);
    while (true) {
      List<Long> nodes = tree.from(Tree.ROOT);
      double[] edges =
          nodes.stream().mapToDouble(node -> node == Tree.ROOT ? 0 : tree.edge(node)).toArray();
      long best = 0;
      double most = 1e-6;
      for (long node = 1; node <= all; node++) {
        double gain = tree.has(node) ? 0 : gain(model, nodes, edges, node);
        if (gain > most) {
          most = gain;
          best = node;
        }
      }
      if (best == 0) {
        return tree;
      }
      tree.attach(best, parent(model, nodes, best));
      for (int i = 0; i < edges.length; i++) {
        if (Tree.covers(best, nodes.get(i)) && model.sort(best, nodes.get(i)) < edges[i]) {
          tree.attach(nodes.get(i), best);
        }
      }
    }
  }

  private static long parent(CostModel model, List<Long> nodes, long node) {
    return nodes.stream()
        .filter(other -> Tree.covers(other, node))
        .min(Comparator.comparingDouble(other -> model.sort(other, node)))
        .orElseThrow();
  }

  private static double gain(CostModel model, List<Long> nodes, double[] edges, long node) {
    double gain = 0;
    double scan = 0;
    for (int i = 0; i < edges.length; i++) {
      long other = nodes.get(i);
      if (Tree.covers(node, other) && model.sort(node, other) < edges[i]) {
        gain += edges[i] - model.sort(node, other);
        scan = Math.max(scan, model.sort(node, other) - model.scan(node, other));
      }
    }
    return gain + scan - model.sort(parent(model, nodes, node), node);
  }
}
