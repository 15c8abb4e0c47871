package io.summa.approx;

import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * How many slabs each dimension of a cube gets (section 6.2), and each of several cubes (appendix
 * C).
 */
final class CubeSizes {
  private static final int HALVINGS = 60;

  private final int groups;
  private final List<Curve> curves;

  /**
   * An error profile, measured at some sizes. Between them the error falls with the root of the
   * size.
   */
  private record Curve(int values, NavigableMap<Integer, Double> errors) {
    static Curve of(Profile profile, int cells) {
      NavigableMap<Integer, Double> errors = new TreeMap<>();
      for (int slabs = 1; slabs <= Math.max(1, Math.min(cells, 4096)); slabs *= 4) {
        errors.put(slabs, profile.error(profile.climb(slabs)));
      }
      return new Curve(Math.max(1, profile.values()), errors);
    }

    int slabs(double error) {
      double slabs = 1;
      for (Map.Entry<Integer, Double> point : errors.entrySet()) {
        if (point.getValue() <= error) {
          return (int) Math.min(values, Math.min(point.getKey(), Math.ceil(slabs)));
        }
        slabs = point.getKey() * Math.pow(point.getValue() / error, 2);
      }
      return (int) Math.min(values, Math.ceil(slabs));
    }
  }

  CubeSizes(List<Profile> profiles, int groups, int cells) {
    this.groups = Math.max(1, groups);
    curves = profiles.stream().map(profile -> Curve.of(profile, cells)).toList();
  }

  private int[] slabs(double error) {
    return curves.stream().mapToInt(curve -> curve.slabs(error)).toArray();
  }

  private double cells(int[] slabs) {
    return IntStream.of(slabs).asDoubleStream().reduce(groups, (a, b) -> a * b);
  }

  /** The least error that some cubes can all reach within a budget, by binary search. */
  private static double level(List<CubeSizes> shapes, int cells) {
    double low = 0;
    double high = 1;
    for (int i = 0; i < HALVINGS; i++) {
      double middle = (low + high) / 2;
      if (shapes.stream().mapToDouble(shape -> shape.cells(shape.slabs(middle))).sum() > cells) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return high;
  }

  /** Each cube's share of a budget. */
  static List<Integer> divide(List<CubeSizes> shapes, int cells) {
    double level = level(shapes, cells);
    double[] needs =
        shapes.stream().mapToDouble(shape -> shape.cells(shape.slabs(level))).toArray();
    double total = DoubleStream.of(needs).sum();
    return DoubleStream.of(needs).mapToObj(need -> (int) (cells * (need / total))).toList();
  }

  /**
   * The slabs of each dimension. Whole numbers leave some of the budget over, which goes to any
   * that can use it.
   */
  int[] within(int cells) {
    int[] slabs = slabs(level(List.of(this), cells));
    for (int i = 0; i < slabs.length; i++) {
      slabs[i] =
          (int)
              Math.max(
                  slabs[i],
                  Math.min(curves.get(i).values(), slabs[i] * (double) cells / cells(slabs)));
    }
    return slabs;
  }
}
