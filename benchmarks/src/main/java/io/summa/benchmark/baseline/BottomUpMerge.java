package io.summa.benchmark.baseline;

import io.summa.grouping.CostModel;
import io.summa.grouping.Tree;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;

/** Merges the two children of the source that gain most, for as long as any two gain. */
public final class BottomUpMerge {
  private BottomUpMerge() {}

  public static Tree plan(Collection<Long> sets, CostModel model) {
    Tree tree = new Tree(sets, model);
    while (true) {
      List<Long> children = tree.children(Tree.ROOT);
      Merge best = null;
      double most = 1e-6;
      for (int i = 0; i < children.size(); i++) {
        for (long other : children.subList(0, i)) {
          Merge merge = new Merge(tree, children.get(i), other);
          double gain = merge.gain();
          if (gain > most) {
            most = gain;
            best = merge;
          }
        }
      }
      if (best == null) {
        return tree;
      }
      best.apply();
    }
  }

  /**
   * Each of the two goes under their union. An added one gives way to its children where that is
   * cheaper.
   */
  private record Merge(Tree tree, long left, long right) {
    private long union() {
      return left | right;
    }

    private List<Long> moved() {
      return Stream.of(left, right).filter(node -> node != union()).toList();
    }

    private boolean dissolves(long node) {
      List<Long> children = tree.children(node);
      return !tree.isRequested(node)
          && tree.cost(union(), children)
              < tree.model().sort(union(), node) + tree.cost(node, children);
    }

    double gain() {
      List<Long> beneath = new ArrayList<>(tree.has(union()) ? tree.children(union()) : List.of());
      double gain =
          tree.cost(union(), beneath)
              - (tree.has(union()) ? 0 : tree.model().sort(Tree.ROOT, union()));
      for (long node : moved()) {
        gain +=
            tree.model().sort(Tree.ROOT, node)
                + (dissolves(node) ? tree.cost(node, tree.children(node)) : 0);
        beneath.addAll(dissolves(node) ? tree.children(node) : List.of(node));
      }
      return gain - tree.cost(union(), beneath);
    }

    void apply() {
      if (!tree.has(union())) {
        tree.attach(union(), Tree.ROOT);
      }
      for (long node : moved()) {
        tree.attach(node, union());
        if (dissolves(node)) {
          tree.dissolve(node);
        }
      }
    }
  }
}
