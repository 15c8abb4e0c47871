package io.summa.catalog;

/**
 * What PostgreSQL's planner expects of a query.
 *
 * @param cost in its own units, for the longest-running process
 * @param parallel whether it would use workers
 * @param indexed whether it would use an index
 */
public record Estimate(double rows, double cost, boolean parallel, boolean indexed) {
  /** Citus puts no price on its tasks. At this one, no plan reads a table twice to save a merge. */
  private static final double CITUS = 1e8;

  static Estimate of(PlanNode plan) {
    double cost = plan.cost() + (plan.usesCitus() ? CITUS : 0);
    return new Estimate(plan.rows(), cost, uses(plan, "Gather"), uses(plan, "Index"));
  }

  private static boolean uses(PlanNode plan, String node) {
    return plan.type().contains(node)
        || plan.inputs().stream().anyMatch(inner -> uses(inner, node));
  }

  /** The cost as a time on the machine of the benchmarks. */
  public double milliseconds() {
    return cost * 0.0027;
  }
}
