package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/**
 * The calls that find and build synopses. {@link StoredLayout} and {@link Placement} are stored,
 * and so must read the same in every later release.
 */
public record Synopses(Database database) {
  /**
   * A column of the table.
   *
   * @param name quoted where need be
   * @param given as the catalog spells it
   */
  public record Column(
      String name,
      String given,
      String type,
      Optional<String> collation,
      boolean watched,
      boolean fixed,
      boolean padded,
      boolean extremes) {}

  /** The table, and what the writers are asked to copy of it. */
  public record Table(Opaque watch, boolean partitioned, List<Column> fields) {}

  /** The same with what a built synopsis holds. Fields are given by their places, from 1. */
  public record StoredLayout(
      Opaque watch,
      boolean partitioned,
      List<Column> fields,
      String alias,
      List<String> measures,
      List<Integer> dimensions,
      List<Integer> groups,
      List<Integer> sizes) {}

  /**
   * The SQL that gives a row its slabs and its chance of being sampled.
   *
   * @param share the part of the sample's size that the subsample has
   */
  public record Placement(List<String> slabs, String chance, double share) {}

  /** A synopsis that is about to be built, as its creator gave it. */
  public record Given(
      String name,
      String source,
      List<String> measures,
      List<String> dimensions,
      List<String> groupBy,
      String sampling,
      double sampleRate,
      long seed,
      Table layout) {}

  /**
   * A stored synopsis, as one snapshot sees it. After a restore it has no layout.
   *
   * @param single for each dimension, whether each slab has one value
   * @param fresh whether its table has had only inserts that it can follow
   * @param inserted the rows of those that are not yet folded in
   * @param folded whether any have been
   */
  public record Found(
      long id,
      String name,
      double sampleRate,
      int cells,
      long seed,
      Optional<StoredLayout> layout,
      Optional<Long> revision,
      Optional<Long> rows,
      Optional<Long> sampleRows,
      List<Optional<Boolean>> single,
      boolean fresh,
      Optional<Long> inserted,
      Optional<Long> statements,
      boolean folded) {}

  /** What a first look at a table shows of one dimension: some values, and the rows up to each. */
  public record Surveyed(List<String> values, List<Double> rows, List<Double> masses) {}

  /**
   * What a first look at a table shows.
   *
   * @param mean that of the first measure's magnitude
   * @param strata the hash of each, in order
   * @param rows how many were seen of each
   */
  public record Findings(
      List<Surveyed> dimensions, double mean, List<Long> strata, List<Double> rows) {}

  /** A build, whose statement fills the sample and the cube. */
  public record Build(
      String name,
      int cells,
      Dependencies dependencies,
      StoredLayout layout,
      Placement placement,
      String statement) {}

  record Name(String name) {}

  record Id(long id) {}

  record Insertion(String name, String statement) {}

  record Look(String query, Optional<String> step) {}

  /** The column of a synopsis's row that says what it rests on. */
  public String dependenciesColumn() {
    return database instanceof FirstRelease ? "basis" : "dependencies";
  }

  public List<Found> of(String table) {
    return Codec.list(database, "_find_synopses", new Name(table), Found.class);
  }

  /** Runs a query that gives what the survey finds, after telling the user of the step. */
  public Findings survey(String query, Optional<String> step) {
    return Codec.call(database, "_survey", new Look(query, step), Findings.class);
  }

  public void build(Build build) {
    Codec.run(database, "_build_synopsis", build);
  }

  /** Locks a synopsis if that takes no wait. */
  public Optional<Placement> claim(long id) {
    return Codec.find(database, "_claim_synopsis", new Id(id), Placement.class);
  }

  public void foldInserts(String name, String statement) {
    Codec.run(database, "_fold_inserts", new Insertion(name, statement));
  }
}
