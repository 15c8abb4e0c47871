package io.summa.fragment;

import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;

/**
 * The fragment matrix F.
 *
 * @param rows for each fragment, the queries that it satisfies
 */
public record Matrix(List<BitSet> rows, int queries) {
  public Matrix {
    rows = List.copyOf(rows);
  }

  /** For each query, the fragments that satisfy it. */
  public List<BitSet> columns() {
    List<BitSet> columns = Stream.generate(BitSet::new).limit(queries).toList();
    for (int i = 0; i < rows.size(); i++) {
      int fragment = i;
      rows.get(i).stream().forEach(query -> columns.get(query).set(fragment));
    }
    return columns;
  }

  static boolean contains(BitSet whole, BitSet part) {
    for (int bit = part.nextSetBit(0); bit >= 0; bit = part.nextSetBit(bit + 1)) {
      if (!whole.get(bit)) {
        return false;
      }
    }
    return true;
  }

  static BitSet copy(BitSet bits) {
    return (BitSet) bits.clone();
  }
}
