package io.summa.advice;

import io.summa.catalog.Workload.Relation;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Where the rows of a query or of an item of FROM come from. Groups come from no table. */
final class Rows {
  /** A column of a table. */
  record Origin(Relation table, String column) {}

  /**
   * A column of these rows.
   *
   * @param copied the tables' columns whose values it has unchanged: several after a UNION
   * @param tables those that it is computed from
   */
  record Output(String name, Set<Origin> copied, Set<Relation> tables) {}

  final List<Output> outputs = new ArrayList<>();
  final Set<Relation> tables = new LinkedHashSet<>();

  /** The tables in the arms of a set operation, which are no look-up tables however small. */
  final Set<Relation> arms = new LinkedHashSet<>();

  /** The columns that a condition has limited to a range. */
  final Set<Origin> ranges = new LinkedHashSet<>();

  /** Whether some come from a table that was not found. */
  boolean unknown;

  /** Whether they are a sample, which is never cached. */
  boolean sampled;

  static Rows of(Relation table) {
    Rows rows = new Rows();
    rows.tables.add(table);
    for (String column : table.columns()) {
      rows.outputs.add(new Output(column, Set.of(new Origin(table, column)), Set.of(table)));
    }
    return rows;
  }

  /** Takes in all but the columns of some others. */
  void drawOn(Rows others) {
    tables.addAll(others.tables);
    arms.addAll(others.arms);
    ranges.addAll(others.ranges);
    unknown |= others.unknown;
    sampled |= others.sampled;
  }

  /** Adds an arm of a set operation. */
  void append(Rows arm) {
    drawOn(arm);
    arms.addAll(arm.tables);
    for (int i = 0; i < arm.outputs.size(); i++) {
      Output next = arm.outputs.get(i);
      if (i < outputs.size()) {
        Output first = outputs.get(i);
        outputs.set(
            i,
            new Output(
                first.name, union(first.copied, next.copied), union(first.tables, next.tables)));
      } else {
        outputs.add(next);
      }
    }
  }

  /** A copy whose first columns have other names. */
  Rows renamed(List<String> names) {
    Rows rows = new Rows();
    rows.drawOn(this);
    for (Output output : outputs) {
      int i = rows.outputs.size();
      rows.outputs.add(
          i < names.size() ? new Output(names.get(i), output.copied, output.tables) : output);
    }
    return rows;
  }

  private static <T> Set<T> union(Set<T> some, Set<T> others) {
    Set<T> all = new LinkedHashSet<>(some);
    all.addAll(others);
    return all;
  }
}
