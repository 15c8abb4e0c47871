package io.summa.cache;

import io.summa.query.Conditions;
import io.summa.query.Filters;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.State;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * A call without the conditions in it that vary, which its groups' keys decide instead. They are in
 * its FILTER, or in a CASE that is its argument. {@code sum(CASE WHEN c THEN x ELSE 0 END)} is the
 * sum of x in the groups where c holds, and of 0 in the others.
 *
 * @param stored what a group gives where the condition holds, or where there is none
 * @param otherwise what it gives elsewhere, if anything
 */
record LiftedCall(Node call, Optional<Node> condition, Node stored, Optional<Node> otherwise) {
  static LiftedCall of(Node call, Predicate<Node> lifted) {
    List<Node> filter = Filters.of(call);
    if (filter.stream().anyMatch(lifted)) {
      return new LiftedCall(
          call,
          Optional.of(those(filter, lifted)),
          Filters.with(call, filter.stream().filter(lifted.negate()).toList()),
          Optional.empty());
    }
    List<Node> branching = Filters.branching(call);
    if (branching.stream().anyMatch(lifted)) {
      return new LiftedCall(
          call,
          Optional.of(those(branching, lifted)),
          Filters.branchingOn(call, those(branching, lifted.negate())),
          Optional.of(Filters.branchingOn(call, Node.word("false"))));
    }
    return new LiftedCall(call, Optional.empty(), call, Optional.empty());
  }

  private static Node those(List<Node> conjuncts, Predicate<Node> test) {
    return Conditions.all(conjuncts.stream().filter(test).toList());
  }

  List<Node> variants() {
    return Sql.concat(List.of(stored), otherwise.stream().toList());
  }

  /** The state of a variant that plays the part which some state does in the call. */
  Optional<State> counterpart(State state, Node variant, Decomposition states) {
    return states.states().stream()
        .filter(other -> role(other, variant).equals(role(state, call)))
        .findFirst();
  }

  private String role(State state, Node of) {
    List<Node> filter = new ArrayList<>(state.rows().filter());
    filter.removeAll(Filters.of(of));
    String role = state.fold() + state.rows().inputs() + filter;
    return otherwise.isPresent() ? role.replace(of.arguments().get(0).sql(), "") : role;
  }
}
