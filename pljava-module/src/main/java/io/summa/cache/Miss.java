package io.summa.cache;

import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Notes;
import io.summa.state.Decomposition;
import io.summa.state.State;
import java.util.List;
import java.util.Optional;

/**
 * A query that the cache cannot answer yet.
 *
 * @param same the fresh entries of its own shape
 */
record Miss(AggregateQuery query, List<Entry> same) {

  List<Call> unserved() {
    return query.calls().stream().filter(c -> c.decomposes() && service(c).isEmpty()).toList();
  }

  private Optional<Family.Service> service(Call call) {
    return Family.among(same).stream().findFirst().flatMap(family -> family.serve(call));
  }

  void describe(Notes notes) {
    notes.add(
        unserved().isEmpty()
            ? "Cache miss: the stored states are too rough for this query, so rewrite scans again"
            : "Cache miss: rewrite scans once and stores the states");
    for (Call call : query.calls().stream().filter(Call::decomposes).toList()) {
      Optional<Family.Service> service = service(call);
      Decomposition way = service.map(Family.Service::way).orElse(call.toStore().get(0));
      Notes states = notes.under(call.node() + " = " + way.formula());
      for (State state : way.states()) {
        if (service.isPresent()) {
          Reading.describe(state, service.get().of(state), states);
        } else if (!state.isRounding()) {
          states.add(state.text() + ": scan");
        }
      }
    }
  }

  /** Says what keeps each of the closest entries from serving. */
  static void describeNear(AggregateQuery query, List<Entry> entries, Notes notes) {
    entries.forEach(
        entry -> notes.add("Near miss, entry " + entry.id() + ": " + difference(query, entry)));
  }

  private static String difference(AggregateQuery query, Entry entry) {
    if (!entry.fresh()) {
      return "it is stale, since its tables or the settings have changed";
    }
    try {
      Derivation unused = new Derivation(query, entry);
    } catch (Declined differs) {
      return differs.reason();
    }
    Family family = new Family(List.of(entry));
    List<String> lacking =
        query.calls().stream()
            .filter(call -> call.decomposes() && family.serve(call).isEmpty())
            .flatMap(call -> call.toStore().get(0).states().stream())
            .filter(state -> !state.isRounding() && family.find(state).isEmpty())
            .map(state -> state.text() + (hasFold(entry, state) ? " over these rows" : ""))
            .distinct()
            .toList();
    return lacking.isEmpty()
        ? "its sums are too rough for this query, or outside a function's domain"
        : "it lacks " + String.join(", ", lacking);
  }

  private static boolean hasFold(Entry entry, State state) {
    return state.kind() != State.Kind.COUNT
        && entry.states().stream().anyMatch(stored -> stored.fold().equals(state.fold()));
  }
}
