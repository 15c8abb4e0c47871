package io.summa.planner;

import io.summa.query.Conditions;
import io.summa.query.Filters;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * A SELECT's calls without their FILTER clauses, and those clauses as predicates.
 *
 * @param calls for each call as written, the one that serves it
 * @param numbers for each call as written, the number of its predicate, from 1
 */
record Predicates(Conditions conditions, Map<Node, Node> calls, Map<Node, Integer> numbers) {
  static Predicates of(List<Node> written) {
    Map<Node, Integer> predicates = new LinkedHashMap<>();
    Map<Node, List<Node>> served = new HashMap<>();
    Map<Node, Integer> numbers = new HashMap<>();
    for (Node call : written) {
      Node predicate = Conditions.all(Filters.of(call));
      numbers.put(call, predicates.computeIfAbsent(predicate, unused -> predicates.size() + 1));
      served
          .computeIfAbsent(Filters.with(call, List.of()), unused -> new ArrayList<>())
          .add(predicate);
    }
    served.replaceAll((call, users) -> List.of(Conditions.serving(call, users)));
    Map<Node, Node> calls = new LinkedHashMap<>();
    written.forEach(
        call ->
            calls.put(
                call, Objects.requireNonNull(served.get(Filters.with(call, List.of()))).get(0)));
    return new Predicates(new Conditions(List.copyOf(predicates.keySet())), calls, numbers);
  }

  /** How many different FILTER clauses some calls have. */
  static long count(List<Node> calls) {
    return calls.stream().map(Filters::of).filter(filter -> !filter.isEmpty()).distinct().count();
  }

  List<Node> serving() {
    return calls.values().stream().distinct().toList();
  }
}
