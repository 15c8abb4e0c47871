package io.summa.cache;

import io.summa.cache.Store.Reach;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Block;
import io.summa.query.Call;
import io.summa.query.Notes;
import io.summa.query.Rule;
import io.summa.query.Scan;
import io.summa.query.Scope;
import io.summa.query.Tally;
import io.summa.state.Decomposition;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;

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
    query.requireStates();
    Admission admission = new Admission(binding, reads, dryRun);
    admission.requireUndecided();
    Optional<Reading> reading =
        read(query, true, store -> admission.admit(query, store), alias, notes);
    return reading.isPresent()
        ? query.finish(reading.get().groups(alias))
        : Node.of(Kind.SEQUENCE, block.output().find(Kind.QUERY));
  }

  /**
   * A state query's groups, for a rule that merges them further.
   *
   * @param worthKeeping whether a miss should store them
   * @throws Declined if the cache cannot give them
   */
  public Tally tally(AggregateQuery query, boolean worthKeeping, Notes notes) {
    Optional<Reading> reading = read(query, worthKeeping, store -> {}, "filled", notes);
    if (reading.isPresent() && !reading.get().hasOnePlaceForEachState()) {
      throw new Declined("its calls would take the same sum from different scans");
    }
    return reading.map(Reading::tally).orElseGet(() -> Scan.tally(query, false));
  }

  /**
   * Gives nothing for a miss in a dry run.
   *
   * @param beforeScan may decline a scan that would fill the cache
   */
  private Optional<Reading> read(
      AggregateQuery query,
      boolean mayFill,
      Consumer<Store> beforeScan,
      String alias,
      Notes notes) {
    Store store = new Store(binding, query, reads);
    Optional<Reading> hit =
        sound(query, store.find(Reach.SAME), store)
            .or(() -> sound(query, store.find(Reach.DERIVABLE), store));
    if (hit.isEmpty() && !mayFill) {
      throw new Declined("its groups are too many to be worth keeping");
    }
    if (hit.isEmpty() && dryRun) {
      explainMiss(query, store, beforeScan, notes);
      reads.serve(List.of(), List.of());
      return hit;
    }
    if (hit.isEmpty()) {
      requireStorable(query);
      store.open();
      hit = refresh(query, store);
    }
    if (hit.isEmpty()) {
      beforeScan.accept(store);
      hit = Optional.of(fill(query, store, alias));
    }
    Reading reading = hit.orElseThrow();
    reading.describe(notes);
    boolean live = reading.derivation().readsTables() || binding.instability() != null;
    reads.serve(reading.entries(), live ? reading.guard().stream().toList() : List.of());
    return hit;
  }

  private void explainMiss(
      AggregateQuery query, Store store, Consumer<Store> beforeScan, Notes notes) {
    Miss.describeNear(query, store.find(Reach.NEAR), notes);
    requireStorable(query);
    store.open();
    List<Entry> behind = store.find(Reach.BEHIND);
    Optional<Reading> reading = readings(query, behind).findFirst();
    if (reading.isPresent() && reading.get().entries().stream().allMatch(store::canRefresh)) {
      reading
          .get()
          .describe(
              notes.under(
                  "Rewrite first applies the changed rows to the stale states, where that is exact"));
    } else {
      beforeScan.accept(store);
      new Miss(query, store.find(Reach.SAME)).describe(notes);
    }
  }

  /** Brings up to date the smallest entries that would serve, if their tables had not changed. */
  private static Optional<Reading> refresh(AggregateQuery query, Store store) {
    List<Entry> behind = store.find(Reach.BEHIND);
    List<Long> used = readings(query, behind).findFirst().map(Reading::entries).orElse(List.of());
    List<Entry> fresh = new ArrayList<>();
    for (Entry entry : behind) {
      if (used.contains(entry.id())) {
        (entry.fresh() ? Optional.of(entry) : store.refresh(entry.id())).ifPresent(fresh::add);
      }
    }
    return sound(query, fresh, store);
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
    return readings(query, entries)
        .limit(TRIALS)
        .filter(reading -> reading.guard().filter(store::hasRow).isEmpty())
        .findFirst();
  }

  private static Stream<Reading> readings(AggregateQuery query, List<Entry> entries) {
    return Family.among(entries).stream().flatMap(family -> reading(query, family).stream());
  }

  private static Optional<Reading> reading(AggregateQuery query, Family family) {
    try {
      return Reading.of(query, family);
    } catch (Declined differs) {
      return Optional.empty();
    }
  }

  private static Reading fill(AggregateQuery query, Store store, String alias) {
    List<Entry> same = store.find(Reach.SAME);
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
    // The scan checks its own groups, but not those that are rolled up from them.
    Entry whole = store.fill(plain, query.grouping().sets() || store.splitsByPartition(), alias);
    return Reading.of(query, new Family(List.of(whole))).orElseThrow();
  }
}
