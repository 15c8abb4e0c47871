package io.summa.state;

import io.summa.sql.Numbers;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * How the result of one call follows from the parts of a group.
 *
 * @param parts the one that holds each state; empty if the copies answer
 * @param copies those from which its {@link Shortcut} gives the result, or none
 */
public record Finalizer(
    Decomposition decomposition, Map<State, Part> parts, Map<Shortcut.Copy, Part> copies) {
  /** The rounding that {@link Shortcut} allows, over that of one addition. */
  private static final String CANCELLATION = "3e5::float8";

  /** Says where the parts of a group are. */
  public interface Columns {
    String of(Part part);

    /** Whether a state of no rows may be NULL, as after an outer join. */
    boolean nullable();
  }

  public Finalizer {
    parts = Collections.unmodifiableMap(new LinkedHashMap<>(parts));
    copies = Collections.unmodifiableMap(new LinkedHashMap<>(copies));
  }

  /** All that it reads. */
  public List<Part> inputs() {
    return Sql.concat(parts.values(), copies.values());
  }

  /** The same over other parts. */
  public Finalizer map(UnaryOperator<Part> change) {
    Map<State, Part> otherParts = new LinkedHashMap<>(parts);
    otherParts.replaceAll((state, part) -> change.apply(part));
    Map<Shortcut.Copy, Part> otherCopies = new LinkedHashMap<>(copies);
    otherCopies.replaceAll((copy, part) -> change.apply(part));
    return new Finalizer(decomposition, otherParts, otherCopies);
  }

  /** The call's result, in its type. */
  public String value(Columns columns) {
    if (!copies.isEmpty()) {
      return decomposition
          .shortcut()
          .orElseThrow()
          .sql(copy -> columns.of(Objects.requireNonNull(copies.get(copy))));
    } else if (decomposition.isCount()) {
      String count = columns.of(inputs().get(0));
      return (columns.nullable() || inputs().get(0).form() != Part.Form.STATE
              ? "coalesce(" + count + ", 0)"
              : count)
          + "::bigint";
    }
    String slow = decomposition.value(state -> state(state, columns));
    return shortcut()
        .map(
            quick ->
                "CASE WHEN %s THEN %s ELSE %s END"
                    .formatted(
                        isAccurate(quick, columns),
                        quick.sql(copy -> "coalesce(" + columns.of(part(copy.state())) + ", 0)"),
                        slow))
        .orElse(slow);
  }

  /** Whether rounding may show in the result. */
  public boolean isRounded() {
    return copies.isEmpty() && decomposition.hasRoundingChecks();
  }

  /** A condition under which it does, if there is one. */
  public Optional<String> roundingCheck(Columns columns) {
    if (!isRounded()) {
      return Optional.empty();
    }
    String any =
        NumericSql.join(decomposition.roundingChecks(state -> state(state, columns)), " OR ");
    return Optional.of(
        shortcut()
            .map(
                quick ->
                    "CASE WHEN " + isAccurate(quick, columns) + " THEN false ELSE " + any + " END")
            .orElse(any));
  }

  /** Conditions under which even exact states may not give the right result. */
  public List<String> objections(Columns columns) {
    return decomposition.objections(state -> state(state, columns));
  }

  private Part part(State state) {
    return Objects.requireNonNull(parts.get(state));
  }

  private Optional<Shortcut> shortcut() {
    return decomposition
        .shortcut()
        .filter(
            quick ->
                quick.copies().stream()
                    .allMatch(copy -> !copy.comoment() && isFloat(copy.state())));
  }

  private boolean isFloat(State state) {
    Part part = parts.get(state);
    return part != null
        && (part.form() == Part.Form.COUNT
            || (part.form() == Part.Form.FLOAT && parts.containsKey(state.rounding())));
  }

  private String isAccurate(Shortcut quick, Columns columns) {
    List<String> tests = new ArrayList<>();
    for (Shortcut.Copy copy : quick.copies()) {
      State state = copy.state();
      if (part(state).form() == Part.Form.FLOAT) {
        tests.add(
            ("CASE WHEN abs(%1$s) BETWEEN 1e-60::float8 AND 1e60::float8"
                    + " THEN %2$s <= abs(%1$s) * (%3$s / %4$s) ELSE coalesce(%2$s, 0) = 0 END")
                .formatted(
                    columns.of(part(state)),
                    columns.of(part(state.rounding())),
                    CANCELLATION,
                    FastPass.roundings(columns.of(part(State.count(state.rows()))))));
      }
    }
    return Sql.all(tests);
  }

  private String state(State state, Columns columns) {
    String column = columns.of(part(state));
    return switch (part(state).form()) {
      case COUNT -> "coalesce(" + column + ", 0)::bigint::numeric";
      case FLOAT -> "coalesce(" + Numbers.closely(column) + ", 0)";
      case MAGNITUDE ->
          "coalesce(%s * %s::numeric, 0)"
              .formatted(FastPass.noise(columns.of(part(State.count(state.rows())))), column);
      case STATE -> columns.nullable() ? state.orIdentity(column) : column;
      case COPY, COMOMENT -> throw new IllegalStateException("a copy stands for " + state.text());
    };
  }
}
