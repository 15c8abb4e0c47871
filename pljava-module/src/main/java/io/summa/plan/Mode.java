package io.summa.plan;

/** What the planner is asked for. */
public enum Mode {
  /** Built-in aggregates only, with no cache. */
  EXPAND,
  /** The best statement, with the cache filled where it can be. */
  REWRITE,
  /** What REWRITE would do, with nothing stored. */
  EXPLAIN
}
