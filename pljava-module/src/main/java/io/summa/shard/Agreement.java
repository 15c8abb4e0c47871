package io.summa.shard;

import io.summa.catalog.Partitions;
import io.summa.error.Declined;
import io.summa.fragment.Basis;
import io.summa.fragment.Census;
import io.summa.fragment.Matrix;
import io.summa.query.Binding;
import io.summa.query.Conditions;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * The fragment matrix on which the shards agree (section 8). It is the union of the fragments that
 * any of them has shown, and is kept between queries. Each shard reports whether it met another.
 *
 * @param key names the table and the conditions
 */
record Agreement(Conditions conditions, List<String> fragments, String key) {
  /** A signature of more conditions than this does not fit a bigint. */
  private static final int SHORT = 39;

  /** Asks the shards for their fragments, unless those are known. */
  static Agreement reach(Shards shards, Source source, Conditions conditions) {
    Binding binding = shards.planning().binding();
    Partitions calls = Shards.calls(binding);
    Partitions.Fragments known =
        calls.knownFragments(source.items() + " " + conditions.conditions());
    Set<String> fragments = new TreeSet<>(known.fragments());
    if (!known.complete()) {
      Set<String> found =
          Census.take(
                  conditions,
                  source,
                  binding,
                  scan -> shards.pushed(Dialect.portable(scan), scan.schema().keys()))
              .keySet();
      if (fragments.size() + found.size() > Census.MOST) {
        fragments.clear();
      }
      fragments.addAll(found);
      shards
          .planning()
          .afterwards(
              () ->
                  calls.keep(new Partitions.Fragments(known.key(), true, List.copyOf(fragments))));
    }
    if (fragments.isEmpty()) {
      throw new Declined("no fragment is known yet");
    }
    return new Agreement(conditions, List.copyOf(fragments), known.key());
  }

  /**
   * The rows that each member of a basis covers. A predicate is cheaper to test than its fragments.
   */
  List<Node> conditions(Basis basis) {
    List<BitSet> columns = matrix().columns();
    return basis.aggregates().stream()
        .map(
            some ->
                columns.contains(some)
                    ? Dialect.portable(conditions.predicates().get(columns.indexOf(some)))
                    : isIn(some))
        .toList();
  }

  Matrix matrix() {
    return new Matrix(
        fragments.stream().map(conditions::satisfied).toList(), conditions.predicates().size());
  }

  /** Whether a row is in one of some fragments. */
  private Node isIn(BitSet some) {
    List<Node> all = conditions.conditions().stream().map(Dialect::portable).toList();
    String type = all.size() <= SHORT ? "bigint" : "numeric";
    List<String> digits = new ArrayList<>();
    for (int i = 0; i < all.size(); i++) {
      BigInteger unit = BigInteger.valueOf(3).pow(all.size() - 1 - i);
      digits.add(
          "CASE WHEN %1$s THEN %2$s::%3$s WHEN NOT %1$s THEN 0 ELSE %4$s END"
              .formatted(all.get(i), unit.shiftLeft(1), type, unit));
    }
    String signatures =
        Sql.list(
            some.stream().mapToObj(i -> new BigInteger(fragments.get(i), 3).toString()).toList());
    return Node.word("(" + sum(digits) + " = ANY ('{" + signatures + "}'::" + type + "[]))");
  }

  /** Balanced, so that a thousand terms do not nest deeply. */
  private static String sum(List<String> terms) {
    int half = terms.size() / 2;
    return half == 0
        ? terms.get(0)
        : "(" + sum(terms.subList(0, half)) + " + " + sum(terms.subList(half, terms.size())) + ")";
  }

  Node isKnown() {
    BitSet all = new BitSet();
    all.set(0, fragments.size());
    return isIn(all);
  }
}
