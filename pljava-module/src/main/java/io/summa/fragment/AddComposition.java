package io.summa.fragment;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A basis for states that may take a row twice, such as min and max (section 5). Queries are added
 * one at a time, with the search strategy M/A/P. The narrowest come first, since a wide query is
 * often the union of narrow ones.
 */
public final class AddComposition {
  /** A row of the basis: its queries, and the fragments that satisfy them all. */
  private static final class Row {
    private final BitSet queries = new BitSet();
    private BitSet fragments;

    Row(BitSet fragments) {
      this.fragments = fragments;
    }
  }

  /** BLEND puts one row's queries into another, and COLLAPSE also removes the first. */
  private record Operation(Row into, Row from, boolean collapses) {}

  private final List<BitSet> columns;
  private final List<Row> rows = new ArrayList<>();
  private final List<List<Row>> serving;

  private AddComposition(Matrix matrix) {
    columns = matrix.columns();
    serving = Stream.<List<Row>>generate(ArrayList::new).limit(columns.size()).toList();
  }

  public static Basis of(Matrix matrix) {
    AddComposition search = new AddComposition(matrix);
    IntStream.range(0, matrix.queries())
        .boxed()
        .filter(query -> !search.columns.get(query).isEmpty())
        .sorted(Comparator.comparingInt(query -> search.columns.get(query).cardinality()))
        .forEach(search::add);
    return Basis.ofRows(
            search.rows.stream().map(row -> row.fragments).toList(),
            search.rows.stream().map(row -> row.queries).toList(),
            matrix.queries())
        .orSmaller(Basis.basic(matrix));
  }

  private void add(int query) {
    Row added = new Row(columns.get(query));
    added.queries.set(query);
    serving.get(query).add(added);
    List<Row> old = List.copyOf(rows);
    rows.add(added);
    boolean progress = true;
    while (progress) {
      List<Operation> queue = new ArrayList<>();
      old.forEach(row -> enqueue(row, added, queue));
      // Blending into the new row narrows it, so that waits until nothing else is left.
      for (Row row : queue.isEmpty() ? old : List.<Row>of()) {
        enqueue(added, row, queue);
      }
      queue.sort(Comparator.comparing(operation -> !operation.collapses()));
      progress = false;
      for (Operation operation : queue) {
        if (isValid(operation)) {
          apply(operation);
          if (operation.collapses()) {
            return;
          }
          progress = true;
        }
      }
    }
  }

  private void enqueue(Row into, Row from, List<Operation> queue) {
    Stream.of(true, false)
        .map(collapses -> new Operation(into, from, collapses))
        .filter(this::isValid)
        .findFirst()
        .ifPresent(queue::add);
  }

  /** Whether each query still has all of its fragments afterwards. */
  private boolean isValid(Operation operation) {
    Row into = operation.into();
    Row from = operation.from();
    if (!into.fragments.intersects(from.fragments)
        || (!operation.collapses() && Matrix.contains(into.queries, from.queries))) {
      return false;
    }
    BitSet narrowed = narrowed(operation);
    BitSet affected = narrowed.equals(into.fragments) ? new BitSet() : Matrix.copy(into.queries);
    affected.or(operation.collapses() ? from.queries : new BitSet());
    for (int query = affected.nextSetBit(0); query >= 0; query = affected.nextSetBit(query + 1)) {
      BitSet covered = Matrix.copy(narrowed);
      for (Row row : serving.get(query)) {
        if (!row.equals(into) && !(operation.collapses() && row.equals(from))) {
          covered.or(row.fragments);
        }
      }
      if (!covered.equals(columns.get(query))) {
        return false;
      }
    }
    return true;
  }

  private static BitSet narrowed(Operation operation) {
    BitSet both = Matrix.copy(operation.into().fragments);
    both.and(operation.from().fragments);
    return both;
  }

  private void apply(Operation operation) {
    Row into = operation.into();
    Row from = operation.from();
    into.fragments = narrowed(operation);
    from.queries.stream()
        .filter(query -> !into.queries.get(query))
        .forEach(query -> serving.get(query).add(into));
    into.queries.or(from.queries);
    if (operation.collapses()) {
      rows.remove(from);
      from.queries.stream().forEach(query -> serving.get(query).remove(from));
    }
  }
}
