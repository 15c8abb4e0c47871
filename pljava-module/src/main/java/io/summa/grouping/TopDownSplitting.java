package io.summa.grouping;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * Algorithms 1 to 6 of "A Novel, Low-latency Algorithm for Multiple Group-By Query Optimization". A
 * last pass lets each node take a cheaper parent from another branch.
 */
public final class TopDownSplitting {
  /** The paper's k. Its experiments gain under 1% from a larger one. */
  private static final int FAN_OUT = 3;

  private final Tree tree;
  private final CostModel model;

  private TopDownSplitting(Collection<Long> sets, CostModel model) {
    this.tree = new Tree(sets, model);
    this.model = model;
  }

  public static Tree plan(Collection<Long> sets, CostModel model) {
    TopDownSplitting planner = new TopDownSplitting(sets, model);
    planner.takeCheapestParents();
    planner.split(Tree.ROOT);
    planner.takeCheapestParents();
    planner.dropIdleNodes();
    return planner.tree;
  }

  /** Algorithm 1, which gives the preliminary tree when it starts from the naive one. */
  private void takeCheapestParents() {
    long[] nodes = tree.from(Tree.ROOT).stream().mapToLong(Long::longValue).toArray();
    for (int i = 1; i < nodes.length; i++) {
      long node = nodes[i];
      long parent = tree.parent(node);
      // An only child takes its parent's scan edge with it.
      double least =
          tree.children(parent).size() == 1 ? model.scan(parent, node) : model.sort(parent, node);
      for (long other : nodes) {
        if (Tree.covers(other, node) && model.sort(other, node) < least) {
          least = model.sort(other, node);
          parent = other;
        }
      }
      if (parent != tree.parent(node)) {
        tree.attach(node, parent);
      }
    }
  }

  /** Algorithm 2. */
  private void split(long node) {
    boolean changed = true;
    while (changed) {
      changed = partition(node);
    }
    tree.children(node).forEach(this::split);
  }

  /** Algorithm 3. */
  private boolean partition(long node) {
    List<Long> children = new ArrayList<>(tree.children(node));
    if (children.size() < 2) {
      return false;
    }
    children.sort(Comparator.comparingDouble(model::rows).reversed());
    Division division = new Division(tree, node, children);
    List<List<Division.Subset>> candidates = new ArrayList<>(List.of(division.byGrowth()));
    for (int k = 1; k <= Math.min(FAN_OUT, children.size()); k++) {
      candidates.add(division.into(k));
    }
    List<Division.Subset> best = List.of();
    double least = tree.cost(node, children) * (1 - 1e-9);
    for (List<Division.Subset> candidate : candidates) {
      double cost = division.cost(candidate);
      if (cost < least) {
        least = cost;
        best = candidate;
      }
    }
    for (Division.Subset subset : best) {
      if (division.pays(subset)) {
        if (!tree.has(subset.keys())) {
          tree.attach(subset.keys(), node);
        }
        subset.others().forEach(member -> tree.attach(member, subset.keys()));
      }
    }
    return tree.children(node).size() < children.size();
  }

  private void dropIdleNodes() {
    List<Long> nodes = new ArrayList<>(tree.from(Tree.ROOT));
    Collections.reverse(nodes);
    for (long node : nodes) {
      if (node != Tree.ROOT && !tree.isRequested(node)) {
        long parent = tree.parent(node);
        List<Long> without = new ArrayList<>(tree.children(parent));
        without.remove(Long.valueOf(node));
        without.addAll(tree.children(node));
        if (tree.cost(parent, without)
            <= tree.cost(parent, tree.children(parent)) + tree.cost(node, tree.children(node))) {
          tree.dissolve(node);
        }
      }
    }
  }
}
