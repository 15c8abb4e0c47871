package io.summa.formula;

import io.summa.formula.Formula.Fold;
import io.summa.formula.Formula.Operator;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Builds the terms that make or absorb SQL's NULL. A NULL is no fault: an aggregation skips its
 * row, whereas an undefined value such as ln(0) spoils the group. To keep the two apart, each term
 * carries the conditions under which it is not NULL, and an aggregation takes those as its filter.
 */
record Nulls(Terms terms) {
  /** NULL itself. */
  Term nothing(int at) {
    return number(0).onlyIf(List.of(condition(at, number(0))));
  }

  private Term number(int value) {
    return terms.literal(BigDecimal.valueOf(value));
  }

  /** A term that is undefined where the given one is NULL. */
  Term spelledOut(int at, Term term) {
    return term.presence().isEmpty()
        ? term
        : terms.operation(at, Form.CASE, List.of(present(at, term), term.bare()));
  }

  private List<Term> spelledOut(int at, List<Term> all) {
    return all.stream().map(term -> spelledOut(at, term)).toList();
  }

  /** Any number but zero is true. */
  Term condition(int at, Term term) {
    return term.formula().isCondition()
        ? term
        : terms.operation(at, Form.UNEQUAL, List.of(term, number(0)));
  }

  /** Conditions that all hold where a term is true, and so not NULL. */
  List<Term> conjuncts(int at, Term term) {
    return Term.distinct(
        Stream.concat(term.presence().stream(), Stream.of(condition(at, term.bare()))));
  }

  Term holds(int at, Term term) {
    return joined(at, Form.AND, conjuncts(at, term));
  }

  private Term present(int at, Term term) {
    return term.presence().isEmpty() ? number(1) : joined(at, Form.AND, term.presence());
  }

  private Term joined(int at, Form form, List<Term> operands) {
    return operands.size() == 1 ? operands.get(0) : terms.operation(at, form, operands);
  }

  Term not(int at, Term term) {
    return terms.operation(at, Form.NOT, List.of(term));
  }

  Term isNull(int at, Term term) {
    return terms.operation(at, Form.IS_UNDEFINED, List.of(spelledOut(at, term)));
  }

  /** AND or OR. One operand that decides it makes up for the NULLs of the others. */
  Term connect(int at, Form form, List<Term> operands) {
    if (operands.size() == 1 || operands.stream().allMatch(each -> each.presence().isEmpty())) {
      return joined(at, form, operands);
    }
    List<Term> all = Term.distinct(operands.stream().flatMap(each -> each.presence().stream()));
    Stream<Term> deciding =
        operands.stream().map(each -> holds(at, form == Form.OR ? each : not(at, each)));
    List<Term> known = Stream.concat(Stream.of(joined(at, Form.AND, all)), deciding).toList();
    return terms
        .operation(at, form, spelledOut(at, operands))
        .onlyIf(List.of(joined(at, Form.OR, known)));
  }

  /** One WHEN of a CASE, and the rest of it. */
  Term choose(int at, Term test, Term then, Term otherwise) {
    Term holds = holds(at, test);
    if (isNothing(at, otherwise)) {
      return then.onlyIf(conjuncts(at, test));
    } else if (isNothing(at, then)) {
      return otherwise.onlyIf(List.of(not(at, holds)));
    }
    Term value = terms.operation(at, Form.CASE, List.of(holds, then.bare(), otherwise.bare()));
    if (then.presence().isEmpty() && otherwise.presence().isEmpty()) {
      return value;
    }
    List<Term> either = List.of(holds, present(at, then), present(at, otherwise));
    return value.onlyIf(List.of(condition(at, terms.operation(at, Form.CASE, either))));
  }

  private boolean isNothing(int at, Term term) {
    Formula never = nothing(at).presence().get(0).formula();
    return term.presence().stream().anyMatch(each -> each.formula().equals(never));
  }

  Term nullIf(int at, Term value, Term other) {
    Term equal = terms.operation(at, Form.EQUAL, List.of(value.bare(), other));
    return value.onlyIf(List.of(not(at, holds(at, equal))));
  }

