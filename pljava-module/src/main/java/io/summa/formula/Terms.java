package io.summa.formula;

import static io.summa.formula.Term.NOWHERE;

import io.summa.error.SqlState;
import io.summa.formula.Definition.Argument;
import io.summa.formula.Formula.Fold;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import java.math.BigDecimal;
import java.util.List;
import java.util.function.ToIntFunction;

/**
 * Builds a formula from the leaves up, and refuses what has no canonical form. Each method takes
 * the place in the text to which an error should point.
 */
final class Terms {
  private final FormulaText source;
  private final List<Argument> arguments;

  Terms(FormulaText source, List<Argument> arguments) {
    this.source = source;
    this.arguments = arguments;
  }

  Term number(int at, String digits) {
    double magnitude = Math.abs(Double.parseDouble(digits));
    boolean zero = digits.matches("-?[0.]+([eE].*)?");
    if (digits.replaceFirst("[eE].*", "").replaceAll("^[-0.]+|\\.", "").length() > Limits.DIGITS
        || Double.isInfinite(magnitude)
        || (magnitude == 0 && !zero)) {
      throw source.error(
          SqlState.PROGRAM_LIMIT_EXCEEDED,
          at,
          "number is out of range",
          "A number must fit double precision, and have at most " + Limits.DIGITS + " digits.");
    }
    return literal(zero ? BigDecimal.ZERO : new BigDecimal(digits));
  }

  Term literal(BigDecimal value) {
    return leaf(new Formula.Literal(value), NOWHERE, NOWHERE);
  }

  Term parameter(int at, int index) {
    return leaf(
        new Formula.Parameter(index), arguments.get(index).constant() ? NOWHERE : at, NOWHERE);
  }

  Term count(int at) {
    return leaf(new Formula.Count(), NOWHERE, at);
  }

  Term negate(int at, Term operand) {
    return operand.formula() instanceof Formula.Literal literal
        ? literal(literal.value().negate())
        : binary(at, Operator.MULTIPLY, literal(BigDecimal.valueOf(-1)), operand);
  }

  Term binary(int at, Operator operator, Term left, Term right) {
    boolean multipliesOut =
        switch (operator) {
          case ADD, SUBTRACT, MULTIPLY -> true;
          case DIVIDE -> !right.mixed();
          case POWER -> left.mixed() && isOrder(at, right);
        };
    Formula formula = new Formula.Binary(operator, left.formula(), right.formula());
    return over(at, formula, List.of(left, right), multipliesOut);
  }

  Term unary(int at, Primitive function, Term argument) {
    return over(at, new Formula.Unary(function, argument.formula()), List.of(argument), false);
  }

  Term call(int at, String function, List<String> types, List<Term> inputs) {
    Formula formula =
        new Formula.SqlCall(function, types, inputs.stream().map(Term::formula).toList());
    Term term = over(at, formula, inputs, false);
    return new Term(
        formula, term.row(), term.aggregation(), at, term.entangled(), term.size(), term.depth());
  }

  Term aggregation(int at, Fold fold, Term body) {
    if (body.call() != NOWHERE) {
      throw source.error(
          SqlState.FEATURE_NOT_SUPPORTED,
          body.call(),
          "SQL function inside an aggregation",
          "Inside an aggregation, use ln, log, log10, exp, sqrt, power, abs and sign. To apply"
              + " another function to each row, apply it to the argument in the query.");
    }
    if (body.entangled() != NOWHERE) {
      throw source.error(
          SqlState.FEATURE_NOT_SUPPORTED,
          body.entangled(),
          "nested aggregation outside a polynomial",
          "One pass over the rows cannot compute this. An inner aggregation may be added,"
              + " multiplied and raised to a whole number or a const parameter, as in"
              + " sum((x - avg(x))^3).");
    }
    if (fold != Fold.SUM && body.aggregates()) {
      throw source.error(
          SqlState.FEATURE_NOT_SUPPORTED,
          body.aggregation(),
          "aggregation nested in prod, min or max",
          "Only sum and avg may hold an aggregation. Move it outside, as in max(x) - avg(x).");
    }
    Formula formula = new Formula.Aggregation(fold, body.formula());
    return bounded(
        at, new Term(formula, NOWHERE, at, NOWHERE, NOWHERE, body.size() + 1, body.depth() + 1));
  }

