package io.summa.declare;

import io.summa.catalog.Aggregates;
import io.summa.formula.Formula;
import io.summa.formula.MathFunction;
import io.summa.sql.Sql;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The functions through which an aggregate calls those of unknown domain for each row. A wrapper
 * turns a data exception into NULL, in a plain call and in an expansion alike.
 */
final class Wrappers {
  private final Aggregates.Place place;
  private final Map<String, String> names = new HashMap<>();

  Wrappers(Aggregates.Place place) {
    this.place = place;
  }

  /** The formula with a wrapper in each call that needs one. */
  Formula wrap(Formula formula) {
    return wrap(formula, false);
  }

  private Formula wrap(Formula formula, boolean inRow) {
    Formula node = formula.map(part -> wrap(part, inRow || formula.isAggregation()));
    if (inRow
        && node instanceof Formula.SqlCall call
        && !call.has(Formula::isAggregation)
        && MathFunction.of(call.function(), call.types()).isEmpty()) {
      String name =
          names.computeIfAbsent(
              call.signature(), unused -> place.stem() + "_call" + (names.size() + 1));
      String wrapper = Sql.identifier(place.schema()) + "." + Sql.identifier(name);
      return new Formula.SqlCall(
          call.function(), call.types(), call.arguments(), Optional.of(wrapper));
    }
    return node;
  }

  /** One call for each wrapper of a formula. */
  static List<Formula.SqlCall> in(Formula formula) {
    Map<String, Formula.SqlCall> calls = new LinkedHashMap<>();
    formula.calls().forEach(call -> call.wrapper().ifPresent(name -> calls.put(name, call)));
    return List.copyOf(calls.values());
  }

  static String parameters(Formula.SqlCall call) {
    return Sql.list(Collections.nCopies(call.types().size(), "float8"));
  }

  static String signature(Formula.SqlCall call) {
    return call.wrapper().orElseThrow() + "(" + parameters(call) + ")";
  }

  static String body(Formula.SqlCall call) {
    return """
        BEGIN
          RETURN %s::float8;
        EXCEPTION WHEN data_exception THEN
          RETURN NULL;
        END"""
        .formatted(call.of(Sql.numbered("$", call.types().size())));
  }
}
