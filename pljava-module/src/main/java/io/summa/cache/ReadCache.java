package io.summa.cache;

import io.summa.cache.Store.Reach;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Block;
import io.summa.query.Call;
import io.summa.query.Notes;
import io.summa.query.Rule;
import io.summa.query.Scope;
import io.summa.state.Decomposition;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Reads a SELECT's states from the smallest entries that hold them all (SUDAF, sections 4 and 5).
 * If none do, one scan stores what the entries of its own shape lack.
 *
 * @param dryRun whether to say what would be stored, and store nothing
 */
public record ReadCache(Binding binding, Reads reads, boolean dryRun) implements Rule {
  /** How many families are tried on the rows before a scan is cheaper. */
  private static final int TRIALS = 3;

  @Override
  public String name() {
    return "cache";
  }

  @Override
  public Node apply(Block block, Scope scope, String alias, Notes notes) {
    AggregateQuery query = AggregateQuery.canonical(block, scope, binding);
    requireStates(query);
    Store store = new Store(binding, query, reads);
    List<Entry> same = store.find(Reach.SAME);
    Optional<Reading> hit = sound(query, same, store);
    if (hit.isEmpty()) {
      hit = sound(query, store.find(Reach.DERIVABLE), store);
    }
    if (hit.isEmpty()) {
      if (dryRun) {
        new Miss(query, same).describeNear(store.find(Reach.NEAR), notes);
      }
      requireStorable(query);
      store.requireWritable();
      if (dryRun) {
        new Miss(query, same).describe(notes);
        reads.serve(List.of(), List.of());
        return Node.of(Kind.SEQUENCE, block.output().find(Kind.QUERY));
      }
      hit = Optional.of(fill(query, same, store, alias));
    }
    Reading reading = hit.get();
    reading.describe(notes);
    boolean live = reading.derivation().readsTables() || binding.instability() != null;
    reads.serve(reading.entries(), live ? reading.guard().stream().toList() : List.of());
    return query.finish(reading.groups(alias));
  }

  private void requireStates(AggregateQuery query) {
    for (Call call : query.calls()) {
      if (!call.decomposes() && !call.isGrouping()) {
        throw new Declined(call.node() + " needs the rows themselves, since " + call.reason());
      }
    }
    if (query.grouping().keys().stream().anyMatch(key -> key.has(binding::returnsSet))) {
      throw new Declined("a key calls a set-returning function");
    }
  }

  private void requireStorable(AggregateQuery query) {
    String instability = binding.instability();
    List<String> obstacles = binding.obstacles(query.rowLevel());
    if (instability != null || !obstacles.isEmpty()) {
      throw new Declined(instability == null ? String.join("; ", obstacles) : instability);
    }
    if (binding.tables(query.rowLevel()).isEmpty()) {
      throw new Declined("it reads no table");
    }
    for (Node key : query.grouping().columns()) {
      if (!query.type(key).storable()) {
        throw new Declined("a key of type " + query.type(key).name() + " cannot be stored");
      }
    }
    for (Call call : query.calls()) {
      for (State state : call.decomposes() ? call.ways().get(0).states() : List.<State>of()) {
        if (!query.type(state).storable()) {
          throw new Declined("a state of type " + query.type(state).name() + " cannot be stored");
        }
      }
    }
  }

  /** The first reading whose states are accurate enough, and within their formulas' domains. */
  private static Optional<Reading> sound(AggregateQuery query, List<Entry> entries, Store store) {
    return Family.among(entries).stream()
        .flatMap(family -> reading(query, family).stream())
        .limit(TRIALS)
        .filter(reading -> reading.guard().filter(store::hasRow).isEmpty())
        .findFirst();
  }

  private static Optional<Reading> reading(AggregateQuery query, Family family) {
    try {
      return Reading.of(query, family);
    } catch (Declined differs) {
      return Optional.empty();
    }
  }

  private static Reading fill(AggregateQuery query, List<Entry> same, Store store, String alias) {
    List<Decomposition> missing =
        new Miss(query, same).unserved().stream().flatMap(call -> call.toStore().stream()).toList();
    if (!missing.isEmpty()) {
      Entry added = store.fill(missing, false, alias);
      // A write may have come between the look-up and the scan.
      List<Entry> fresh = same.isEmpty() ? List.of(added) : store.find(Reach.SAME);
      Optional<Reading> reading = sound(query, fresh, store);
      if (reading.isPresent()) {
        return reading.get();
      }
    }
    List<Decomposition> plain = new ArrayList<>();
    query.calls().stream().filter(Call::decomposes).forEach(call -> plain.add(call.ways().get(0)));
    // The scan checks its own groups, but not the grouping sets that are rolled up from them.
    Entry whole = store.fill(plain, query.grouping().sets(), alias);
    return Reading.of(query, new Family(List.of(whole))).orElseThrow();
  }
}