  Term average(int at, Term body) {
    return binary(at, Operator.DIVIDE, aggregation(at, Fold.SUM, body), count(at));
  }

  /** Another formula, with the inputs in place of its parameters. */
  Term inline(int at, Formula formula, List<Term> inputs) {
    if (formula instanceof Formula.Literal literal) {
      return literal(literal.value());
    } else if (formula instanceof Formula.Parameter parameter) {
      return inputs.get(parameter.index());
    } else if (formula instanceof Formula.Binary binary) {
      Term left = inline(at, binary.left(), inputs);
      return binary(at, binary.operator(), left, inline(at, binary.right(), inputs));
    } else if (formula instanceof Formula.Unary unary) {
      return unary(at, unary.function(), inline(at, unary.argument(), inputs));
    } else if (formula instanceof Formula.Aggregation aggregation) {
      return aggregation(at, aggregation.fold(), inline(at, aggregation.body(), inputs));
    } else if (formula instanceof Formula.SqlCall call) {
      List<Term> values = call.arguments().stream().map(each -> inline(at, each, inputs)).toList();
      return call(at, call.function(), call.types(), values);
    }
    return count(at);
  }

  /** The whole formula, which must give one value for a group. */
  Formula finish(Term term) {
    if (term.variesByRow()) {
      throw source.error(
          SqlState.GROUPING_ERROR,
          term.row(),
          "parameter outside any aggregation",
          "Put it inside sum, prod, min, max or avg. If it is the same in every row, write const"
              + " before it in the signature.");
    }
    if (!term.aggregates()) {
      throw source.error(
          SqlState.INVALID_FUNCTION_DEFINITION,
          0,
          "no aggregation in the expression",
          "A formula needs at least one of sum, prod, min, max, avg and n.");
    }
    return term.formula();
  }

  /** Whether a polynomial raised to this exponent is a polynomial. */
  private boolean isOrder(int at, Term exponent) {
    if (!(exponent.formula() instanceof Formula.Literal literal)) {
      return exponent.formula() instanceof Formula.Parameter && exponent.constant();
    }
    if (literal.value().compareTo(BigDecimal.valueOf(Limits.ORDER)) > 0) {
      throw source.error(
          SqlState.PROGRAM_LIMIT_EXCEEDED,
          at,
          "exponent is too large",
          "A polynomial that holds an aggregation may be raised to at most " + Limits.ORDER + ".");
    }
    return literal.value().signum() >= 0 && literal.value().stripTrailingZeros().scale() <= 0;
  }

  private static Term leaf(Formula formula, int row, int aggregation) {
    return new Term(formula, row, aggregation, NOWHERE, NOWHERE, 1, 1);
  }

  private Term over(int at, Formula formula, List<Term> inputs, boolean multipliesOut) {
    int row = first(inputs, Term::row);
    int aggregation = first(inputs, Term::aggregation);
    int entangled = first(inputs, Term::entangled);
    if (entangled == NOWHERE && row != NOWHERE && aggregation != NOWHERE && !multipliesOut) {
      entangled = at;
    }
    int size = 1 + inputs.stream().mapToInt(Term::size).sum();
    int depth = 1 + inputs.stream().mapToInt(Term::depth).max().orElse(0);
    return bounded(
        at, new Term(formula, row, aggregation, first(inputs, Term::call), entangled, size, depth));
  }

  private static int first(List<Term> terms, ToIntFunction<Term> place) {
    return terms.stream().mapToInt(place).filter(at -> at != NOWHERE).findFirst().orElse(NOWHERE);
  }

  private Term bounded(int at, Term term) {
    if (term.size() > Limits.SIZE || term.depth() > Limits.DEPTH) {
      throw source.error(
          SqlState.STATEMENT_TOO_COMPLEX,
          at,
          "expression is too complex",
          "With the aggregates that it calls spelled out, a formula may have %d parts, in chains of at most %d operations."
              .formatted(Limits.SIZE, Limits.DEPTH));
    }
    return term;
  }
}
