package io.summa.state;

import java.util.Optional;
import java.util.function.Supplier;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** One call of an aggregate as a finalizer over states. */
public final class Decomposition {
  private final Function<StateColumns, String> value;
  private final Function<StateColumns, List<String>> doubts;
  private final Function<StateColumns, List<String>> objections;
  private final Supplier<Optional<Shortcut>> shortcut;
  private final String formula;
  private final Set<State> states = new LinkedHashSet<>();

  Decomposition(
      String formula,
      Function<StateColumns, String> value,
      Function<StateColumns, List<String>> doubts,
      Function<StateColumns, List<String>> objections, Supplier<Optional<Shortcut>> shortcut) {
    this.shortcut = shortcut;
    this.formula = formula;
    this.value = value;
    this.doubts = doubts;
    this.objections = objections;
    StateColumns recorder =
        state -> {
          states.add(state);
          return "s";
        };
    Stream.of(value, doubts, objections).forEach(part -> Objects.requireNonNull(part.apply(recorder)));
  }

  /** The finalizer, for people. */
  public String formula() {
    return formula;
  }

  /** Every state that this class reads. */
  public Set<State> states() {
    return Collections.unmodifiableSet(states);
  }

  /** The call's result, in its type. */
  public String value(StateColumns columns) {
    return value.apply(columns);
  }

  /** Conditions under which a group needs the exact pass. */
  public List<String> doubts(StateColumns columns) {
    return doubts.apply(columns);
  }

  /** The doubts, and the conditions under which even exact states may not give the right result. */
  public List<String> faults(StateColumns columns) {
    return Stream.concat(doubts(columns).stream(), objections.apply(columns).stream()).toList();
  }

  public boolean hasObjections() {
    return !objections.apply(state -> "s").isEmpty();
  }

  /** The same, with more conditions under which it must not be used. */
  Decomposition unless(Function<StateColumns, List<String>> further) {
    return new Decomposition(
        formula,
        value,
        doubts,
        columns ->
            Stream.concat(objections.apply(columns).stream(), further.apply(columns).stream())
                .toList(), shortcut);
  }

  /** A faster finalizer that needs no checks, if there is one. */
  public Optional<Shortcut> shortcut() {
    return hasObjections() ? Optional.empty() : shortcut.get();
  }
}
