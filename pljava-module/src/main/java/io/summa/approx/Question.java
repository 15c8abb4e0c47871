package io.summa.approx;

import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Filters;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.Input;
import io.summa.state.RowTerm;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/** A query that a synopsis could answer: one aggregation of one table, by functions of sums. */
record Question(QueryBlock queryBlock, AggregateQuery states, Binding binding) {
  /**
   * Reads a query.
   *
   * @throws Declined if it has another form
   */
  static Question read(Binding binding) {
    List<Node> parts = binding.query().children();
    Select block = new Select(parts.get(0));
    if (parts.size() > 1 || !block.node().is(Kind.SELECT) || !block.aggregates(binding)) {
      throw new Declined("it is not one aggregating SELECT");
    }
    QueryBlock queryBlock = QueryBlock.canonical(block, Scope.TOP, binding);
    if (queryBlock.source().items().size() != 1
        || !Source.isTable(queryBlock.source().items().get(0).children())
        || !queryBlock.source().items().get(0).child(1).children().isEmpty()) {
      throw new Declined("it does not read exactly one table");
    } else if (queryBlock.grouping().sets()
        || block.clause("SELECT").get(0).is("DISTINCT")
        || block.output().has(n -> n.is("OVER") || Select.isGrouping(n))) {
      throw new Declined("it has grouping sets, DISTINCT or a window function");
    }
    Question question =
        new Question(
            queryBlock,
            AggregateQuery.of(
                queryBlock.source(), queryBlock.grouping(), queryBlock.calls(), binding),
            binding);
    for (Node call : queryBlock.calls()) {
      if (!question.states(call).stream().allMatch(state -> new RowTerm(state).adds())) {
        throw new Declined(
            unqualified(call)
                + " is no function of sums of numbers: a sample cannot bound an extreme");
      }
    }
    return question;
  }

  Node table() {
    return queryBlock.source().items().get(0).child(0);
  }

  List<Node> keys() {
    return queryBlock.grouping().columns();
  }

  Map<Node, Decomposition> decompositions() {
    return states.decompositions();
  }

  List<State> states(Node call) {
    return Objects.requireNonNull(decompositions().get(call)).states().stream()
        .filter(state -> !state.isRounding())
        .toList();
  }

  /** The expressions that it sums. */
  List<Node> measures() {
    return queryBlock.calls().stream()
        .flatMap(call -> states(call).stream())
        .flatMap(state -> new RowTerm(state).inputs().stream())
        .map(Input::expression)
        .distinct()
        .toList();
  }

  /** Whether a synopsis has a measure of each column that it sums. */
  boolean fits(Synopsis synopsis) {
    return !synopsis.isBuilt()
        || columns(synopsis.layout().sums()).containsAll(columns(measures()));
  }

  private static List<String> columns(List<Node> expressions) {
    return expressions.stream()
        .flatMap(expression -> expression.find(Kind.COLUMN).stream())
        .map(Question::unqualified)
        .distinct()
        .toList();
  }

  /** Whether a synopsis knows all of its groups. */
  boolean isCoveredBy(Layout layout) {
    return keys().stream()
        .allMatch(
            key -> Box.dependsOnlyOn(key, layout.groups(), layout, queryBlock.source(), binding));
  }

  /** Whether a cube has all the states of a call. */
  boolean isInCube(Node call, Layout layout) {
    return Filters.of(call).isEmpty()
        && states(call).stream()
            .allMatch(
                state ->
                    new Totals.Sum(state, true, false)
                        .moment()
                        .filter(layout.moments()::contains)
                        .isPresent());
  }

  /** Orders fresh synopses by how well they would do. */
  Comparator<Synopsis> preference() {
    return Comparator.<Synopsis, Boolean>comparing(s -> isCoveredBy(s.layout()))
        .thenComparing(
            s ->
                queryBlock.calls().stream()
                    .filter(call -> s.hasCube() && isInCube(call, s.layout()))
                    .count())
        .thenComparing(
            s ->
                Sql.concat(s.layout().dimensions(), s.layout().groups()).stream()
                    .distinct()
                    .filter(
                        s.layout().readBy(Node.of(Kind.SEQUENCE, queryBlock.source().filter()))
                            ::contains)
                    .count())
        .thenComparing(
            s ->
                s.found().sampleRate()
                    * Math.pow(
                        s.found().cells() + 1, 1.0 / Math.max(1, s.layout().dimensions().size())));
  }

  /** The call that would create a synopsis for it. */
  String suggestion(List<Synopsis> others) {
    String stem = queryBlock.source().items().get(0).child(1).text().replace("\"", "");
    List<String> taken = others.stream().map(Synopsis::name).toList();
    String name =
        IntStream.iterate(1, i -> i + 1)
            .mapToObj(i -> stem + "_" + i)
            .filter(n -> !taken.contains(n))
            .findFirst()
            .orElseThrow();
    List<String> dimensions =
        columns(queryBlock.source().filter().stream().filter(Box::isComparison).toList());
    return "SELECT summa.create_synopsis(name => %s, source => %s, measures => %s, dimensions => %s%s);"
        .formatted(
            Sql.literal(name),
            Sql.literal(table().text()),
            array(measures().stream().map(Question::unqualified).toList()),
            array(dimensions.stream().limit(Specification.DIMENSIONS).toList()),
            keys().isEmpty() ? "" : ", group_by => " + array(columns(keys())));
  }

  private static String array(List<String> items) {
    return items.isEmpty()
        ? "'{}'"
        : "ARRAY[" + Sql.list(items.stream().map(Sql::literal).toList()) + "]";
  }

  private static String unqualified(Node node) {
    return node.replace(n -> n.is(Kind.COLUMN) ? n.child(0) : null).sql();
  }
}
