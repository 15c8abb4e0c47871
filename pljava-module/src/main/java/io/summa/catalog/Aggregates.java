package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/** The calls that declare an aggregate. */
public record Aggregates(Database database) {
  /**
   * A function that a name in a formula may mean.
   *
   * @param definition as stored, for a declared aggregate
   * @param parallel {@code s}, {@code r} or {@code u}
   */
  public record Candidate(
      String schema,
      String name,
      Optional<String> definition,
      String parallel,
      List<String> types,
      String result,
      boolean scalar,
      boolean immutable) {}

  /**
   * Where an aggregate goes.
   *
   * @param stem what the names of its functions start with
   * @param owner that of the aggregate which it replaces
   */
  public record Place(String schema, String stem, Optional<String> owner) {}

  /**
   * What an aggregate is made of.
   *
   * @param initial the states of no rows, as the text of an array
   */
  public record Sources(String step, String combine, String finalizer, String initial) {}

  /** Asks for the sources of an aggregate by its stored definition. */
  public record Stored(String definition) {}

  record Name(Optional<String> schema, Optional<String> name) {}

  record Placing(Optional<String> schema, String name, int arity, boolean replace) {}

  record Catching(boolean inParallel) {}

  record Creation(String schema, String stem, Optional<String> owner, List<String> statements) {}

  /** Without a name, the declared aggregates on the search path. */
  public List<Candidate> functions(Optional<String> schema, Optional<String> name) {
    return Codec.list(database, "_functions", new Name(schema, name), Candidate.class);
  }

  /** Raises an error unless the aggregate may be created. */
  public Place place(Optional<String> schema, String name, int arity, boolean replace) {
    return Codec.call(
        database, "_place_aggregate", new Placing(schema, name, arity, replace), Place.class);
  }

  /** Whether PL/pgSQL can catch an error in a parallel plan. */
  public boolean catchesInParallel() {
    return Codec.call(database, "_catching", new Nothing(), Catching.class).inParallel();
  }

  public void create(Place place, List<String> statements) {
    Codec.run(
        database,
        "_create_aggregate",
        new Creation(place.schema(), place.stem(), place.owner(), statements));
  }
}
