package io.summa.state;

import io.summa.algebra.Polynomial;
import io.summa.algebra.Quotient;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;

/** A number for a row or a group. It is undefined unless all of its conditions hold. */
record Value(Polynomial polynomial, List<Condition> conditions) {
  /** What a condition asks of its subject. */
  enum Test {
    NON_NEGATIVE(" >= 0"),
    NON_ZERO(" <> 0"),
    ZERO(" = 0"),
    /** The subject, a power or an opaque term, has a value. */
    DEFINED(" IS NOT NULL");

    private final String sql;

    Test(String sql) {
      this.sql = sql;
    }

    /** What follows the subject in SQL. */
    String sql() {
      return sql;
    }
  }

  /** A part of a formula's domain. It outlives the operation that the algebra cancels. */
  record Condition(Test test, Polynomial subject) {}

  Value {
    conditions = conditions.stream().distinct().toList();
  }

  static Value of(Polynomial polynomial) {
    return new Value(polynomial, List.of());
  }

  /** Another number, defined where this one is. */
  Value becomes(Polynomial other) {
    return new Value(other, conditions);
  }

  Value given(List<Condition> further) {
    List<Condition> all = new ArrayList<>(conditions);
    all.addAll(further);
    return new Value(polynomial, all);
  }

  Value given(Test test, Polynomial whole) {
    // An exponential is positive, though its value may be too small to compute.
    Polynomial subject =
        whole.isTerm() && test != Test.DEFINED
            ? Polynomial.of(whole.coefficient(), whole.monomial().withoutExponential())
            : whole;
    boolean holds =
        switch (test) {
          case NON_NEGATIVE -> subject.nonNegative();
          case NON_ZERO -> subject.isNumber() && !subject.isZero();
          case ZERO -> subject.isZero();
          case DEFINED -> subject.isNumber();
        };
    return holds ? this : given(List.of(new Condition(test, subject)));
  }

  /** The same without the tests of those operations whose NULL reaches the number anyway. */
  Value lean() {
    return new Value(polynomial, conditions.stream().filter(each -> !isImplied(each)).toList());
  }

  private boolean isImplied(Condition condition) {
    return condition.test() == Test.DEFINED
        && condition.subject().atom() instanceof Derived.Operation operation
        && polynomial.terms().keySet().stream().anyMatch(m -> m.exponent(operation).signum() != 0);
  }

  /** The number with its conditions. */
  String text() {
    List<String> tests = conditions.stream().map(c -> c.subject() + c.test().sql()).toList();
    String number = Quotient.of(polynomial).toString();
    return tests.isEmpty() ? number : "(" + number + " WHERE " + Sql.all(tests) + ")";
  }

  /** The number as a formula, which leaves out the rows that its states cover. */
  String formula() {
    String formula = Quotient.of(polynomial).toString();
    for (State state : polynomial.leaves(State.class)) {
      formula = formula.replace(state.text(), state.kind() == StateKind.COUNT ? "n" : state.fold());
    }
    return formula;
  }

  /** The same with each of its parts changed. */
  Value map(UnaryOperator<Polynomial> change) {
    return new Value(
        change.apply(polynomial),
        conditions.stream().map(c -> new Condition(c.test(), change.apply(c.subject()))).toList());
  }

  Set<State> states() {
    Set<State> states = new LinkedHashSet<>();
    parts().forEach(part -> states.addAll(part.leaves(State.class)));
    return states;
  }

  /** The number and the subjects of its conditions. */
  List<Polynomial> parts() {
    List<Polynomial> parts = new ArrayList<>(List.of(polynomial));
    conditions.forEach(condition -> parts.add(condition.subject()));
    return parts;
  }
}
