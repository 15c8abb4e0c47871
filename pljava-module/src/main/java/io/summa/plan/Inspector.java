package io.summa.plan;

import io.summa.catalog.Database;
import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.fragment.Algebra;
import io.summa.fragment.Basis;
import io.summa.fragment.Census;
import io.summa.fragment.Conditions;
import io.summa.fragment.Matrix;
import io.summa.grouping.Sets;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Block;
import io.summa.query.Grouping;
import io.summa.query.Outline;
import io.summa.query.Planning;
import io.summa.query.Scan;
import io.summa.query.Scope;
import io.summa.sql.Sql;
import io.summa.state.Partials;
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
import java.util.function.BinaryOperator;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Shows as rows how the first SELECT with grouping sets or with filters would be planned. */
public final class Inspector {
  private final Planning planning;
  private final Outline query;

  private Inspector(Database database, Statement statement, Predicate<Block> preferred) {
    Binding binding = Binding.of(database, statement);
    planning = new Planning(binding, false, self -> new Supplies(self, null));
    query =
        first(binding.query(), Scope.TOP, binding, preferred)
            .or(() -> first(binding.query(), Scope.TOP, binding, block -> true))
            .orElseThrow(() -> new Declined("it does not aggregate"));
  }

  private static Optional<Outline> first(
      Node node, Scope scope, Binding binding, Predicate<Block> wanted) {
    Block block = new Block(node);
    if (node.is(Kind.BLOCK)
        && wanted.test(block)
        && (block.aggregates(binding) || !block.clause("GROUP BY").isEmpty())) {
      return Optional.of(Outline.canonical(block, scope, binding));
    }
    Scope inner = node.is(Kind.QUERY) || node.is(Kind.BLOCK) ? scope.enter(node) : scope;
    return node.children().stream()
        .flatMap(child -> first(child, inner, binding, wanted).stream())
        .findFirst();
  }

  /** The rows of {@code plan_grouping_sets}. */
  public static List<Json> tree(Database database, Statement statement) {
    return inspect(() -> new Inspector(database, statement, Grouping::hasSets).tree());
  }

  /** The rows of {@code plan_filters}. */
  public static List<Json> filters(Database database, Statement statement) {
    return inspect(
        () ->
            new Inspector(database, statement, block -> block.output().has(n -> n.is("FILTER")))
                .filters());
  }

  private static List<Json> inspect(Supplier<List<Json>> rows) {
    try {
      return rows.get();
    } catch (Declined declined) {
      throw new SummaException(
          SqlState.FEATURE_NOT_SUPPORTED, "query has no such plan, since " + declined.reason());
    }
  }

  private List<Json> tree() {
    Sets sets = Sets.of(query.grouping(), query.grouping().columns());
    return new Combination(query.source(), sets, query.aggregates(), null, planning).tree().rows();
  }

  private List<Json> filters() {
    if (Predicates.count(query.aggregates()) == 0) {
      throw new Declined("it has no FILTER clause");
    }
    Predicates predicates = Predicates.of(query.aggregates());
    Conditions conditions = predicates.conditions();
    BinaryOperator<String> rows =
        (select, groupBy) -> select + " " + query.source().sql() + groupBy;
    Map<BitSet, Long> counts = new LinkedHashMap<>();
    Census.take(conditions, rows, planning.database())
        .forEach((truths, count) -> counts.merge(conditions.satisfied(truths), count, Long::sum));
    counts.remove(new BitSet());
    Matrix matrix = new Matrix(List.copyOf(counts.keySet()), conditions.predicates().size());

    List<Json> lines = new ArrayList<>();
    for (int i = 0; i < matrix.queries(); i++) {
      lines.add(line("predicate", i).with("detail", conditions.predicates().get(i).sql()));
    }
    for (int i = 0; i < matrix.rows().size(); i++) {
      BitSet row = matrix.rows().get(i);
      lines.add(
          line("fragment", i)
              .with("rows", counts.get(row))
              .with(
                  "weights",
                  IntStream.range(0, matrix.queries()).mapToObj(q -> row.get(q) ? 1 : 0).toList()));
    }
    AggregateQuery states =
        AggregateQuery.of(
            query.source(), Grouping.by(List.of()), predicates.serving(), planning.binding());
    Partials.scanned(List.copyOf(Scan.ways(states).values()), false).parts().stream()
        .map(part -> Algebra.of(part, states))
        .distinct()
        .sorted()
        .forEach(algebra -> describe(algebra.label(), algebra.decompose(matrix), lines));
    return lines;
  }

  private static void describe(String algebra, Basis basis, List<Json> lines) {
    for (int i = 0; i < basis.size(); i++) {
      int member = i;
      lines.add(
          line(algebra + " basis", i)
              .with(
                  "detail",
                  "fragments "
                      + Sql.list(
                          basis.aggregates().get(i).stream()
                              .mapToObj(f -> String.valueOf(f + 1))
                              .toList()))
              .with(
                  "weights",
                  basis.answers().stream()
                      .map(
                          a ->
                              a.weights().getOrDefault(member, BigInteger.ZERO).doubleValue()
                                  / a.divisor().doubleValue())
                      .toList()));
    }
    lines.add(
        Json.object()
            .with("part", algebra + " gain")
            .with(
                "detail",
                basis.size() + " aggregates for " + basis.answers().size() + " predicates")
            .with("gain", (float) basis.gain()));
  }

  private static Json line(String part, int index) {
    return Json.object().with("part", part).with("number", index + 1);
  }
}
