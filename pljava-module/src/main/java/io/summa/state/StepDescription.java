package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Tells the native library what a row adds to each state, in comments at the start of the step
 * function. A row's values are numbered from 1: first its arguments, then each {@code value}.
 *
 * <pre>
 * -- summa step 1
 * -- value abs($2)    an expression in float8, which is NULL where it is undefined
 * -- variant 2 4      what follows is for rows whose second argument is 4
 * -- count 1          the first state counts rows
 * -- sum 5 1 1 3      the fifth sums the products of values 1, 1 and 3
 * </pre>
 *
 * <p>The library multiplies and adds exactly, so a value must be the very float that the function's
 * body would use. Where one is not finite, the body computes the states that need it. If some state
 * has no such values, the first line stands alone, and the body computes them all.
 */
final class StepDescription {
  private static final String HEADING = "-- summa step 1\n";
  private static final int MAX_DEGREE = 15;

  private final List<State> states;
  private final List<String> values;
  private final int arguments;
  private final StringBuilder variants = new StringBuilder();
  private boolean complete = true;

  /** The states are those of the array, and the arguments are as SQL names them. */
  StepDescription(List<State> states, List<String> arguments) {
    this.states = states;
    this.values = new ArrayList<>(arguments);
    this.arguments = arguments.size();
  }

  /**
   * Lists the states that rows change if some arguments have certain values.
   *
   * @param positions those of the arguments, from 0
   */
  void addVariant(List<Integer> positions, List<Integer> orders, List<State> changed) {
    variants.append("-- variant");
    for (int i = 0; i < positions.size(); i++) {
      variants.append(" " + (positions.get(i) + 1) + " " + orders.get(i));
    }
    variants.append('\n');
    for (State state : changed) {
      Optional<List<String>> factors = factors(state);
      complete &= factors.isPresent();
      variants.append("-- " + state.kind().function() + " " + (states.indexOf(state) + 1));
      variants.append(numbers(factors.orElse(List.of())) + "\n");
    }
  }

  String text() {
    List<String> expressions = values.subList(arguments, values.size());
    // A line break would end the comment, and what follows it would be code. The library runs no
    // subquery.
    if (!complete
        || expressions.stream()
            .anyMatch(sql -> sql.lines().count() > 1 || sql.contains("(SELECT "))) {
      return HEADING;
    }
    return HEADING
        + expressions.stream().map(sql -> "-- value " + sql + "\n").collect(Collectors.joining())
        + variants;
  }

  private String numbers(List<String> factors) {
    factors.stream().distinct().filter(sql -> !values.contains(sql)).forEach(values::add);
    return factors.stream()
        .map(sql -> values.indexOf(sql) + 1)
        .map(number -> " " + number)
        .collect(Collectors.joining());
  }

  private static Optional<List<String>> factors(State state) {
    Polynomial operand = state.operand();
    if (state.kind() == StateKind.COUNT) {
      return Optional.of(List.of());
    } else if (state.kind() != StateKind.SUM && !state.isCount()) {
      return isFloat(operand)
          ? Optional.of(List.of(FloatSql.GUARDED.of(operand)))
          : Optional.empty();
    } else if (!operand.isTerm() || !operand.coefficient().equals(Rational.ONE)) {
      return Optional.empty();
    }
    List<Polynomial> variables = Variables.of(operand.monomial());
    if (variables.size() > MAX_DEGREE || !variables.stream().allMatch(ExactSql::isTakenAsFloat)) {
      return Optional.empty();
    }
    // A count asks only for the product's sign, which rounding keeps.
    return Optional.of(
        state.isCount() && variables.size() > 1
            ? List.of(FloatSql.GUARDED.product(operand.monomial()))
            : variables.stream()
                .map(FloatSql.GUARDED::variable)
                .map(value -> ExactSql.undefinedWithinFilter(state, value))
                .toList());
  }

  /**
   * Whether it is an argument or a {@link RowValue} but for its sign, so that a float holds it
   * exactly.
   */
  private static boolean isFloat(Polynomial operand) {
    if (!operand.isTerm() || !operand.coefficient().abs().equals(Rational.ONE)) {
      return false;
    }
    Atom atom = Polynomial.of(operand.monomial()).atom();
    return atom instanceof Atom.Leaf
        || (atom != null && atom.is(Atom.Function.ABS) && isFloat(atom.arguments().get(0)));
  }
}
