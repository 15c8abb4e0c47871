package io.summa.state;

import io.summa.formula.Form;
import io.summa.formula.MathFunction;
import io.summa.sql.Numbers;
import io.summa.sql.Sql;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** The SQL of choices and calls, which is the same for a row's floats and a group's numerics. */
final class Operations {
  private static final String FINITE = "abs(@) < 1e308";

  /** Lets a body use a value several times, as {@link Numbers#let} does. */
  interface Binder extends BiFunction<String, UnaryOperator<String>, String> {}

  private Operations() {}

  /**
   * CASE, LEAST or GREATEST, in forms that pass on a NULL.
   *
   * @param operands a boolean where the form tests one
   * @param prefix that of PostgreSQL's functions for the type
   */
  static String choice(Form form, List<String> operands, String prefix) {
    if (form == Form.CASE) {
      return ("CASE " + operands.get(0) + "::integer WHEN 1 THEN " + operands.get(1))
          + (operands.size() > 2 ? " WHEN 0 THEN " + operands.get(2) + " END" : " END");
    } else if (operands.size() == 1) {
      return operands.get(0);
    }
    int half = operands.size() / 2;
    return (prefix + (form == Form.LEAST ? "smaller(" : "larger("))
        + (choice(form, operands.subList(0, half), prefix) + ", ")
        + (choice(form, operands.subList(half, operands.size()), prefix) + ")");
  }

  /**
   * A call as a float. That of a {@link MathFunction} is NULL outside its domain.
   *
   * @param call writes it for some arguments
   */
  static String guarded(
      Optional<MathFunction> known,
      List<String> arguments,
      Binder binder,
      Function<List<String>, String> call) {
    MathFunction.Domain domain =
        known.map(MathFunction::domain).orElse(MathFunction.Domain.EVERYWHERE);
    return domain == MathFunction.Domain.EVERYWHERE
        ? call.apply(arguments) + "::float8"
        : withEach(arguments, binder, each -> guard(domain, each, call.apply(each) + "::float8"));
  }

  /** A NaN is in each domain. */
  private static String guard(MathFunction.Domain domain, List<String> arguments, String result) {
    String first = arguments.get(0);
    String last = arguments.get(arguments.size() - 1);
    String test =
        switch (domain) {
          case EVERYWHERE -> "true";
          case FINITE -> "abs(" + first + ") <> 'Infinity'";
          case UNIT -> "abs(" + first + ") NOT BETWEEN 1.0000000000000002::float8 AND 'Infinity'";
          case FROM_ONE -> first + " >= 1";
          case DIVISION ->
              Numbers.fill("(" + FINITE + " OR @ = 'NaN') AND ", first) + last + " <> 0";
          // The largest floats do not come back from a numeric, and have no decimal places.
          case PLACES ->
              ("abs(" + last + ") <= 300 AND NOT " + Numbers.fill(FINITE, first))
                  + (" THEN " + first + "::float8 WHEN abs(" + last + ") <= 300");
        };
    return "CASE WHEN " + test + " THEN " + result + " END";
  }

  /** Lets a body use each of some values several times. */
  static String withEach(List<String> values, Binder binder, Function<List<String>, String> body) {
    return values.isEmpty()
        ? body.apply(List.of())
        : binder.apply(
            values.get(0),
            first ->
                withEach(
                    values.subList(1, values.size()),
                    binder,
                    rest -> body.apply(Sql.concat(List.of(first), rest))));
  }
}
