package io.summa.grouping;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Ways to divide a node's children into subsets, each to be computed from the union of its members.
 *
 * @param children with the largest first
 */
record Division(Tree tree, long parent, List<Long> children) {
  private static final int PASSES = 3;

  /** Some children, and their union. */
  static final class Subset {
    private final List<Long> members = new ArrayList<>();
    private long keys;

    long keys() {
      return keys;
    }

    /** The members that are not themselves the union. */
    List<Long> others() {
      return members.contains(keys)
          ? members.stream().filter(member -> member != keys).toList()
          : members;
    }

    private void add(long member) {
      members.add(member);
      keys |= member;
    }

    private void remove(long member) {
      members.remove(Long.valueOf(member));
      keys = 0;
      members.forEach(other -> keys |= other);
    }
  }

  /** Algorithms 4 and 6: k subsets, and a further one whenever each union would be the parent. */
  List<Subset> into(int k) {
    CostModel model = tree.model();
    List<Subset> subsets = new ArrayList<>(Stream.generate(Subset::new).limit(k).toList());
    for (long child : children) {
      Subset best = null;
      double least = Double.POSITIVE_INFINITY;
      for (Subset subset : subsets) {
        long union = subset.keys | child;
        double cost =
            union == parent ? least : model.sort(parent, union) + model.sort(union, child);
        if (cost < least) {
          least = cost;
          best = subset;
        }
      }
      add(child, best, subsets);
    }
    return subsets;
  }

  /**
   * A fan-out that adapts to cost too: a child starts a subset where joining any would add more
   * than its own edge. Three unions of many wide sets would each be as large as the source.
   */
  List<Subset> byMargin() {
    List<Subset> subsets = new ArrayList<>();
    Map<Long, Subset> places = new HashMap<>();
    boolean moved = true;
    for (int pass = 0; pass < PASSES && moved; pass++) {
      moved = false;
      for (long child : children) {
        Subset old = places.get(child);
        if (old != null) {
          old.remove(child);
          subsets.removeIf(subset -> subset.members.isEmpty());
        }
        Subset place = add(child, cheapest(child, subsets), subsets);
        moved |= old == null || (!place.equals(old) && place.members.size() > 1);
        places.put(child, place);
      }
    }
    return subsets;
  }

  private @Nullable Subset cheapest(long child, List<Subset> subsets) {
    CostModel model = tree.model();
    Subset best = null;
    double least = model.sort(parent, child);
    for (Subset subset : subsets) {
      long union = subset.keys | child;
      int size = subset.members.size();
      double added =
          union == parent ? least : rough(union, size + 1, child) - rough(subset.keys, size, child);
      if (added < least) {
        least = added;
        best = subset;
      }
    }
    return best;
  }

  /** A subset's cost, with one child standing for all of its members. */
  private double rough(long union, int members, long typical) {
    CostModel model = tree.model();
    return model.sort(parent, union)
        + (members == 1
            ? 0
            : (members - 1) * model.sort(union, typical) + model.scan(union, typical));
  }

  private static Subset add(long child, @Nullable Subset chosen, List<Subset> subsets) {
    Subset subset = chosen == null ? new Subset() : chosen;
    if (chosen == null) {
      subsets.add(subset);
    }
    subset.add(child);
    return subset;
  }

  boolean pays(Subset subset) {
    return subset.members.size() > 1
        && tree.model().sort(parent, subset.keys) + tree.cost(subset.keys, subset.others())
            < subset.members.stream()
                .mapToDouble(member -> tree.model().sort(parent, member))
                .sum();
  }

  /** The cost of the children, with a node for each subset that pays. */
  double cost(List<Subset> subsets) {
    List<Long> direct = new ArrayList<>();
    double beneath = 0;
    for (Subset subset : subsets) {
      if (pays(subset)) {
        direct.add(subset.keys);
        beneath += tree.cost(subset.keys, subset.others());
      } else {
        direct.addAll(subset.members);
      }
    }
    return tree.cost(parent, direct) + beneath;
  }
}
