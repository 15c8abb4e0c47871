package io.summa.formula;

import static io.summa.formula.Term.NOWHERE;

import io.summa.error.SqlState;
import io.summa.formula.Definition.Argument;
import io.summa.formula.Formula.Fold;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/**
 * Builds a formula from the leaves up, and refuses what has no canonical form. Each method takes
 * the place in the text to which an error should point. An operation is NULL where an operand is,
 * and {@link Nulls} builds those that are not.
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

  Term count(int at, List<Term> filter) {
    return folded(at, new Formula.Count(formulas(filter)), List.of(), filter);
  }

  Term negate(int at, Term operand) {
    return operand.formula() instanceof Formula.Literal literal
        ? literal(literal.value().negate()).onlyIf(operand.presence())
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

  Term call(
      int at, String function, List<String> types, List<Term> inputs, Optional<String> wrapper) {
    return over(at, new Formula.SqlCall(function, types, formulas(inputs), wrapper), inputs, false);
  }

  Term call(int at, MathFunction function, List<Term> inputs) {
    return call(at, function.qualified(), function.types(), inputs, Optional.empty());
  }

  Term operation(int at, Form form, List<Term> operands) {
    return over(at, new Formula.Operation(form, formulas(operands)), operands, false);
  }

  Term aggregation(int at, Fold fold, Term body, List<Term> filter) {
    refuseEntangled(body.entangled());
    if (fold != Fold.SUM && body.aggregates()) {
      throw source.error(
          SqlState.FEATURE_NOT_SUPPORTED,
          body.aggregation(),
          "aggregation nested in prod, min or max",
          "Only sum and avg may hold an aggregation. Move it outside, as in max(x) - avg(x).");
    }
    Formula formula = new Formula.Aggregation(fold, body.formula(), formulas(filter));
    return folded(at, formula, List.of(body), filter);
  }

  private Term folded(int at, Formula formula, List<Term> body, List<Term> filter) {
    refuseEntangled(first(filter, Term::entangled));
    refuseEntangled(first(filter, Term::aggregation));
    Term whole = over(at, formula, Stream.concat(body.stream(), filter.stream()).toList(), true);
    return new Term(formula, NOWHERE, at, NOWHERE, whole.size(), whole.depth(), List.of());
  }

  private void refuseEntangled(int at) {
    if (at != NOWHERE) {
      throw source.error(
          SqlState.FEATURE_NOT_SUPPORTED,
          at,
          "nested aggregation outside a polynomial",
          "One pass over the rows cannot compute this. An inner aggregation may be added,"
              + " multiplied and raised to a whole number or a const parameter, as in"
              + " sum((x - avg(x))^3). For anything else, compute it in a subquery and pass it as"
              + " an argument.");
    }
  }

  /** Another formula, with the inputs in place of its parameters, over the rows of a filter. */
  Term inline(int at, Formula formula, List<Term> inputs, List<Term> filter) {
    List<Term> parts =
        formula.parts().stream().map(part -> inline(at, part, inputs, filter)).toList();
    if (formula instanceof Formula.Literal literal) {
      return literal(literal.value());
    } else if (formula instanceof Formula.Parameter parameter) {
      return inputs.get(parameter.index()).bare();
    } else if (formula instanceof Formula.Binary binary) {
      return binary(at, binary.operator(), parts.get(0), parts.get(1));
    } else if (formula instanceof Formula.Unary unary) {
      return unary(at, unary.function(), parts.get(0));
    } else if (formula instanceof Formula.Aggregation aggregation) {
      List<Term> both = Term.distinct(Stream.concat(filter.stream(), parts.stream().skip(1)));
      return aggregation(at, aggregation.fold(), parts.get(0), both);
    } else if (formula instanceof Formula.SqlCall call) {
      return call(at, call.function(), call.types(), parts, Optional.empty());
    } else if (formula instanceof Formula.Operation operation) {
      return operation(at, operation.form(), parts);
    }
    return count(at, Term.distinct(Stream.concat(filter.stream(), parts.stream())));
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
    return new Term(formula, row, aggregation, NOWHERE, 1, 1, List.of());
  }

  private static List<Formula> formulas(List<Term> terms) {
    return terms.stream().map(Term::formula).toList();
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
    List<Term> presence = Term.distinct(inputs.stream().flatMap(each -> each.presence().stream()));
    return bounded(at, new Term(formula, row, aggregation, entangled, size, depth, presence));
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
