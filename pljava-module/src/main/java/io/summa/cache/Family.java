package io.summa.cache;

import io.summa.cache.Entry.Stored;
import io.summa.query.Call;
import io.summa.state.Decomposition;
import io.summa.state.Rows;
import io.summa.state.Shortcut;
import io.summa.state.State;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/** Fresh entries that hold the same groups, so that their states can be read side by side. */
final class Family {
  /** How a call is answered: one of its decompositions, and where each state is stored. */
  record Service(Decomposition way, Map<State, Stored> states) {
    boolean has(Shortcut.Copy copy) {
      Stored stored = states.get(copy.state());
      return stored != null && (copy.comoment() ? stored.comoments() : stored.floats());
    }

    Stored of(State state) {
      return Objects.requireNonNull(states.get(state));
    }
  }

  private final List<Entry> entries;
  private final List<Stored> counts;
  private final Map<List<Object>, Set<String>> implications = new HashMap<>();

  /** Takes the entries with the newest first, which is the one most recently made exact. */
  Family(List<Entry> entries) {
    this.entries = List.copyOf(entries);
    counts =
        entries.stream()
            .flatMap(e -> e.states().stream())
            .filter(s -> !s.digest().isEmpty())
            .toList();
  }

  /** The families among some entries, with the smallest first. */
  static List<Family> among(List<Entry> entries) {
    Map<List<Object>, List<Entry>> families = new LinkedHashMap<>();
    entries.stream()
        .sorted(Comparator.comparingLong(Entry::groups).thenComparing(entry -> -entry.id()))
        .forEach(
            entry ->
                families
                    .computeIfAbsent(
                        List.of(entry.shape(), entry.digest(), entry.moment()),
                        key -> new ArrayList<>())
                    .add(entry));
    return families.values().stream().map(Family::new).toList();
  }

  Entry first() {
    return entries.get(0);
  }

  Optional<Service> serve(Call call) {
    return call.ways().stream().flatMap(way -> serve(way).stream()).findFirst();
  }

  /** Rounded sums of low degree must come from one scan, in which their errors cancel. */
  private Optional<Service> serve(Decomposition way) {
    for (Entry preferred : entries) {
      Map<State, Stored> found = new LinkedHashMap<>();
      for (State state : way.states()) {
        boolean coupled = state.isCoupled() && state.principal().isRounded();
        find(state, coupled ? List.of(preferred) : entries).ifPresent(s -> found.put(state, s));
      }
      if (found.size() == way.states().size()) {
        return Optional.of(new Service(way, found));
      }
    }
    return Optional.empty();
  }

  Optional<Stored> find(State state) {
    return find(state, entries);
  }

  private Optional<Stored> find(State state, List<Entry> candidates) {
    String fold = state.fold();
    return candidates.stream()
        .flatMap(entry -> entry.states().stream())
        .filter(stored -> stored.fold().equals(fold) && covers(stored, state.rows()))
        .findFirst();
  }

  private boolean covers(Stored stored, Rows rows) {
    return Set.copyOf(stored.filter()).equals(Set.copyOf(rows.filter()))
        && implied(stored.present(), rows).containsAll(rows.present())
        && implied(rows.present(), rows).containsAll(stored.present());
  }

  /**
   * The expressions that have a value wherever the given ones do. If the rows with values for A are
   * as many in each group as those with values for A and B, they are the same rows.
   */
  private Set<String> implied(Collection<String> given, Rows rows) {
    return implications.computeIfAbsent(List.of(given, rows.filter()), key -> closure(given, rows));
  }

  private Set<String> closure(Collection<String> given, Rows rows) {
    Set<String> present = new HashSet<>(given);
    List<Stored> comparable =
        counts.stream()
            .filter(c -> Set.copyOf(c.filter()).equals(Set.copyOf(rows.filter())))
            .toList();
    int known = -1;
    while (present.size() > known) {
      known = present.size();
      for (Stored wider : comparable) {
        for (Stored narrower :
            present.containsAll(wider.present()) ? comparable : List.<Stored>of()) {
          if (narrower.digest().equals(wider.digest())
              && narrower.present().containsAll(wider.present())) {
            present.addAll(narrower.present());
          }
        }
      }
    }
    return present;
  }
}
