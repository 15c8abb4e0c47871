package io.summa.print;

import io.summa.plan.Schema;
import io.summa.state.PartialAggregation;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;

/** The points of a range aggregate, as a WITH query with the columns that one condition needs. */
record PointTable(Relation points, Printer printer) {
  String name() {
    return points.alias().alias();
  }

  /** The same expression, over this table. */
  Node over(Node node) {
    return points.onKeys().in(node);
  }

  /** The columns that merge. */
  List<String> columns() {
    return points.schema().mergeable();
  }

  /** Each of those, merged under its own name. */
  List<String> merged() {
    return points.merged("");
  }

  /** The same over a window. */
  List<String> mergedOver(String window) {
    PartialAggregation states = points.schema().states();
    List<String> merged = new ArrayList<>();
    states
        .parts()
        .forEach(
            part ->
                merged.add(part.mergeOver(states.name(part), window) + " AS " + states.name(part)));
    if (points.schema().flagged()) {
      merged.add("bool_or(" + Schema.FLAG + ") OVER " + window + " AS " + Schema.FLAG);
    }
    return merged;
  }

  /** Adds a WITH query, and gives its name. */
  String materialize(String label, String query) {
    return printer.materialize(label, SqlText.of(query));
  }
}
