package io.summa.grouping;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Ways to divide a node's children into subsets, each to be computed from the union of its members.
 *
 * @param children with the largest first
 */
record Division(Tree tree, long parent, List<Long> children) {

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
   * A fan-out that adapts to cost too, since three unions of many wide sets would each be as large
   * as the source. The smallest child that is left grows by one key at a time, and its subset is
   * all that the best of those unions covers.
   */
  List<Subset> byGrowth() {
    List<Subset> subsets = new ArrayList<>();
    long[] left = children.stream().mapToLong(Long::longValue).toArray();
    double[] direct =
        Arrays.stream(left).mapToDouble(child -> tree.model().sort(parent, child)).toArray();
    for (int count = left.length; count > 0; ) {
      long union = grow(left, direct, count);
      Subset subset = new Subset();
      int kept = 0;
      for (int i = 0; i < count; i++) {
        if ((left[i] & ~union) == 0) {
          subset.add(left[i]);
        } else {
          direct[kept] = direct[i];
          left[kept++] = left[i];
        }
      }
      subsets.add(subset);
      count = kept;
    }
    return subsets;
  }

  /** The union that gains most, from the last of some children and what each costs by itself. */
  private long grow(long[] left, double[] direct, int count) {
    long seed = left[count - 1];
    long best = seed;
    double most = 0;
    long next = seed;
    long union;
    do {
      union = next;
      // By the one key that they lack, or at the last index for none.
      double[] saved = new double[Long.SIZE + 1];
      int[] members = new int[Long.SIZE + 1];
      for (int i = 0; i < count; i++) {
        long lacking = left[i] & ~union;
        if (Long.bitCount(lacking) <= 1) {
          saved[Long.numberOfTrailingZeros(lacking)] += direct[i];
          members[Long.numberOfTrailingZeros(lacking)]++;
        }
      }
      double step = most / 2;
      for (int key = 0; key < Long.SIZE; key++) {
        long wider = union | 1L << key;
        if (members[key] > 0 && wider != parent) {
          double gain =
              saved[key] + saved[Long.SIZE] - rough(wider, members[key] + members[Long.SIZE], seed);
          if (gain > step) {
            step = gain;
            next = wider;
          }
        }
      }
      if (step > most) {
        most = step;
        best = next;
      }
    } while (next != union);
    return best;
  }

  /** A subset's cost, with one child standing for all of its members. */
  private double rough(long union, int members, long typical) {
    CostModel model = tree.model();
    return model.sort(parent, union)
        + (members - 1) * model.sort(union, typical)
        + model.scan(union, typical);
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
