package io.summa.catalog;

import io.summa.error.Declined;
import java.util.List;

/**
 * What PostgreSQL's planner expects of a query.
 *
 * @param cost in its own units, for the longest-running process
 * @param parallel whether it would use workers
 * @param indexed whether it would use an index
 */
public record Estimate(double rows, double cost, boolean parallel, boolean indexed) {
  public static Estimate of(Database database, String query) {
    return of(database, List.of(query)).get(0);
  }

  /**
   * Plans some queries, and runs none.
   *
   * @throws Declined if PostgreSQL cannot plan one
   */
  public static List<Estimate> of(Database database, List<String> queries) {
    return plans(database, queries).stream()
        .map(
            plan ->
                new Estimate(
                    plan.real("Plan Rows"),
                    plan.real("Total Cost"),
                    uses(plan, "Gather"),
                    uses(plan, "Index")))
        .toList();
  }

  /** The same as the top node of each plan, in EXPLAIN's JSON. */
  public static List<Json> plans(Database database, List<String> queries) {
    Json answer = Json.object().with("queries", queries).sendTo(database, "_estimate");
    String error = answer.optional("error");
    if (error != null) {
      throw new Declined("PostgreSQL cannot plan a part of it: " + error);
    }
    return answer.items("plans");
  }

  private static boolean uses(Json plan, String node) {
    return plan.text("Node Type").contains(node)
        || plan.items("Plans").stream().anyMatch(inner -> uses(inner, node));
  }

  /** The cost as a time on the machine of the benchmarks. */
  public double milliseconds() {
    return cost * 0.0027;
  }
}
