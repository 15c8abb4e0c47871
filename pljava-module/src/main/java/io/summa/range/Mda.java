package io.summa.range;

import io.summa.catalog.Database;
import io.summa.catalog.Probes;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.ArrayList;
import java.util.List;

/** Writes a θ-MDA as correlated subqueries, and checks each of its items on the way. */
public record Mda(Database database, boolean backslashes) {
  /** The query that defines the operator's result. */
  public String query(
      String base, String detail, List<String> aggregates, List<String> conditions) {
    if (aggregates.isEmpty()
        || (conditions.size() != 1 && conditions.size() != aggregates.size())) {
      throw new SummaException(
          SqlState.INVALID_PARAMETER_VALUE,
          aggregates.isEmpty()
              ? "\"aggregates\" is empty"
              : "\"conditions\" has "
                  + conditions.size()
                  + " items, but \"aggregates\" has "
                  + aggregates.size(),
          null,
          "Give at least one aggregate, and one condition for each or one for all.");
    }
    String b = relation("base", base) + " b";
    String r = relation("detail", detail) + " r";
    StringBuilder query = new StringBuilder("SELECT * FROM " + b);
    List<Probes.Item> probes =
        new ArrayList<>(
            List.of(
                Probes.Item.of("base", base, "SELECT FROM " + b),
                Probes.Item.of("detail", detail, "SELECT FROM " + r)));
    for (int i = 0; i < aggregates.size(); i++) {
      String given = conditions.get(conditions.size() == 1 ? 0 : i);
      String condition = "(" + piece("condition", given) + ")";
      String select = "SELECT " + piece("aggregate", aggregates.get(i)) + " FROM " + r;
      probes.add(
          Probes.Item.of(
              "condition", given, "SELECT FROM " + b + ", " + r + " WHERE " + condition));
      probes.add(Probes.Item.of("aggregate", aggregates.get(i), select + ", " + b));
      query
          .append("\nCROSS JOIN LATERAL (")
          .append(select)
          .append(" WHERE ")
          .append(condition)
          .append(") c")
          .append(i + 1);
    }
    new Probes(database).check(probes);
    requireStates(query.toString(), aggregates);
    return query.toString();
  }

  private String relation(String kind, String text) {
    String piece = piece(kind, text);
    return Statement.isName(text, backslashes) ? piece : "(" + piece + ")";
  }

  private String piece(String kind, String text) {
    return Statement.piece(kind, text, backslashes);
  }

  /** A query that cannot be read here is still right as it is written. */
  private void requireStates(String sql, List<String> aggregates) {
    Binding binding = Binding.of(database, Statement.read(sql, backslashes));
    List<Node> queries;
    try {
      queries =
          Node.of(Kind.SEQUENCE, new Select(binding.query().child(0)).clause("FROM"))
              .find(Kind.QUERY);
    } catch (Declined unreadable) {
      return;
    }
    Scope scope = Scope.TOP.enter(binding.query().child(0));
    for (int i = 0; i < aggregates.size(); i++) {
      Select block = new Select(queries.get(queries.size() - aggregates.size() + i).child(0));
      try {
        if (!block.aggregates(binding)) {
          throw new Declined("it calls no aggregate");
        }
        AggregateQuery.asWritten(block, scope, binding).requireStates();
      } catch (Declined declined) {
        throw new SummaException(
            SqlState.FEATURE_NOT_SUPPORTED,
            "aggregate \"" + aggregates.get(i) + "\" does not decompose",
            declined.reason() + ".",
            "Use a declared aggregate or one such as sum, avg or min, or write a correlated subquery.");
      }
    }
  }
}