  Term coalesce(int at, List<Term> values) {
    return unlessAllNull(at, joined(at, Form.COALESCE, spelledOut(at, values)), values);
  }

  /** LEAST or GREATEST, which pass over a NULL. */
  Term extreme(int at, Form form, List<Term> values) {
    List<Term> sure = values.stream().filter(value -> value.presence().isEmpty()).toList();
    Term standIn = sure.isEmpty() ? coalesce(at, values).bare() : sure.get(0);
    List<Term> filled =
        values.stream()
            .map(
                value ->
                    value.presence().isEmpty()
                        ? value
                        : terms.operation(
                            at, Form.CASE, List.of(present(at, value), value.bare(), standIn)))
            .toList();
    return unlessAllNull(at, joined(at, form, filled), values);
  }

  private Term unlessAllNull(int at, Term result, List<Term> values) {
    if (values.stream().anyMatch(value -> value.presence().isEmpty())) {
      return result;
    }
    List<Term> any = values.stream().map(value -> present(at, value)).toList();
    return result.onlyIf(List.of(joined(at, Form.OR, any)));
  }

  /** A user's finalizer is given the NULL, and may make something of it. */
  Term call(int at, String function, List<String> types, List<Term> inputs) {
    List<Term> spelledOut = spelledOut(at, inputs);
    boolean strict =
        MathFunction.isInCatalog(function) || spelledOut.stream().anyMatch(Term::variesByRow);
    return terms.call(at, function, types, strict ? inputs : spelledOut, Optional.empty());
  }

  Term aggregation(int at, Fold fold, Term body) {
    return over(at, body.presence(), filter -> terms.aggregation(at, fold, body.bare(), filter));
  }

  Term average(int at, Term body) {
    return over(
        at,
        body.presence(),
        filter ->
            terms.binary(
                at,
                Operator.DIVIDE,
                terms.aggregation(at, Fold.SUM, body.bare(), filter),
                terms.count(at, filter)));
  }

  /** The number of rows that pass a filter, and in which no input is NULL. */
  Term count(int at, List<Term> inputs, List<Term> filter) {
    List<Term> conditions = conditions(inputs, filter);
    Term count = terms.count(at, ofRow(conditions));
    return ofGroup(conditions).isEmpty()
        ? count
        : choose(at, joined(at, Form.AND, ofGroup(conditions)), count, number(0));
  }

  /** Another aggregate, which skips the rows that a call of it would. */
  Term inline(int at, Formula formula, List<Term> inputs, List<Term> filter) {
    return over(at, conditions(inputs, filter), kept -> inlineWhole(at, formula, inputs, kept));
  }

  /** A whole formula was {@link #spelledOut}, which is undone here. */
  private Term inlineWhole(int at, Formula formula, List<Term> inputs, List<Term> filter) {
    if (formula instanceof Formula.Operation choice
        && choice.form() == Form.CASE
        && choice.operands().size() == 2) {
      return terms
          .inline(at, choice.operands().get(1), inputs, filter)
          .onlyIf(List.of(terms.inline(at, choice.operands().get(0), inputs, filter)));
    }
    return terms.inline(at, formula, inputs, filter);
  }

  /** Something over the rows that meet some conditions, or NULL if none does. */
  private Term over(int at, List<Term> conditions, Function<List<Term>, Term> value) {
    List<Term> filter = ofRow(conditions);
    Term term = value.apply(filter).onlyIf(ofGroup(conditions));
    return filter.isEmpty() ? term : term.onlyIf(List.of(condition(at, terms.count(at, filter))));
  }

  private static List<Term> conditions(List<Term> inputs, List<Term> filter) {
    return Term.distinct(
        Stream.concat(filter.stream(), inputs.stream().flatMap(each -> each.presence().stream())));
  }

  private static List<Term> ofRow(List<Term> conditions) {
    return conditions.stream().filter(each -> each.variesByRow() || each.constant()).toList();
  }

  /** These hold for all rows of a group or for none. */
  private static List<Term> ofGroup(List<Term> conditions) {
    return conditions.stream().filter(each -> !each.variesByRow() && !each.constant()).toList();
  }
}
