package io.summa.state;

import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.formula.Formula;
import io.summa.formula.Formula.Operator;
import io.summa.syntax.Node;
import java.math.BigDecimal;
import java.util.List;
import java.util.Set;

/**
 * The arguments of one call, as formulas over inputs.
 *
 * @param formulas one for each argument; a parameter in it stands for the input at that position
 * @param filter the conjuncts of the call's FILTER clause
 */
public record Arguments(List<Formula> formulas, List<Input> inputs, List<Node> filter) {
  public Arguments {
    formulas = List.copyOf(formulas);
    inputs = List.copyOf(inputs);
    filter = List.copyOf(filter);
  }

  Rows rows() {
    return new Rows(filter, inputs);
  }

  /** Whether each argument is an input or a number, so that PostgreSQL does all its arithmetic. */
  public boolean arePlain() {
    return formulas.stream()
        .allMatch(each -> each instanceof Formula.Parameter || each instanceof Formula.Literal);
  }

  /** Whether each argument is a product, which is defined everywhere and needs no more states. */
  public boolean areProducts() {
    return formulas.stream()
        .map(canonizer()::value)
        .allMatch(
            value ->
                value.conditions().isEmpty()
                    && value.polynomial().isTerm()
                    && Variables.of(value.polynomial().monomial()).size() <= 4
                    && Variables.of(value.polynomial().monomial()).stream()
                        .allMatch(variable -> variable.atom() instanceof Input));
  }

  /** Whether each argument is a single term. */
  public boolean areTerms() {
    return formulas.stream().allMatch(each -> canonizer().value(each).polynomial().isTerm());
  }

  /**
   * Whether each argument is a x + b for one input x, so that the states of x serve any a and b.
   */
  public boolean areAffine() {
    Set<Monomial> terms = Set.of(Monomial.ONE, Polynomial.of(inputs.get(0)).monomial());
    return inputs.size() == 1
        && formulas.stream().allMatch(each -> terms.containsAll(monomials(each)));
  }

  /** Whether a term cancels, which would lose its share in the scale of a numeric. */
  public boolean cancel() {
    return formulas.stream().anyMatch(each -> !monomials(each).equals(monomials(positive(each))));
  }

  /** Whether an input cancels altogether, although it may be NaN or infinite, as in f + x - f. */
  public boolean loseAnInput() {
    return inputs.stream()
        .filter(Arguments::mayBeInfinite)
        .anyMatch(
            input ->
                formulas.stream()
                    .noneMatch(
                        each ->
                            canonizer()
                                .value(each)
                                .polynomial()
                                .leaves(Input.class)
                                .contains(input)));
  }

  /** Whether a constant of the call makes a factor zero, whose product with an infinity is not. */
  public boolean mayVanishIn(Formula formula) {
    return inputs.stream().anyMatch(Arguments::mayBeInfinite)
        && formula.has(
            part ->
                part instanceof Formula.Binary binary
                    && binary.operator() == Operator.MULTIPLY
                    && part.parts().stream().anyMatch(this::becomesZero));
  }

  private boolean becomesZero(Formula factor) {
    Formula bound = bind(factor);
    return factor.has(Formula.Parameter.class::isInstance)
        && !bound.has(
            part -> part instanceof Formula.Parameter || part.isAggregation() || part.isOpaque())
        && canonizer().value(bound).polynomial().isZero();
  }

  private static boolean mayBeInfinite(Input input) {
    return !Input.isExact(input.type()) || input.type().equals(Input.NUMERIC);
  }

  /** Whether one input is two arguments, of a formula that subtracts or divides within a row. */
  public boolean mayCancelIn(Formula formula) {
    boolean repeats =
        formulas.stream().filter(Formula.Parameter.class::isInstance).count() > inputs.size();
    return repeats && inputs.stream().anyMatch(Arguments::mayBeInfinite) && opposes(formula, false);
  }

  private static boolean opposes(Formula formula, boolean inRow) {
    if (formula instanceof Formula.Binary binary) {
      return (inRow
              && binary.operator() != Operator.ADD
              && binary.operator() != Operator.MULTIPLY
              && !(binary.right() instanceof Formula.Literal))
          || opposes(binary.left(), inRow)
          || opposes(binary.right(), inRow);
    } else if (formula instanceof Formula.Literal literal) {
      return inRow && literal.value().signum() < 0;
    } else if (inRow && formula.isOpaque()) {
      return false;
    }
    return formula.parts().stream()
        .anyMatch(part -> opposes(part, inRow || formula.isAggregation()));
  }

  private Set<Monomial> monomials(Formula formula) {
    return canonizer().value(formula).polynomial().terms().keySet();
  }

  private static Formula positive(Formula formula) {
    if (formula instanceof Formula.Binary binary) {
      Operator operator = binary.operator() == Operator.SUBTRACT ? Operator.ADD : binary.operator();
      return new Formula.Binary(operator, positive(binary.left()), positive(binary.right()));
    }
    return formula instanceof Formula.Literal ? new Formula.Literal(BigDecimal.ONE) : formula;
  }

  Canonizer canonizer() {
    List<Polynomial> values = inputs.stream().map(Polynomial::of).toList();
    return new Canonizer(values, values, rows());
  }

  /** A formula over these arguments, as a formula over the inputs. */
  Formula bind(Formula formula) {
    return formula instanceof Formula.Parameter parameter
        ? formulas.get(parameter.index())
        : formula.map(this::bind);
  }

  /** The group's value of a formula over these arguments, which is undefined over no rows. */
  Value value(Formula formula) {
    return canonizer()
        .result(bind(formula))
        .given(Value.Test.NON_ZERO, Polynomial.of(State.count(rows())));
  }
}
