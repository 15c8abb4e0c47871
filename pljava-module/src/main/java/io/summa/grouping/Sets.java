package io.summa.grouping;

import io.summa.error.Declined;
import io.summa.query.Grouping;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The grouping sets that a GROUP BY stands for.
 *
 * @param all in order, with any repeats
 */
public record Sets(List<Node> keys, List<Long> all) {
  public Sets {
    if (keys.size() >= Long.SIZE) {
      throw new Declined("it has more than " + (Long.SIZE - 1) + " keys");
    }
    keys = List.copyOf(keys);
    all = List.copyOf(all);
  }

  /** The sets of a grouping, as masks over some keys that include its own. */
  public static Sets of(Grouping grouping, List<Node> keys) {
    Sets space = new Sets(keys, List.of());
    List<Node> clause = grouping.clause();
    boolean distinct = !clause.isEmpty() && clause.get(0).is("DISTINCT");
    List<Long> sets = List.of(space.mask(grouping.dependents()));
    for (List<Node> item :
        Node.of(Kind.SEQUENCE, clause.subList(distinct ? 1 : 0, clause.size())).split(",")) {
      sets = product(sets, space.expand(item));
    }
    return new Sets(keys, distinct ? sets.stream().distinct().toList() : sets);
  }

  private List<Long> expand(List<Node> item) {
    Node last = item.get(item.size() - 1);
    if (item.get(0).is("GROUPING")) {
      return last.split(",").stream().flatMap(part -> expand(part).stream()).toList();
    } else if (!last.is(Kind.CALL) || !last.text().matches("ROLLUP|CUBE")) {
      return List.of(mask(Grouping.of(item).keys()));
    }
    List<Long> sets = new ArrayList<>(List.of(0L));
    for (List<Node> part : last.child(0).split(",")) {
      long unit = expand(part).get(0);
      sets =
          last.text().equals("CUBE")
              ? product(sets, List.of(unit, 0L))
              : Sql.concat(List.of(sets.get(0) | unit), sets);
    }
    return sets;
  }

  private static List<Long> product(List<Long> left, List<Long> right) {
    return left.stream().flatMap(a -> right.stream().map(b -> a | b)).toList();
  }

  public long mask(List<Node> some) {
    long mask = 0;
    for (Node key : some) {
      if (!keys.contains(key)) {
        throw new Declined(key + " cannot be told among its keys");
      }
      mask |= 1L << keys.indexOf(key);
    }
    return mask;
  }

  /** Each set once. A set's number is its place here, from 1. */
  public List<Long> distinct() {
    return all.stream().distinct().toList();
  }

  public List<Node> keys(long set) {
    return indexes(set).mapToObj(keys::get).toList();
  }

  private IntStream indexes(long set) {
    return IntStream.range(0, keys.size()).filter(i -> (set >> i & 1) == 1);
  }

  /** The value of a call of GROUPING, from a column with the number of the set. */
  public Node grouping(Node call, Node number) {
    List<Long> bits =
        call.child(0).split(",").stream().map(a -> mask(List.of(a.get(0).bare()))).toList();
    List<Long> values =
        distinct().stream()
            .map(
                set ->
                    bits.stream()
                        .reduce(0L, (value, bit) -> 2 * value + ((set & bit) == 0 ? 1 : 0)))
            .toList();
    return Node.element(Node.word(Sql.integers(values)), number);
  }
}
