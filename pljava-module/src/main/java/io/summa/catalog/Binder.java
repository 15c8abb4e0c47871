package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/** The calls by which PostgreSQL reads a user's query. Each raises its own error for a bad one. */
public record Binder(Database database) {
  /**
   * A query's parameters.
   *
   * @param values as text that reads the same under any setting
   */
  public record Parameters(List<String> types, List<Optional<String>> values) {
    public static final Parameters NONE = new Parameters(List.of(), List.of());
  }

  /**
   * A query's plan, for a transaction that cannot create a view.
   *
   * @param names those of its columns
   */
  public record Explained(Opaque plan, List<String> names, List<BoundQuery.Feature> features) {
    public PlanNode root() {
      return new PlanNode(plan);
    }
  }

  /** At most one of the three. */
  public record Answer(
      Optional<BoundQuery> bound, Optional<Explained> explained, Optional<String> refusal) {}

  record Prepare(String query, List<Optional<String>> parameters) {}

  record Bind(String query, String written, boolean wellFormed) {}

  record Names(List<List<String>> tables, List<String> calls, List<BoundQuery.Feature> features) {}

  /** Types the parameters as PREPARE does, and checks their values as EXECUTE does. */
  public Parameters parameters(String query, List<Optional<String>> values) {
    return Codec.call(database, "_type_parameters", new Prepare(query, values), Parameters.class);
  }

  /**
   * Binds a query as a view.
   *
   * @param query with a marker for each parameter
   * @param written the same with their values
   */
  public Answer bind(String query, String written, boolean wellFormed) {
    return Codec.call(database, "_bind", new Bind(query, written, wellFormed), Answer.class);
  }

  /**
   * The facts about a query that was rebuilt from its plan. They have no printed form.
   *
   * @param tables the schema and the name of each
   */
  public Answer inspect(Explained explained, List<List<String>> tables, List<String> calls) {
    return Codec.call(
        database, "_inspect_names", new Names(tables, calls, explained.features()), Answer.class);
  }
}
