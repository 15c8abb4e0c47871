package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/** What {@code summa.advise} tells of a role's statements and tables, and what it gets back. */
public final class Workload {
  private Workload() {}

  /**
   * For {@code advise}.
   *
   * @param path the schemas in which names are looked up
   * @param cached the names of the aggregates whose results the cache can keep
   * @param uncached those of the other aggregates
   * @param tables the names of users' tables, in any schema
   * @param views the same for views
   */
  public record Request(
      List<String> statements,
      List<String> path,
      List<String> cached,
      List<String> uncached,
      List<String> tables,
      List<String> views) {}

  /** A relation's name as a statement has it, without quotes. */
  public record Name(Optional<String> schema, String name, List<String> path) {}

  /**
   * A table or a view.
   *
   * @param definition a view's query
   * @param rows an estimate, with those of any partitions
   */
  public record Relation(
      long oid, Optional<String> definition, List<String> columns, double rows) {}

  /** Why a statement was not understood. */
  public enum Skip {
    UNREADABLE,
    TOO_SLOW,
    UNKNOWN_TABLE
  }

  /**
   * A table that has to be tracked for an aggregation to be cached.
   *
   * @param ranges the columns that are compared with a bound that may move
   */
  public record Need(long relation, List<String> ranges) {}

  /** One aggregating SELECT. */
  public record Aggregation(List<Need> needs) {}

  /** The answer for one statement. */
  public record Finding(List<Aggregation> aggregations, Optional<Skip> skip) {}

  public static Optional<Relation> find(Database database, Name name) {
    return Codec.find(database, "_advice_relation", name, Relation.class);
  }

  /** Lets PostgreSQL act on a cancel. */
  public static void pause(Database database) {
    Codec.run(database, "_pause", new Nothing());
  }
}
