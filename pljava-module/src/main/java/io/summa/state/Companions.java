package io.summa.state;

import io.summa.algebra.Polynomial;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The states that cost a scan next to nothing beside others, and are likely to be wanted next. */
public final class Companions {
  private Companions() {}

  /**
   * Puts the count of all rows first. Adds the counts that may prove two states to cover the same
   * rows; and beside any sum of second degree, all the sums up to that degree and the extremes of
   * the same inputs, over each set of rows for which they are summed at all.
   */
  public static Set<State> with(Collection<State> states) {
    Set<State> all = new LinkedHashSet<>(List.of(State.count(Rows.ALL)));
    all.addAll(states);
    for (State state : states) {
      if (state.kind() == StateKind.SUM && state.operand().atom() instanceof Input) {
        State squares = state.sumOf(state.operand().times(state.operand()));
        if (states.stream().anyMatch(other -> other.fold().equals(squares.fold()))) {
          all.add(squares);
        }
      }
    }
    for (State state : List.copyOf(all)) {
      Rows rows = state.rows();
      all.add(State.count(rows));
      all.add(State.count(new Rows(rows.filter(), List.of())));
      rows.present()
          .forEach(input -> all.add(State.count(new Rows(rows.filter(), List.of(input)))));
      List<Polynomial> variables = Variables.of(state.operand().monomial());
      if (state.kind() == StateKind.SUM
          && variables.size() == 2
          && variables.stream().allMatch(variable -> variable.atom() instanceof Input)) {
        for (Polynomial variable : variables) {
          all.add(state.sumOf(variable));
          all.add(state.sumOf(variable.times(variable)));
          if (state.isRounded()) {
            all.add(new State(StateKind.MIN, variable, rows));
            all.add(new State(StateKind.MAX, variable, rows));
          }
        }
      }
    }
    List.copyOf(all).stream().filter(State::isRounded).forEach(state -> all.add(state.rounding()));
    return all;
  }
}
