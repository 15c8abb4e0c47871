package io.summa.state;

import io.summa.syntax.Node;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The parts that carry the states of some calls through a plan, and the finalizer of each call. */
public final class PartialAggregation {
  public static final PartialAggregation NONE = of(Map.of(), List.of());

  private final Map<Node, Finalizer> calls;
  private final Map<Part, String> names;
  private final boolean nullable;

  private PartialAggregation(
      Map<Node, Finalizer> calls, Map<Part, String> names, boolean nullable) {
    this.calls = calls;
    this.names = names;
    this.nullable = nullable;
  }

  /** Some parts, and then any others that the finalizers read. */
  public static PartialAggregation of(Map<Node, Finalizer> calls, List<Part> parts) {
    Labels labels = new Labels();
    Map<Part, String> names = new LinkedHashMap<>();
    Stream.concat(parts.stream(), calls.values().stream().flatMap(call -> call.inputs().stream()))
        .forEach(part -> names.computeIfAbsent(part, unused -> labels.unique(part.label())));
    return new PartialAggregation(new LinkedHashMap<>(calls), names, false);
  }

  /** Each state in its own type, as it is stored. */
  public static PartialAggregation ofStates(Map<Node, Decomposition> calls, List<Part> parts) {
    return inForms(calls, parts, state -> Part.Form.STATE);
  }

  /** Counts and plain sums as floats, for groups that will be merged. */
  public static PartialAggregation ofFloats(Map<Node, Decomposition> calls) {
    FastPass pass =
        new FastPass(
            calls.values().stream().flatMap(call -> call.states().stream()).toList(), false);
    return inForms(
        calls,
        List.of(),
        state -> {
          if (state.isCount()) {
            return Part.Form.COUNT;
          } else if (!pass.isPlainSum(state.principal())) {
            return Part.Form.STATE;
          }
          return state.isRounding() ? Part.Form.MAGNITUDE : Part.Form.FLOAT;
        });
  }

  private static PartialAggregation inForms(
      Map<Node, Decomposition> calls, List<Part> parts, Function<State, Part.Form> forms) {
    Map<Node, Finalizer> finalizers = new LinkedHashMap<>();
    calls.forEach(
        (call, decomposition) -> {
          Map<State, Part> own = new LinkedHashMap<>();
          decomposition
              .states()
              .forEach(state -> own.put(state, new Part(state, forms.apply(state))));
          finalizers.put(call, new Finalizer(decomposition, own, Map.of()));
        });
    return of(finalizers, parts);
  }

  /** The same as an exact pass gives it: nothing is a float that it computes. */
  public PartialAggregation exactly() {
    UnaryOperator<Part> exact =
        part -> part.isCopy() ? part : new Part(part.state(), Part.Form.STATE, part.origin());
    Map<Node, Finalizer> finalizers = new LinkedHashMap<>(calls);
    finalizers.replaceAll((call, finalizer) -> finalizer.map(exact));
    return of(finalizers, parts().stream().map(exact).toList());
  }

  /** The same, where a state of no rows may be NULL in place of its identity, or may not. */
  public PartialAggregation nullable(boolean other) {
    return new PartialAggregation(calls, names, other);
  }

  public boolean isNullable() {
    return nullable;
  }

  /** The same for some of its calls. The parts keep their names. */
  public PartialAggregation only(Collection<Node> wanted) {
    Map<Node, Finalizer> kept = new LinkedHashMap<>(calls);
    kept.keySet().retainAll(Set.copyOf(wanted));
    Map<Part, String> needed = new LinkedHashMap<>(names);
    needed
        .keySet()
        .retainAll(
            kept.values().stream()
                .flatMap(call -> call.inputs().stream())
                .collect(Collectors.toSet()));
    return new PartialAggregation(kept, needed, nullable);
  }

  public List<Part> parts() {
    return List.copyOf(names.keySet());
  }

  public boolean has(Part part) {
    return names.containsKey(part);
  }

  public String name(Part part) {
    return Objects.requireNonNull(names.get(part));
  }

  public Map<Node, Finalizer> calls() {
    return Collections.unmodifiableMap(calls);
  }

  public Finalizer finalizer(Node call) {
    return Objects.requireNonNull(calls.get(call));
  }

  /** Whether rounding may show in the result of any call. */
  public boolean isRounded() {
    return calls.values().stream().anyMatch(Finalizer::isRounded);
  }

  /** Whether rows of both can be finalized as one relation. */
  public boolean isLike(PartialAggregation other) {
    return parts().equals(other.parts()) && calls.equals(other.calls);
  }

  /** The parts, each under its name after a prefix such as {@code "alias."}. */
  public Finalizer.Columns columns(String prefix) {
    return new Finalizer.Columns() {
      @Override
      public String of(Part part) {
        return prefix + name(part);
      }

      @Override
      public boolean nullable() {
        return nullable;
      }
    };
  }
}
