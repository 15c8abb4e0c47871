package io.summa.state;

import io.summa.sql.Numbers;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/** The parts that carry the states of some calls through merges, and the results over them. */
public final class Partials {
  /** The rounding that {@link Shortcut} allows, over that of one addition. */
  private static final String CANCELLATION = "3e5::float8";

  private final Map<State, Part> parts = new LinkedHashMap<>();
  private final Map<State, Integer> numbers = new HashMap<>();
  private final boolean exact;

  private Partials(List<Decomposition> ways, boolean exact, Function<State, Part.Form> forms) {
    this.exact = exact;
    for (State state : states(ways)) {
      parts.put(state, new Part(state, forms.apply(state)));
      numbers.put(state, parts.size());
    }
  }

  /** For states that come from a pass over the rows. */
  public static Partials scanned(List<Decomposition> ways, boolean exact) {
    FastPass pass = new FastPass(states(ways), false);
    return new Partials(
        ways,
        exact,
        state -> {
          if (state.isCount()) {
            return Part.Form.COUNT;
          } else if (exact || !pass.isPlainSum(state.principal())) {
            return Part.Form.STATE;
          }
          return state.isRounding() ? Part.Form.MAGNITUDE : Part.Form.FLOAT;
        });
  }

  /** For states that come from the cache. */
  public static Partials stored(List<Decomposition> ways) {
    return new Partials(ways, false, state -> Part.Form.STATE);
  }

  private static List<State> states(List<Decomposition> ways) {
    return ways.stream().flatMap(way -> way.states().stream()).distinct().toList();
  }

  public List<Part> parts() {
    return List.copyOf(parts.values());
  }

  /** The parts that some calls need. */
  public List<Part> parts(Collection<Decomposition> ways) {
    Set<State> needed = Set.copyOf(states(List.copyOf(ways)));
    return parts.values().stream().filter(part -> needed.contains(part.state())).toList();
  }

  public String column(Part part) {
    return column(part.state());
  }

  private String column(State state) {
    return "c" + Objects.requireNonNull(numbers.get(state));
  }

  /** The count of the rows that a part covers, if that is a part too. */
  public Optional<Part> countOf(Part part) {
    return Optional.ofNullable(parts.get(State.count(part.state().rows())));
  }

  /** A pass that can compute these parts, or the same under conditions. */
  public Pass pass(Collection<Part> wanted) {
    return exact ? new Pass() : new FastPass(wanted.stream().map(Part::state).toList(), false);
  }

  /** A call's result, over merged columns that have a prefix such as {@code "alias."}. */
  public String value(Decomposition way, String prefix) {
    if (way.isCount()) {
      return "coalesce(" + prefix + column(way.states().iterator().next()) + ", 0)::bigint";
    }
    String slow = way.value(state -> state(state, prefix));
    return shortcut(way)
        .map(
            quick ->
                "CASE WHEN %s THEN %s ELSE %s END"
                    .formatted(
                        isAccurate(quick, prefix),
                        quick.sql(copy -> "coalesce(" + prefix + column(copy.state()) + ", 0)"),
                        slow))
        .orElse(slow);
  }

  /** A condition under which the merged states are too rough for a call, if there is one. */
  public Optional<String> doubt(Decomposition way, String prefix) {
    List<String> doubts = exact ? List.of() : way.doubts(state -> state(state, prefix));
    if (doubts.isEmpty()) {
      return Optional.empty();
    }
    String any = NumericSql.join(doubts, " OR ");
    return Optional.of(
        shortcut(way)
            .map(
                quick ->
                    "CASE WHEN " + isAccurate(quick, prefix) + " THEN false ELSE " + any + " END")
            .orElse(any));
  }

  private Optional<Shortcut> shortcut(Decomposition way) {
    return way.shortcut()
        .filter(
            quick ->
                quick.copies().stream()
                    .allMatch(
                        copy ->
                            !copy.comoment()
                                && (form(copy.state()) == Part.Form.COUNT
                                    || (form(copy.state()) == Part.Form.FLOAT
                                        && parts.containsKey(copy.state().rounding())))));
  }

  private String isAccurate(Shortcut quick, String prefix) {
    List<String> tests = new ArrayList<>();
    for (Shortcut.Copy copy : quick.copies()) {
      State state = copy.state();
      if (form(state) == Part.Form.FLOAT) {
        tests.add(
            ("CASE WHEN abs(%1$s) BETWEEN 1e-60::float8 AND 1e60::float8"
                    + " THEN %2$s <= abs(%1$s) * (%3$s / %4$s) ELSE coalesce(%2$s, 0) = 0 END")
                .formatted(
                    prefix + column(state),
                    prefix + column(state.rounding()),
                    CANCELLATION,
                    FastPass.roundings(prefix + column(State.count(state.rows())))));
      }
    }
    return Sql.all(tests);
  }

  private Part.Form form(State state) {
    Part part = parts.get(state);
    return part == null ? Part.Form.STATE : part.form();
  }

  private String state(State state, String prefix) {
    String column = prefix + column(state);
    return switch (form(state)) {
      case COUNT -> "coalesce(" + column + ", 0)::bigint::numeric";
      case FLOAT -> "coalesce(" + Numbers.closely(column) + ", 0)";
      case MAGNITUDE ->
          "coalesce(%s * %s::numeric, 0)"
              .formatted(FastPass.noise(prefix + column(State.count(state.rows()))), column);
      case STATE -> Merge.orIdentity(state, column);
    };
  }
}
