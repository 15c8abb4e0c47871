package io.summa.cache;

import io.summa.cache.Entry.Column;
import io.summa.catalog.Entries;
import io.summa.catalog.Entries.Role;
import io.summa.query.Call;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.Shortcut;
import io.summa.state.State;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * Entries of one shape and one grid. They hold the same groups in the same order, and so can be
 * read side by side.
 */
final class AlignedEntries {
  /** Two counts that must be equal in every group. */
  record Proof(Column wider, Column narrower) {}

  /**
   * How a call is answered.
   *
   * @param states where each state of the decomposition is stored
   * @param proofs why those columns cover the rows that the states do
   */
  record Service(Decomposition decomposition, Map<State, Column> states, List<Proof> proofs) {
    Column of(State state) {
      return Objects.requireNonNull(states.get(state));
    }

    /** The stored copy, unless it is missing for some group. */
    Optional<Column> of(Shortcut.Copy copy) {
      Column state = states.get(copy.state());
      Role role = copy.comoment() ? Role.COMOMENT : Role.COPY;
      return state == null
          ? Optional.empty()
          : state.entry().columns().stream()
              .filter(
                  column ->
                      column.content().role() == role
                          && isCopyOf(column.content(), state.content()))
              .filter(column -> column.total().filter(gaps -> gaps.signum() != 0).isEmpty())
              .findFirst();
    }

    private static boolean isCopyOf(Entries.Column copy, Entries.Column state) {
      return copy.fold().equals(state.fold())
          && copy.filter().equals(state.filter())
          && copy.present().equals(state.present());
    }
  }

  private final List<Entry> entries;
  private final List<Column> counts;

  /** Takes the entries with the newest first, which is the one most recently made exact. */
  AlignedEntries(List<Entry> entries) {
    this.entries = List.copyOf(entries);
    counts =
        entries.stream()
            .flatMap(entry -> entry.columns().stream())
            .filter(column -> column.content().role() == Role.COUNT && column.total().isPresent())
            .toList();
  }

  /**
   * Sorts some entries into those that line up, with the smallest first. For other values of
   * parameters, none might.
   */
  static List<AlignedEntries> among(List<Entry> entries) {
    Map<Object, List<Entry>> aligned = new LinkedHashMap<>();
    for (Entry entry :
        entries.stream()
            .distinct()
            .sorted(Comparator.comparingLong(Entry::age).reversed())
            .toList()) {
      Object key =
          entry.hasParameters() || entry.widths().isEmpty()
              ? entry
              : List.of(entry.shape(), entry.widths());
      aligned.computeIfAbsent(key, unused -> new ArrayList<>()).add(entry);
    }
    return aligned.values().stream()
        .map(AlignedEntries::new)
        .sorted(Comparator.comparingLong(some -> some.first().groups()))
        .toList();
  }

  Entry first() {
    return entries.get(0);
  }

  AlignedEntries with(Entry newest) {
    return new AlignedEntries(Sql.concat(List.of(newest), entries));
  }

  Optional<Service> serve(Call call) {
    return call.decompositions().stream()
        .flatMap(decomposition -> serve(decomposition).stream())
        .findFirst();
  }

  /** Rounded sums of low degree must come from one scan, in which their errors cancel. */
  private Optional<Service> serve(Decomposition decomposition) {
    for (Entry preferred : entries) {
      Map<State, Column> found = new LinkedHashMap<>();
      List<Proof> proofs = new ArrayList<>();
      for (State state : decomposition.states()) {
        find(state, isCoupled(state) ? List.of(preferred) : entries, proofs)
            .ifPresent(column -> found.put(state, column));
      }
      if (found.size() == decomposition.states().size()) {
        return Optional.of(new Service(decomposition, found, proofs));
      } else if (decomposition.states().stream().noneMatch(AlignedEntries::isCoupled)) {
        break;
      }
    }
    return Optional.empty();
  }

  private static boolean isCoupled(State state) {
    return state.isCoupled() && state.principal().isRounded();
  }

  boolean has(State state) {
    return find(state, entries, new ArrayList<>()).isPresent();
  }

  /** A column that needs no proof is best, since a write may undo one. */
  private Optional<Column> find(State state, List<Entry> candidates, List<Proof> proofs) {
    Set<String> filter = Set.copyOf(state.rows().conditions());
    List<String> wanted = state.rows().inputs();
    List<Column> columns =
        candidates.stream()
            .flatMap(entry -> entry.columns().stream())
            .filter(
                column ->
                    column.content().fold().equals(state.fold())
                        && isState(column)
                        && Set.copyOf(column.content().filter()).equals(filter))
            .sorted(Comparator.comparing(column -> !column.content().present().equals(wanted)))
            .toList();
    for (Column column : columns) {
      List<Proof> own = new ArrayList<>();
      List<String> stored = column.content().present();
      if (implies(stored, wanted, filter, own) && implies(wanted, stored, filter, own)) {
        proofs.addAll(own);
        return Optional.of(column);
      }
    }
    return Optional.empty();
  }

  private static boolean isState(Column column) {
    return column.content().role() == Role.COUNT || column.content().role() == Role.STATE;
  }

  /**
   * Whether some expressions have a value wherever the given ones do. If the rows with values for A
   * are as many as those with values for A and B, they are the same rows.
   */
  private boolean implies(
      List<String> given, List<String> wanted, Set<String> filter, List<Proof> proofs) {
    Set<String> present = new HashSet<>(given);
    if (!wanted.stream()
        .allMatch(
            input ->
                present.contains(input)
                    || counts.stream()
                        .anyMatch(count -> count.content().present().contains(input)))) {
      return false;
    }
    while (!present.containsAll(wanted)) {
      Optional<Proof> step =
          steps(present, filter).stream()
              .max(
                  Comparator.comparingLong(
                      proof ->
                          proof.narrower().content().present().stream()
                              .filter(wanted::contains)
                              .count()));
      if (step.isEmpty()) {
        return false;
      }
      proofs.add(step.get());
      present.addAll(step.get().narrower().content().present());
    }
    return true;
  }

  private List<Proof> steps(Set<String> present, Set<String> filter) {
    List<Column> comparable =
        counts.stream()
            .filter(count -> Set.copyOf(count.content().filter()).equals(filter))
            .toList();
    List<Proof> steps = new ArrayList<>();
    for (Column wider : comparable) {
      for (Column narrower :
          present.containsAll(wider.content().present()) ? comparable : List.<Column>of()) {
        List<String> more = narrower.content().present();
        if (narrower.total().equals(wider.total())
            && more.containsAll(wider.content().present())
            && !present.containsAll(more)) {
          steps.add(new Proof(wider, narrower));
        }
      }
    }
    return steps;
  }
}
