package io.summa.approx;

import io.summa.query.Substitution;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.State;
import io.summa.state.StateKind;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.apache.commons.math3.special.Erf;

/**
 * The estimate and the bounds of an expression over aggregates, as an array of three floats.
 *
 * @param sums for each call, its states
 * @param keys the column of each key
 */
record Intervals(
    Totals totals,
    Map<Node, Decomposition> decompositions,
    Map<Node, List<Totals.Sum>> sums,
    Map<Node, Node> keys,
    double confidence) {
  /** The two-sided quantile of the normal distribution. */
  static double quantile(double confidence) {
    return Math.sqrt(2) * Erf.erfInv(confidence);
  }

  /**
   * So many rows in a variance give an interval that reaches the Poisson bound where none was
   * sampled.
   */
  static double imaginedRows(double confidence) {
    return Math.pow(Math.log1p(-confidence) / quantile(confidence), 2);
  }

  String of(Node expression) {
    List<Totals.Sum> own = sums.get(expression);
    boolean builtIn =
        own != null && List.of("sum", "count", "regr_count").contains(expression.text());
    return builtIn ? linear(Objects.requireNonNull(own)) : general(expression);
  }

  private String linear(List<Totals.Sum> own) {
    Totals.Sum count = own.stream().filter(sum -> sum.state().isCount()).findFirst().orElseThrow();
    Totals.Sum sum = own.stream().filter(each -> !each.state().isCount()).findFirst().orElse(count);
    String interval =
        "summa._linear_interval(%s, %s * sqrt(%s * %s), %s)"
            .formatted(
                totals.estimate(sum),
                quantile(confidence),
                totals.covariance(sum, sum),
                totals.inflation(List.of(sum)),
                Sql.list(totals.bounds(sum)));
    return sum.equals(count)
        ? "ARRAY(SELECT round(unnest(" + interval + ")))"
        : "CASE WHEN "
            + totals.isUnseen(count)
            + " OR "
            + totals.estimate(count)
            + " > 0.5 THEN "
            + interval
            + " END";
  }

  private String general(Node expression) {
    List<Node> calls = expression.find(sums::containsKey);
    List<Totals.Sum> all =
        calls.stream().flatMap(call -> sumsOf(call).stream()).distinct().toList();
    Map<Node, Node> values = new HashMap<>();
    for (Node call : calls) {
      Map<State, String> columns = new HashMap<>();
      sumsOf(call)
          .forEach(sum -> columns.put(sum.state(), "probes.s[" + (all.indexOf(sum) + 1) + "]"));
      // The other states are estimates of rounding.
      String value =
          Objects.requireNonNull(decompositions.get(call))
              .value(state -> columns.getOrDefault(state, "0::numeric"));
      if (call.text().startsWith("stddev")) {
        // An estimate of a variance may be below zero.
        String rows =
            columns.get(
                sumsOf(call).stream()
                    .map(Totals.Sum::state)
                    .filter(State::isCount)
                    .findFirst()
                    .orElseThrow());
        value =
            "coalesce(%s, CASE WHEN %s >= %d THEN 0 END)"
                .formatted(value, rows, call.text().endsWith("pop") ? 1 : 2);
      }
      values.put(call, Node.word("(" + value + ")"));
    }
    List<String> covariances = new ArrayList<>();
    for (int i = 0; i < all.size(); i++) {
      for (int j = 0; j <= i; j++) {
        covariances.add("inflation * " + totals.covariance(all.get(i), all.get(j)));
      }
    }
    String results =
        "array_agg(CASE WHEN probes.s IS NULL THEN 'NaN' ELSE (%s)::float8 END ORDER BY probe)"
            .formatted(Substitution.of(keys, values).in(total(expression, calls)));
    String probes =
        " FROM summa._probes(states, '%s', covariances, %s, "
            .formatted(
                all.stream().map(sum -> kind(sum.state())).collect(Collectors.joining()),
                quantile(confidence));
    return "(SELECT summa._tidy_interval(0 = ALL (covariances), coalesce((SELECT summa._delta_interval("
        + results
        + ")"
        + probes
        + "0) probes),\n"
        + ("(SELECT summa._bootstrap_interval("
            + results
            + ", "
            + confidence
            + ")"
            + probes
            + draws()
            + ") probes)))\n")
        + "FROM (SELECT ARRAY[%s] AS states, ARRAY[%s]::float8[] AS covariances FROM (SELECT %s AS inflation OFFSET 0) i OFFSET 0) e)"
            .formatted(
                Sql.list(all.stream().map(totals::estimate).toList()),
                Sql.list(covariances),
                totals.inflation(all));
  }

  /**
   * An estimate may leave the domain that the true value is in. A quotient, logarithm or root is
   * then NULL.
   */
  static Node total(Node given, List<Node> calls) {
    if (calls.contains(given) || !given.has(calls::contains)) {
      return given;
    }
    Node node = given.map(child -> total(child, calls));
    List<Node> parts = node.children();
    if (node.is(Kind.BRACKETS)
        && parts.size() == 3
        && (parts.get(1).is("/") || parts.get(1).is("%"))) {
      return node.with(
          List.of(parts.get(0), parts.get(1), where(parts.get(2), "<> 0", parts.get(2))));
    } else if (node.is(Kind.CALL)
        && node.text().matches("ln|log|log10|sqrt")
        && node.child(0).children().size() == 1) {
      return where(node.child(0), node.text().equals("sqrt") ? ">= 0" : "> 0", node);
    }
    return node;
  }

  private static Node where(Node subject, String test, Node value) {
    return Node.of(
        Kind.SEQUENCE,
        List.of(
            Node.word("CASE WHEN"), subject, Node.word(test + " THEN"), value, Node.word("END")));
  }

  private List<Totals.Sum> sumsOf(Node call) {
    return Objects.requireNonNull(sums.get(call));
  }

  /** Enough for ten in each tail. */
  private long draws() {
    return Math.min(10_000, Math.max(400, Math.round(20 / (1 - confidence))));
  }

  /** The letter by which {@code summa._probes} knows a state. */
  private static String kind(State state) {
    if (state.kind() == StateKind.SUM) {
      return state.nonNegative() ? "+" : "x";
    }
    return state.kind() == StateKind.COUNT
        ? "n"
        : state.kind() == StateKind.COUNT_NEGATIVE ? "p" : "z";
  }
}
