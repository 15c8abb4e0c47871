package io.summa.shard;

import io.summa.fragment.Algebra;
import io.summa.fragment.Basis;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.state.Part;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The SQL that turns an array of basis values for each part into a row for each predicate. */
record Reconstruction(Tally tally, Map<Part, Algebra> algebras, Map<Algebra, Basis> bases) {
  String sql(List<String> keys, String basis) {
    List<String> parts = new ArrayList<>();
    List<String> flags = new ArrayList<>(List.of("bool_or(" + Tally.FLAG + ")"));
    algebras.forEach(
        (part, algebra) -> {
          parts.add(
              (algebra == Algebra.LINEAR ? linear(part) : part.merge(value(part)) + among(algebra))
                  + " AS "
                  + tally.partials().column(part));
          if (algebra == Algebra.LINEAR && part.form() == Part.Form.STATE) {
            // A NaN would reach the queries from which its row is subtracted.
            flags.add(
                "bool_or("
                    + value(part)
                    + " IN ('NaN', 'Infinity', '-Infinity'))"
                    + among(algebra));
          }
        });
    parts.add(Sql.any(flags) + " AS " + Tally.FLAG);
    return Sql.grouped(tally.keyed(keys), parts, "(" + basis + " OFFSET 0) basis,\n" + terms());
  }

  private int number(Algebra algebra) {
    return List.copyOf(bases.keySet()).indexOf(algebra);
  }

  private String value(Part part) {
    return tally.partials().column(part) + "[member]";
  }

  private String among(Algebra algebra) {
    return " FILTER (WHERE algebra = " + number(algebra) + ")";
  }

  /**
   * Counts and numerics come out exact. A float is as rough as the largest terms that it came from,
   * which its magnitude records, and is dropped where the count shows that it covers no row.
   */
  private String linear(Part part) {
    String total = sum("weight", value(part));
    return switch (part.form()) {
      case COUNT ->
          "round("
              + sum("weight", value(part) + "::bigint")
              + " / max(divisor)"
              + among(Algebra.LINEAR)
              + ")::float8";
      case STATE ->
          "round(" + total + " / max(divisor)" + among(Algebra.LINEAR) + ", scale(" + total + "))";
      case FLOAT, MAGNITUDE -> {
        String count = value(tally.partials().countOf(part).orElseThrow()) + "::bigint";
        String rows = sum("weight", count);
        String growth = "sqrt((" + sum("abs(weight)", count) + " / " + rows + ")::float8) * 2";
        yield "CASE WHEN %s > 0 THEN %s END"
            .formatted(
                rows,
                part.form() == Part.Form.FLOAT
                    ? sum("weight::float8 / divisor::float8", value(part))
                    : sum("abs(weight::float8 / divisor::float8)", value(part)) + " * " + growth);
      }
    };
  }

  private String sum(String weight, String value) {
    return "sum(" + weight + " * " + value + ")" + among(Algebra.LINEAR);
  }

  /**
   * Each predicate has a term of no algebra too, so that it has a row although it has no fragment.
   */
  private String terms() {
    List<List<Number>> terms = new ArrayList<>();
    for (int predicate = 1; predicate <= tally.predicates(); predicate++) {
      terms.add(List.of(predicate, -1, 0, 0, 1));
      for (Map.Entry<Algebra, Basis> basis : bases.entrySet()) {
        Basis.Answer answer = basis.getValue().answers().get(predicate - 1);
        for (Map.Entry<Integer, BigInteger> weight : answer.weights().entrySet()) {
          terms.add(
              List.of(
                  predicate,
                  number(basis.getKey()),
                  weight.getKey() + 1,
                  weight.getValue(),
                  answer.divisor()));
        }
      }
    }
    List<String> arrays = new ArrayList<>();
    for (String type : List.of("integer", "integer", "integer", "numeric", "numeric")) {
      int column = arrays.size();
      arrays.add(Sql.array(terms.stream().map(term -> term.get(column)).toList(), type));
    }
    return "unnest("
        + Sql.list(arrays)
        + ") terms("
        + Tally.PREDICATE
        + ", algebra, member, weight, divisor)";
  }
}
