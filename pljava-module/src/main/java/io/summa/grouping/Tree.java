package io.summa.grouping;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** A solution tree. Its root is the source, and every other node is a set of keys. */
public final class Tree {
  /** Having every bit, it is a superset of each set. */
  public static final long ROOT = -1;

  private final CostModel model;
  private final Set<Long> requested;
  private final Map<Long, Long> parents = new HashMap<>();
  private final Map<Long, List<Long>> children = new LinkedHashMap<>();

  /** The naive tree, which computes each set from the source. */
  public Tree(Collection<Long> sets, CostModel model) {
    this.model = model;
    requested = Set.copyOf(sets);
    children.put(ROOT, new ArrayList<>());
    sets.stream().distinct().forEach(set -> attach(set, ROOT));
  }

  public static boolean covers(long parent, long child) {
    return parent != child && (child & ~parent) == 0;
  }

  public CostModel model() {
    return model;
  }

  /** Puts a node, new or not, under a parent. */
  public void attach(long node, long parent) {
    Long old = parents.put(node, parent);
    if (old != null) {
      below(old).remove(Long.valueOf(node));
    }
    below(parent).add(node);
    children.computeIfAbsent(node, unused -> new ArrayList<>());
  }

  /** Removes an added node, and leaves its children to its parent. */
  public void dissolve(long node) {
    long parent = parent(node);
    children(node).forEach(child -> attach(child, parent));
    below(parent).remove(Long.valueOf(node));
    parents.remove(node);
    children.remove(node);
  }

  private List<Long> below(long node) {
    return Objects.requireNonNull(children.get(node));
  }

  public List<Long> children(long node) {
    return List.copyOf(below(node));
  }

  public long parent(long node) {
    return Objects.requireNonNull(parents.get(node));
  }

  public boolean has(long node) {
    return children.containsKey(node);
  }

  public boolean isRequested(long node) {
    return requested.contains(node);
  }

  /** A node and all beneath it, each after its parent. */
  public List<Long> from(long node) {
    List<Long> nodes = new ArrayList<>(List.of(node));
    below(node).forEach(child -> nodes.addAll(from(child)));
    return nodes;
  }

  /** The paper's fix_scan: whether this is the child that gains most from its parent's order. */
  public boolean isScanned(long node) {
    long parent = parent(node);
    return gain(parent, node) > 0
        && Collections.max(below(parent), Comparator.comparingDouble(child -> gain(parent, child)))
            == node;
  }

  private double gain(long parent, long child) {
    return model.sort(parent, child) - model.scan(parent, child);
  }

  /** The cost of the edge into a node. */
  public double edge(long node) {
    return isScanned(node) ? model.scan(parent(node), node) : model.sort(parent(node), node);
  }

  /** The cost of computing some sets from one parent, of which one may be scanned. */
  public double cost(long parent, Collection<Long> sets) {
    double sum = 0;
    double saved = 0;
    for (long set : sets) {
      double sort = model.sort(parent, set);
      sum += sort;
      saved = Math.max(saved, sort - model.scan(parent, set));
    }
    return sum - saved;
  }

  public double cost() {
    return children.entrySet().stream()
        .mapToDouble(node -> cost(node.getKey(), node.getValue()))
        .sum();
  }
}
