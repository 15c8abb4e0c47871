package io.summa.catalog;

import io.summa.error.Declined;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * Questions to PostgreSQL about SQL that the planner has in mind. None changes anything.
 *
 * @param arguments the values of the query's parameters, which that SQL may read
 * @param described gives a query with the same columns as another, which can be described
 */
public record Probes(
    Database database, List<Optional<String>> arguments, UnaryOperator<String> described) {
  /** A query that tries one item of a user's list, so that an error can name the item. */
  public record Item(String item, String query) {
    public static Item of(String kind, String text, String query) {
      return new Item(kind + " \"" + text + "\"", query);
    }
  }

  /** The size of a table with its partitions, and whether all of them can be sampled. */
  public record TableSize(double rows, double pages, boolean plain) {}

  /**
   * How the rows in a range of a column are found.
   *
   * @param sorted whether a B-tree starts with it
   * @param indexed whether that or a block range index does the work
   * @param partitioned whether the table is partitioned by its ranges
   */
  public record ColumnFacts(
      String name, boolean nullable, boolean sorted, boolean indexed, boolean partitioned) {}

  record Relation(String relation) {}

  record Describe(String query, int columns, List<Optional<String>> arguments) {}

  record Described(Optional<String> error, List<TypeFacts> types) {}

  record Queries(List<String> queries, List<Optional<String>> arguments, List<Long> groups) {}

  record Plans(Optional<String> error, List<Opaque> plans) {}

  record Query(String query, List<Optional<String>> arguments) {}

  record Sampled(List<Optional<String>> values) {}

  record Refusal(String error) {}

  record Items(List<Item> probes) {}

  record Names(List<String> names) {}

  record Column(String relation, String column) {}

  record Modified(String type) {}

  public Probes(Database database) {
    this(database, List.of(), UnaryOperator.identity());
  }

  /**
   * The types of a query's columns, without running it.
   *
   * @throws Declined if PostgreSQL does not accept the query
   */
  public List<ColumnType> types(String query, int columns) {
    Described answer =
        Codec.call(
            database,
            "_describe",
            new Describe(described.apply(query), columns, arguments),
            Described.class);
    if (answer.error().isPresent()) {
      throw new Declined("PostgreSQL does not accept the rewritten form: " + answer.error().get());
    }
    return answer.types().stream().map(TypeFacts::type).toList();
  }

  /** A column's type with its modifier, as in varchar(5). */
  public Optional<String> modifiedType(String relation, String column) {
    return Codec.find(database, "_column_type", new Column(relation, column), Modified.class)
        .map(Modified::type);
  }

  /** The columns of a table that could have buckets, and that the role may read. */
  public List<ColumnFacts> timeColumns(String relation) {
    return Codec.list(database, "_column_facts", new Relation(relation), ColumnFacts.class);
  }

  public Estimate estimate(String query) {
    return estimates(List.of(query)).get(0);
  }

  /**
   * Plans some queries, and runs none.
   *
   * @throws Declined if PostgreSQL cannot plan one
   */
  public List<Estimate> estimates(List<String> queries) {
    return estimates(queries, List.of());
  }

  /** The same for queries that may read entries with so many groups. */
  public List<Estimate> estimates(List<String> queries, List<Long> groups) {
    return plans("_estimate", queries, groups).stream().map(Estimate::of).toList();
  }

  /**
   * The plan of a query over foreign tables.
   *
   * @param forced whether under the settings that make an aggregation here look dear
   */
  public PlanNode plan(String query, boolean forced) {
    return plans(forced ? "_estimate_on_shards" : "_estimate", List.of(query), List.of()).get(0);
  }

  /** The error with which Citus refuses to plan a query, if it does. */
  public Optional<String> citusRefusal(String query) {
    return Codec.find(database, "_citus_refusal", new Query(query, arguments), Refusal.class)
        .map(Refusal::error);
  }

  private List<PlanNode> plans(String function, List<String> queries, List<Long> groups) {
    Plans answer =
        Codec.call(database, function, new Queries(queries, arguments, groups), Plans.class);
    if (answer.error().isPresent()) {
      throw new Declined("PostgreSQL cannot plan a part of it: " + answer.error().get());
    }
    return answer.plans().stream().map(PlanNode::new).toList();
  }

  /** The values in the one array that a query gives, without its NULLs, or nothing if it fails. */
  public Optional<List<String>> sample(String query) {
    return Codec.find(database, "_sample", new Query(query, arguments), Sampled.class)
        .map(sampled -> sampled.values().stream().flatMap(Optional::stream).toList());
  }

  /** Whether the native library is loaded. */
  public boolean hasLibrary() {
    return sample("SELECT ARRAY[current_setting('summa.library_version', true)]")
        .filter(version -> !version.isEmpty())
        .isPresent();
  }

  public List<TableSize> sizes(List<String> tables) {
    return Codec.list(database, "_table_sizes", new Names(tables), TableSize.class);
  }

  /** Raises PostgreSQL's error for the first item that it does not accept. */
  public void check(List<Item> items) {
    Codec.run(database, "_check_items", new Items(items));
  }

  /** Lets PostgreSQL act on a cancel. */
  public void pause() {
    Codec.run(database, "_pause", new Nothing());
  }
}
