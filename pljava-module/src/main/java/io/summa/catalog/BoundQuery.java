package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/**
 * What PostgreSQL has made of a query.
 *
 * @param sql its printed form, inside {@code SELECT 1 FROM (…)}
 * @param views those whose queries may stand in their place
 * @param beneath the relations that those read
 * @param functions all that it calls, also in its views
 */
public record BoundQuery(
    String sql,
    List<Relation> relations,
    List<View> views,
    List<Relation> beneath,
    List<Aggregate> aggregates,
    List<Routine> functions,
    List<Feature> features,
    Dependencies dependencies) {
  public static final BoundQuery NONE =
      new BoundQuery(
          "", List.of(), List.of(), List.of(), List.of(), List.of(), List.of(), Dependencies.NONE);

  /**
   * A table or a view that the query names.
   *
   * @param tables the OIDs of the tables whose changes decide what it holds
   * @param sharded whether it has foreign partitions
   * @param placement if Citus manages it, or a table beneath it
   * @param obstacles why its rows cannot be proved unchanged
   */
  public record Relation(
      String name,
      List<String> tables,
      boolean sharded,
      Optional<Placement> placement,
      List<String> obstacles) {}

  /**
   * Where Citus keeps the rows of a relation.
   *
   * @param distributed whether they are spread over shards, as those of a reference table are not
   * @param local whether some of them stay on the coordinator alone
   * @param key the column that they are spread by, unless it is a view
   */
  public record Placement(boolean distributed, boolean local, Optional<String> key) {}

  /** A view, and its query as PostgreSQL prints it. */
  public record View(String name, String sql) {}

  /**
   * An aggregate, under each name by which it may be printed.
   *
   * @param definition as stored, if it is declared
   * @param check a condition that holds for as long as a user's definition stays the same
   */
  public record Aggregate(
      List<String> names,
      int arity,
      boolean builtIn,
      Optional<String> definition,
      Optional<String> check) {}

  /**
   * A function.
   *
   * @param printed its name as a bound query spells it
   * @param volatility {@code i}, {@code s} or {@code v}
   * @param plain whether it is neither an aggregate nor a window function
   */
  public record Routine(
      String name,
      String printed,
      int arity,
      String volatility,
      boolean builtIn,
      boolean plain,
      boolean returnsSet,
      boolean executable) {}

  /** Something in the query or in the session that bears on what may be done with it. */
  public enum Feature {
    /** Its printed form would call other functions or operators. */
    MISPRINTED,
    OUTER_AGGREGATE,
    /** It relies on the primary key of a table that has children. */
    INHERITED_KEY,
    TABLE_SAMPLE,
    ROW_LOCK,
    /** The search path has another schema before {@code pg_catalog}. */
    HIDDEN_CATALOG,
    NO_ARRAY_NULLS,
    /** It has CURRENT_DATE, CURRENT_USER or the like. */
    SESSION_VALUE,
    TIME_FROM_TEXT,
    /** It has a value of regclass or one of its kin. */
    OBJECT_NAME,
    SYSTEM_COLUMN,
    /** It prints or reads a value without a call of a function. */
    TEXT_CONVERSION,
    TIME_CONSTANT
  }
}
