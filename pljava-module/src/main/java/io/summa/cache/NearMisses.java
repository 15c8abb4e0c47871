package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.rule.Notes;
import io.summa.state.State;
import io.summa.state.StateKind;
import java.util.List;
import java.util.stream.Stream;

/** Says what keeps each of the closest entries from serving a query. */
final class NearMisses {
  private NearMisses() {}

  static void describe(
      AggregateQuery query, List<Entry> entries, Experience experience, Notes notes) {
    for (Entry entry : entries) {
      Entries.Found found = entry.found().orElseThrow();
      notes.add(
          "Near miss, entry " + found.id() + ": " + difference(query, entry, found, experience));
    }
  }

  private static String difference(
      AggregateQuery query, Entry entry, Entries.Found found, Experience experience) {
    if (found.status() == Entries.Status.STALE) {
      return "it is stale, since its tables, the settings or the parameters have changed";
    } else if (experience.isUnusable(found.id())) {
      return "it is stale; rewrite applies the changed rows only where all are known, and that is exact";
    }
    try {
      Derivation unused = new Derivation(query, entry);
    } catch (Declined differs) {
      return differs.reason();
    }
    AlignedEntries alone = new AlignedEntries(List.of(entry));
    List<String> lacking =
        query.calls().stream()
            .filter(call -> call.decomposes() && alone.serve(call).isEmpty())
            .flatMap(call -> call.toStore().get(0).states().stream())
            .filter(state -> !state.isRounding() && !alone.has(state))
            .map(state -> state.text() + (hasFold(entry, state) ? " over these rows" : ""))
            .distinct()
            .toList();
    if (!lacking.isEmpty()) {
      return "it lacks " + String.join(", ", lacking);
    }
    return Stream.of(false, true)
            .flatMap(mergeable -> Reading.of(query, alone, mergeable).stream())
            .anyMatch(experience::isUnsound)
        ? "its sums are too rough for this query, or outside a function's domain"
        : "its " + entry.groups() + " groups would take longer to read than the table";
  }

  private static boolean hasFold(Entry entry, State state) {
    return state.kind() != StateKind.COUNT
        && entry.columns().stream()
            .anyMatch(column -> column.content().fold().equals(state.fold()));
  }
}
