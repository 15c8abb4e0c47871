package io.summa.holistic;

import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Failures;
import io.summa.query.Filters;
import io.summa.query.Select;
import io.summa.query.Variation;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * One call of a holistic aggregate, taken apart.
 *
 * @param values what it reads of each row, and its summary has keys for
 * @param filter the conjuncts that a row must pass
 * @param fraction that of a percentile, or an array of them
 */
record HolisticCall(
    Node node,
    Method method,
    List<Node> values,
    List<Node> filter,
    Optional<Node> fraction,
    boolean descending) {
  /** How a result follows from the rows. Calls of one method and the same values are a family. */
  enum Method {
    DISTINCT,
    PERCENTILE,
    MODE,
    HYPER_LOG_LOG,
    LOG_BUCKETS,
    EXTREME_ROW;

    /** Whether its summary is small whatever the values are. */
    boolean isSketch() {
      return this == HYPER_LOG_LOG || this == LOG_BUCKETS;
    }
  }

  private static final Map<String, Method> NAMED =
      Map.of(
          "percentile_cont", Method.PERCENTILE,
          "percentile_disc", Method.PERCENTILE,
          "mode", Method.MODE,
          "summa.approx_count_distinct", Method.HYPER_LOG_LOG,
          "summa.approx_percentile", Method.LOG_BUCKETS,
          "summa.first", Method.EXTREME_ROW,
          "summa.last", Method.EXTREME_ROW);

  /** Gives nothing for another aggregate, or for a form of call that no summary serves. */
  static Optional<HolisticCall> of(Node call, Binding binding) {
    List<Node> arguments = call.arguments();
    Method method = NAMED.get(call.text());
    if (Select.isGrouping(call) || arguments.stream().anyMatch(part -> part.is("USING"))) {
      return Optional.empty();
    }
    Optional<HolisticCall> read;
    if (!arguments.isEmpty() && arguments.get(0).is("DISTINCT")) {
      read = distinct(call, binding);
    } else if (method == null || arguments.stream().anyMatch(part -> part.is("ORDER"))) {
      read = Optional.empty();
    } else if (method == Method.PERCENTILE || method == Method.MODE) {
      read = ordered(call, method);
    } else {
      Node value = arguments.get(method == Method.EXTREME_ROW ? 1 : 0);
      read =
          Optional.of(
              new HolisticCall(
                  call,
                  method,
                  List.of(value.bare()),
                  Filters.of(call),
                  arguments.stream().skip(method == Method.LOG_BUCKETS ? 1 : 2).findFirst(),
                  false));
    }
    return read.filter(HolisticCall::isPlain);
  }

  /** A user's own aggregate may have a result for no rows, which a summary would not show. */
  private static Optional<HolisticCall> distinct(Node call, Binding binding) {
    List<Node> values =
        call.arguments().stream()
            .skip(1)
            .takeWhile(part -> !part.is("ORDER"))
            .map(Node::bare)
            .flatMap(
                part ->
                    isRow(part) && call.text().equals("count")
                        ? part.arguments().stream()
                        : Stream.of(part))
            .map(Node::bare)
            .filter(part -> !isFixed(part))
            .distinct()
            .toList();
    return binding.isBuiltIn(call) || binding.definition(call) != null
        ? Optional.of(
            new HolisticCall(
                call, Method.DISTINCT, values, Filters.of(call), Optional.empty(), false))
        : Optional.empty();
  }

  private static Optional<HolisticCall> ordered(Node call, Method method) {
    List<Node> order = call.child(2).children();
    return order.stream().anyMatch(part -> part.is("USING"))
        ? Optional.empty()
        : Optional.of(
            new HolisticCall(
                call,
                method,
                List.of(order.get(2).bare()),
                Filters.of(call),
                call.arguments().stream().findFirst(),
                order.stream().anyMatch(part -> part.is("DESC"))));
  }

  private boolean isPlain() {
    return !values.isEmpty()
        && values.stream()
            .noneMatch(
                value ->
                    isFixed(value) || value.has(AggregateQuery::isWholeRow) || value.is(Kind.WORD))
        && fraction.stream().allMatch(HolisticCall::isFixed);
  }

  private static boolean isFixed(Node node) {
    return !node.has(part -> part.is(Kind.COLUMN) || part.is(Kind.NAME) || part.is(Kind.QUERY));
  }

  Node value() {
    return values.get(0);
  }

  /** Whether it is a plain count, sum or mean of the distinct values of one expression. */
  boolean foldsValues() {
    return method == Method.DISTINCT
        && node.text().matches("count|sum|avg")
        && node.arguments().size() == 2
        && !isRow(node.arguments().get(1).bare());
  }

  boolean countsValues() {
    return foldsValues() && node.text().equals("count");
  }

  private static boolean isRow(Node node) {
    return node.is(Kind.CALL) && node.text().equals("ROW");
  }

  /** Whether a row without a value is as good as none, so that a CASE and a FILTER are alike. */
  private boolean skipsNulls() {
    return method == Method.DISTINCT ? foldsValues() : method != Method.EXTREME_ROW;
  }

  /**
   * The same with the condition of {@code CASE WHEN c THEN x END} in its filter, if that varies.
   */
  HolisticCall unbranched() {
    List<Node> parts = value().children();
    boolean branches =
        skipsNulls()
            && value().is(Kind.SEQUENCE)
            && parts.size() == 8
            && parts.get(1).is("WHEN")
            && parts.get(6).is(Kind.CAST)
            && parts.get(6).child(0).is("NULL")
            && !Variation.isSteady(parts.get(2))
            && !isFixed(parts.get(4));
    // CASE takes a domain for its base type, which the result may then have to be.
    return branches && (method == Method.DISTINCT || method.isSketch())
        ? with(parts.get(4).bare(), Sql.concat(filter, parts.get(2).conjuncts()))
        : this;
  }

  /**
   * The same with some of its filter as a CASE around the value, which is then not computed for the
   * other rows.
   */
  HolisticCall guarded(Predicate<Node> moved) {
    List<Node> guards = filter.stream().filter(moved).toList();
    Node bare = value().is(Kind.CAST) ? value().child(0) : value();
    return guards.isEmpty() || !skipsNulls() || !Failures.mayFail(bare)
        ? this
        : with(
            Summary.expression("CASE WHEN x THEN y END", Node.join("AND", guards), value()),
            filter.stream().filter(moved.negate()).toList());
  }

  HolisticCall unfiltered() {
    return new HolisticCall(node, method, values, List.of(), fraction, descending);
  }

  private HolisticCall with(Node value, List<Node> conjuncts) {
    return new HolisticCall(node, method, List.of(value), conjuncts, fraction, descending);
  }

  /** A call of a built-in aggregate for the rows that this one reads. */
  Node state(String aggregate, Node argument) {
    return Filters.with(Node.call(aggregate, List.of(argument)), filter);
  }

  /** How many rows it reads. */
  Node rows() {
    return state("count", Node.word("*"));
  }
}
