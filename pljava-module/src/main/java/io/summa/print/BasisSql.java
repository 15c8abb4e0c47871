package io.summa.print;

import io.summa.plan.Key;
import io.summa.plan.Reconstruct;
import io.summa.plan.Schema;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.state.State;
import io.summa.state.StateKind.Algebra;
import java.util.ArrayList;
import java.util.List;

/** Turns the values of a basis into a row for each predicate. */
record BasisSql(Reconstruct node) {
  SqlText over(Relation members) {
    PartialAggregation sent = members.schema().states();
    List<String> keys = members.schema().keyNames();
    List<String> arrays = new ArrayList<>(keys);
    List<String> parts = new ArrayList<>();
    List<String> flags = new ArrayList<>(List.of("bool_or(" + Schema.FLAG + ")"));
    for (Part part : node.states().parts()) {
      Reconstruct.Recipe recipe =
          node.recipes().stream()
              .filter(each -> each.part().equals(part))
              .findFirst()
              .orElseThrow();
      String name = node.states().name(part);
      arrays.add(
          "ARRAY[" + Sql.list(recipe.members().stream().map(sent::name).toList()) + "] AS " + name);
      parts.add(
          (recipe.algebra() == Algebra.LINEAR
                  ? linear(part)
                  : part.merge(value(part), among(recipe.algebra())))
              + " AS "
              + name);
      if (recipe.algebra() == Algebra.LINEAR && part.form() == Part.Form.STATE) {
        // A NaN would reach the queries from which its row is subtracted.
        flags.add(
            "bool_or("
                + value(part)
                + " IN ('NaN', 'Infinity', '-Infinity'))"
                + among(Algebra.LINEAR));
      }
    }
    // The call has the next plan ask the shards for their fragments again, and is true.
    arrays.add(
        "CASE WHEN NOT %s THEN (SELECT summa._note_unknown_fragment(%s)) END AS %s"
            .formatted(sent.name(node.known()), Sql.literal(node.matrix()), Schema.FLAG));
    parts.add(Sql.any(flags) + " AS " + Schema.FLAG);
    List<String> keyed = Sql.concat(keys, List.of(Key.PREDICATE.label()));
    return SqlText.select(Sql.concat(keyed, parts))
        .from(members.select(arrays).fenced(), "basis,")
        .line(terms())
        .groupBy(keyed);
  }

  private String value(Part part) {
    return node.states().name(part) + "[member]";
  }

  private static String among(Algebra algebra) {
    return " FILTER (WHERE algebra = '" + algebra + "')";
  }

  /**
   * Counts and numerics come out exact. A float is as rough as the largest terms that it came from,
   * which its magnitude records, and is dropped where the count shows that it covers no row.
   */
  private String linear(Part part) {
    String total = sum("weight", value(part));
    String divisor = "max(divisor)" + among(Algebra.LINEAR);
    if (part.form() == Part.Form.COUNT) {
      return "round(" + sum("weight", value(part) + "::bigint") + " / " + divisor + ")::float8";
    } else if (part.form() == Part.Form.STATE) {
      return "round(" + total + " / " + divisor + ", scale(" + total + "))";
    }
    String count = value(new Part(State.count(part.state().rows()), Part.Form.COUNT)) + "::bigint";
    String rows = sum("weight", count);
    String growth = "sqrt((" + sum("abs(weight)", count) + " / " + rows + ")::float8) * 2";
    return "CASE WHEN %s > 0 THEN %s END"
        .formatted(
            rows,
            part.form() == Part.Form.FLOAT
                ? sum("weight::float8 / divisor::float8", value(part))
                : sum("abs(weight::float8 / divisor::float8)", value(part)) + " * " + growth);
  }

  private static String sum(String weight, String value) {
    return "sum(" + weight + " * " + value + ")" + among(Algebra.LINEAR);
  }

  private String terms() {
    List<Reconstruct.Term> terms = node.terms();
    List<String> arrays =
        List.of(
            Sql.integers(terms.stream().map(Reconstruct.Term::predicate).toList()),
            "'{"
                + Sql.list(
                    terms.stream()
                        .map(term -> term.algebra().map(Algebra::name).orElse("NULL"))
                        .toList())
                + "}'::text[]",
            Sql.integers(terms.stream().map(Reconstruct.Term::member).toList()),
            Sql.array(terms.stream().map(Reconstruct.Term::weight).toList(), "numeric"),
            Sql.array(terms.stream().map(Reconstruct.Term::divisor).toList(), "numeric"));
    return "unnest("
        + Sql.list(arrays)
        + ") terms("
        + Key.PREDICATE.label()
        + ", algebra, member, weight, divisor)";
  }
}
