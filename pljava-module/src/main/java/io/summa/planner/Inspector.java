package io.summa.planner;

import io.summa.catalog.Database;
import io.summa.catalog.Requests;
import io.summa.catalog.Requests.MatrixRow;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.fragment.Bases;
import io.summa.fragment.Basis;
import io.summa.fragment.Census;
import io.summa.fragment.Matrix;
import io.summa.grouping.Sets;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Conditions;
import io.summa.query.Grouping;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.state.PartialAggregation;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Shows as rows how the first SELECT with grouping sets or with filters would be planned. */
public final class Inspector {
  private final Planning planning;
  private final QueryBlock query;

  private Inspector(Database database, Statement statement, Predicate<Select> preferred) {
    Binding binding = Binding.of(database, statement);
    planning = new Planning(binding);
    query =
        first(binding.query(), Scope.TOP, binding, preferred)
            .or(() -> first(binding.query(), Scope.TOP, binding, block -> true))
            .orElseThrow(() -> new Declined("it does not aggregate"));
  }

  private static Optional<QueryBlock> first(
      Node node, Scope scope, Binding binding, Predicate<Select> wanted) {
    Select block = new Select(node);
    if (node.is(Kind.SELECT)
        && wanted.test(block)
        && (block.aggregates(binding) || !block.clause("GROUP BY").isEmpty())) {
      return Optional.of(QueryBlock.canonical(block, scope, binding));
    }
    Scope inner = node.is(Kind.QUERY) || node.is(Kind.SELECT) ? scope.enter(node) : scope;
    return node.children().stream()
        .flatMap(child -> first(child, inner, binding, wanted).stream())
        .findFirst();
  }

  /** The rows of {@code plan_grouping_sets}. */
  public static List<Requests.TreeRow> tree(Database database, Statement statement) {
    return inspect(() -> new Inspector(database, statement, Grouping::hasSets).tree());
  }

  /** The rows of {@code plan_filters}. */
  public static List<MatrixRow> filters(Database database, Statement statement) {
    return inspect(
        () ->
            new Inspector(database, statement, block -> block.output().has(n -> n.is("FILTER")))
                .filters());
  }

  private static <T> List<T> inspect(Supplier<List<T>> rows) {
    try {
      return rows.get();
    } catch (Declined declined) {
      throw new SummaException(
          SqlState.FEATURE_NOT_SUPPORTED, "query has no such plan, since " + declined.reason());
    }
  }

  private List<Requests.TreeRow> tree() {
    Sets sets = Sets.of(query.grouping(), query.grouping().columns());
    return new Combination(query.source(), sets, query.aggregates(), null, planning).tree().rows();
  }

  private List<MatrixRow> filters() {
    if (Predicates.count(query.aggregates()) == 0) {
      throw new Declined("it has no FILTER clause");
    }
    Predicates predicates = Predicates.of(query.aggregates());
    Conditions conditions = predicates.conditions();
    Map<BitSet, Long> counts = new LinkedHashMap<>();
    Census.take(conditions, query.source(), planning.binding(), scan -> scan)
        .forEach((truths, count) -> counts.merge(conditions.satisfied(truths), count, Long::sum));
    counts.remove(new BitSet());
    Matrix matrix = new Matrix(List.copyOf(counts.keySet()), conditions.predicates().size());

    List<MatrixRow> lines = new ArrayList<>();
    for (int i = 0; i < matrix.queries(); i++) {
      lines.add(
          new MatrixRow(
              "predicate", i + 1, null, null, null, conditions.predicates().get(i).sql()));
    }
    for (int i = 0; i < matrix.rows().size(); i++) {
      BitSet row = matrix.rows().get(i);
      List<Double> weights =
          IntStream.range(0, matrix.queries()).mapToObj(q -> row.get(q) ? 1.0 : 0.0).toList();
      lines.add(new MatrixRow("fragment", i + 1, weights, counts.get(row), null, null));
    }
    AggregateQuery states =
        AggregateQuery.of(
            query.source(), Grouping.by(List.of()), predicates.serving(), planning.binding());
    PartialAggregation.ofFloats(states.decompositions()).parts().stream()
        .map(part -> Bases.algebra(part, states))
        .distinct()
        .sorted()
        .forEach(algebra -> describe(Bases.label(algebra), Bases.of(matrix, algebra), lines));
    return lines;
  }

  private static void describe(String algebra, Basis basis, List<MatrixRow> lines) {
    for (int i = 0; i < basis.size(); i++) {
      int member = i;
      List<Double> weights =
          basis.answers().stream()
              .map(
                  a ->
                      a.weights().getOrDefault(member, BigInteger.ZERO).doubleValue()
                          / a.divisor().doubleValue())
              .toList();
      String fragments =
          Sql.list(
              basis.aggregates().get(i).stream().mapToObj(f -> String.valueOf(f + 1)).toList());
      lines.add(
          new MatrixRow(algebra + " basis", i + 1, weights, null, null, "fragments " + fragments));
    }
    lines.add(
        new MatrixRow(
            algebra + " gain",
            null,
            null,
            null,
            (float) basis.gain(),
            basis.size() + " aggregates for " + basis.answers().size() + " predicates"));
  }
}
