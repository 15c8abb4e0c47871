package io.summa.state;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One call of an aggregate as a finalizer over states. Its SQL is written once, with a hole for
 * each state: the state's position between two NULs, which no SQL contains.
 */
public final class Decomposition {
  private static final String HOLE = "\0";

  private final String formula;
  private final List<State> states = new ArrayList<>();
  private final String value;
  private final List<String> roundingChecks;
  private final List<String> objections = new ArrayList<>();
  private final @Nullable Shortcut shortcut;

  Decomposition(
      String formula,
      Function<StateColumns, String> value,
      Function<StateColumns, List<String>> roundingChecks,
      @Nullable Shortcut shortcut) {
    this.formula = formula;
    this.shortcut = shortcut;
    this.value = value.apply(this::hole);
    this.roundingChecks = roundingChecks.apply(this::hole);
  }

  /** Adds conditions under which even exact states may not give the right result. */
  void object(Function<StateColumns, List<String>> conditions) {
    objections.addAll(conditions.apply(this::hole));
  }

  /** A hole is about as long as a column's name, since long expressions are written differently. */
  private String hole(State state) {
    if (!states.contains(state)) {
      states.add(state);
    }
    return HOLE + "00000000" + states.indexOf(state) + HOLE;
  }

  private String fill(String sql, StateColumns columns) {
    String[] parts = sql.split(HOLE, -1);
    for (int i = 1; i < parts.length; i += 2) {
      parts[i] = columns.of(states.get(Integer.parseInt(parts[i])));
    }
    return String.join("", parts);
  }

  /** The finalizer, for people. */
  public String formula() {
    return formula;
  }

  /** Every state that this class reads. */
  public Collection<State> states() {
    return List.copyOf(states);
  }

  /** The call's result, in its type. */
  public String value(StateColumns columns) {
    return fill(value, columns);
  }

  /** Conditions under which a group needs the exact pass. */
  public List<String> roundingChecks(StateColumns columns) {
    return roundingChecks.stream().map(check -> fill(check, columns)).toList();
  }

  public boolean hasRoundingChecks() {
    return !roundingChecks.isEmpty();
  }

  public List<String> objections(StateColumns columns) {
    return objections.stream().map(objection -> fill(objection, columns)).toList();
  }

  public boolean hasObjections() {
    return !objections.isEmpty();
  }

  /** A faster finalizer that needs no checks, if there is one. */
  public Optional<Shortcut> shortcut() {
    return hasObjections() ? Optional.empty() : Optional.ofNullable(shortcut);
  }

  /** Whether the result is one count, as a bigint. */
  public boolean isCount() {
    return states.size() == 1
        && states.get(0).isCount()
        && value.equals(hole(states.get(0)) + "::bigint");
  }
}
