package io.summa.catalog;

import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What SQL asks of Java, by the name of each operation, and what it gets back. */
public final class Requests {
  private Requests() {}

  /**
   * The part of a request that has a user's query.
   *
   * @param backslashes whether a backslash escapes in every string
   */
  public record Query(String query, boolean backslashes) {}

  /**
   * For {@code plan}, {@code explain} and {@code as_written}.
   *
   * @param prefetch whether groups are stored however dear that is
   * @param synopses whether the role has any
   */
  public record Plan(
      String query,
      boolean backslashes,
      Optional<List<Optional<String>>> parameters,
      boolean prefetch,
      boolean synopses) {}

  /**
   * For {@code template} and {@code explain_template}.
   *
   * @param pieces the text before each literal, and after the last
   * @param earlier the literals of other texts with the same pieces
   */
  public record Skeleton(
      List<String> pieces, List<String> literals, List<List<String>> earlier, boolean prefetch) {}

  /**
   * The answer to {@code template}.
   *
   * @param literals those that a text must have, and nothing for those that may vary
   * @param variables for each parameter, the number of its literal
   */
  public record Templated(
      StoredPlan plan, List<Optional<String>> literals, List<Integer> variables) {}

  /** For {@code define}. */
  public record Define(String signature, String formula, boolean replace) {}

  /** For {@code shares}. */
  public record Shares(String wanted, String cached) {}

  /** For {@code quantile}. */
  public record Quantile(
      double q,
      long rows,
      BigDecimal min,
      BigDecimal max,
      List<BigDecimal> powers,
      List<BigDecimal> logarithms) {}

  /** For {@code approx} and {@code estimate}. */
  public record Approx(double confidence) {}

  /** For {@code synopses}. */
  public record Build(List<Synopses.Given> synopses, int cells, boolean backslashes) {}

  /** For {@code mda}. */
  public record Mda(
      String query,
      boolean backslashes,
      String detail,
      List<String> aggregates,
      List<String> conditions) {}

  /** For {@code batch}, and a part of {@code monitors}. */
  public record Queries(List<String> queries, boolean backslashes) {}

  /**
   * The windows that monitors have to do.
   *
   * @param column the name of the time column
   * @param seconds the size of a window
   * @param from the first instant to do, on the column's clock
   */
  public record Windows(String column, String seconds, String from, String until) {}

  /** Whether monitors share their work, which an error in one query may have ruled out. */
  public record Together(boolean together) {}

  /** The answer to {@code approx}, with advice if groups may be missing. */
  public record Approximated(String text, Optional<String> hint) {}

  /** A statement that gives slots, and a reader for the query of each slot. */
  public record Job(String statement, Map<Integer, String> readers) {}

  /** A row of {@code plan_grouping_sets}. */
  public record TreeRow(
      int node,
      Optional<Integer> parent,
      Optional<List<String>> columns,
      String kind,
      Optional<String> edge,
      long rows,
      BigDecimal cost) {}

  /** A row of {@code plan_filters}. */
  public record MatrixRow(
      String part,
      @Nullable Integer number,
      @Nullable List<Double> weights,
      @Nullable Long rows,
      @Nullable Float gain,
      @Nullable String detail) {}

  /** An operation has succeeded. */
  public record Success(@Nullable Object result) {}

  /** An operation has failed with an error for the user. */
  public record Failure(Message error) {}

  /** The fields of RAISE. */
  public record Message(
      String code, @Nullable String message, @Nullable String detail, @Nullable String hint) {}
}
