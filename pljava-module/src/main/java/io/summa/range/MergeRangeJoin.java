package io.summa.range;

import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Block;
import io.summa.query.Finals;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Outline;
import io.summa.query.Planning;
import io.summa.query.Rule;
import io.summa.query.Scope;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Computes an aggregate over an inequality join from points. The tables that its aggregates read
 * are the detail, and the others the base.
 */
public record MergeRangeJoin(Planning planning) implements Rule {
  private static final Node ROWS = Parser.expression("count(*)");
  private static final Set<String> STRICT = Set.of("+", "-", "*", "/", "^", "%", ",");

  /** The two sides of the join, with its whole condition as the detail's filter. */
  private record Split(Source base, Source detail, boolean outer) {}

  @Override
  public String name() {
    return "range aggregation";
  }

  @Override
  public boolean concerns(Block block) {
    Source source = Source.flat(block);
    List<Node> left = leftJoin(source);
    Set<String> aliases = source.aliases();
    return (left.isEmpty() ? source.filter() : left.get(2).conjuncts())
        .stream()
            .anyMatch(
                c ->
                    isInequality(c)
                        && aliases.stream().filter(a -> c.reads(Set.of(a))).count() > 1);
  }

  private static boolean isInequality(Node condition) {
    return !condition.has(n -> n.is(Kind.QUERY))
        && !(condition.children().size() == 3 && condition.child(1).is("="));
  }

  /** The two sides and the condition of a source that is one LEFT JOIN, or nothing. */
  private static List<Node> leftJoin(Source source) {
    List<Node> item = source.items().size() == 1 ? source.items().get(0).children() : List.of();
    List<List<Node>> sides =
        item.size() == 1 && item.get(0).is(Kind.BRACKETS) ? item.get(0).split("JOIN") : List.of();
    if (sides.size() != 2) {
      return List.of();
    }
    List<Node> left = sides.get(0);
    List<Node> right = sides.get(1);
    return left.get(left.size() - 1).is("LEFT") && right.get(right.size() - 2).is("ON")
        ? List.of(
            Node.of(Kind.SEQUENCE, left.subList(0, left.size() - 1)),
            Node.of(Kind.SEQUENCE, right.subList(0, right.size() - 2)),
            right.get(right.size() - 1))
        : List.of();
  }

  @Override
  public Node apply(Block block, Scope scope, String alias, Notes notes) {
    Outline query = Outline.canonical(block, scope, planning.binding());
    Split split = leftJoin(query.source()).isEmpty() ? inner(query) : outer(query);
    Node keys = Node.of(Kind.SEQUENCE, query.grouping().columns());
    if (keys.reads(split.detail().aliases()) || keys.has(planning.binding()::returnsSet)) {
      throw new Declined("it groups by the rows that it aggregates");
    }
    Base base = new Base(split.base(), alias + "_base");
    Source detail =
        new Source(
            split.detail().items().stream().map(base::over).toList(),
            split.detail().filter().stream().map(base::over).toList());
    List<Node> calls =
        Sql.concat(query.aggregates().stream().map(base::over).toList(), List.of(ROWS));
    Node grouping =
        base.over(
            Node.of(
                Kind.SEQUENCE,
                Sql.concat(
                    query.grouping().clause(),
                    query.grouping().dependents().stream()
                        .flatMap(d -> Stream.of(Node.word(","), d))
                        .toList())));
    List<Node> groupings = query.calls().stream().filter(Block::isGrouping).toList();
    List<Node> kept =
        Sql.concat(query.grouping().columns(), groupings).stream().map(base::over).toList();
    Operator operator = new Operator(base, List.of(new Operator.Range(detail, calls)), planning);
    operator.replace(query.block());

    Map<Node, String> values = new HashMap<>();
    query.aggregates().forEach(call -> values.put(call, alias + "." + Finals.value(values.size())));
    groupings.forEach(
        call ->
            values.put(
                call,
                alias
                    + "."
                    + Groups.key(query.grouping().columns().size() + groupings.indexOf(call))));
    String sql =
        Finals.settle(
            (exact, under) ->
                regroup(
                    operator.write(exact, under),
                    query.aggregates(),
                    kept,
                    grouping,
                    split.outer()),
            Sql.concat(Groups.keys(kept.size()), Finals.values(query.aggregates().size())),
            alias,
            notes);
    return query.finish(new Groups("", alias, values), base.before(sql));
  }

  /** Base rows with equal keys are one group, in which a detail row counts once for each. */
  private static Finals regroup(
      Operator.Joined joined, List<Node> calls, List<Node> keys, Node grouping, boolean outer) {
    Operator.Merged range = joined.ranges().get(0);
    List<String> targets = new ArrayList<>();
    keys.forEach(key -> targets.add(key + " AS " + Groups.key(targets.size())));
    targets.addAll(range.tally().merged(""));
    String rows = range.value(ROWS);
    targets.add("coalesce(sum(greatest(" + rows + ", 1)), 0)::bigint AS joined");
    String groups =
        ("SELECT "
                + Sql.list(targets)
                + " FROM "
                + joined.from()
                + (outer ? "" : " WHERE " + rows + " > 0"))
            + (grouping.children().isEmpty() ? "" : " GROUP BY " + grouping);
    return Finals.of(
            Groups.keys(keys.size()),
            calls.stream().map(call -> call.equals(ROWS) ? "joined" : range.value(call)).toList(),
            range.tally().doubts(range.alias() + "."),
            "(" + groups + ") " + range.alias())
        .after(joined.queries());
  }

  private static Split inner(Outline query) {
    Node calls = Node.of(Kind.SEQUENCE, query.aggregates());
    Node keys = Node.of(Kind.SEQUENCE, query.grouping().columns());
    boolean counts = !calls.reads(query.source().aliases());
    List<Node> base = new ArrayList<>();
    List<Node> detail = new ArrayList<>();
    for (Node item : query.source().items()) {
      Set<String> own = Block.aliases(List.of(item));
      boolean isBase =
          (counts && keys.children().isEmpty())
              ? base.isEmpty()
              : counts ? keys.reads(own) : !calls.reads(own);
      (isBase ? base : detail).add(item);
    }
    Set<String> aliases = Block.aliases(detail);
    if (base.isEmpty() || detail.isEmpty() || base.stream().anyMatch(item -> item.reads(aliases))) {
      throw new Declined(
          "its tables do not fall into those that it groups by and those that it aggregates");
    }
    Map<Boolean, List<Node>> conditions =
        query.source().filter().stream().collect(Collectors.partitioningBy(c -> c.reads(aliases)));
    return new Split(
        new Source(base, conditions.getOrDefault(false, List.of())),
        new Source(detail, conditions.getOrDefault(true, List.of())),
        false);
  }

  /** A base row without a match has a row of NULLs, which only count(*) may notice. */
  private static Split outer(Outline query) {
    List<Node> join = leftJoin(query.source());
    Source detail = new Source(List.of(join.get(1)), join.get(2).conjuncts());
    if (Node.of(Kind.SEQUENCE, query.source().filter()).reads(detail.aliases())) {
      throw new Declined("its WHERE reads the right side of a LEFT JOIN");
    }
    for (Node call : query.aggregates()) {
      if (!call.equals(ROWS)
          && !(isStrict(call.child(0)) && call.child(0).reads(detail.aliases()))) {
        throw new Declined(call + " may count the NULLs of a LEFT JOIN");
      }
    }
    return new Split(new Source(List.of(join.get(0)), query.source().filter()), detail, true);
  }

  private static boolean isStrict(Node node) {
    return switch (node.kind()) {
      case COLUMN -> !AggregateQuery.isWholeRow(node);
      case LITERAL -> true;
      case WORD -> STRICT.contains(node.text());
      case BRACKETS -> node.children().stream().allMatch(MergeRangeJoin::isStrict);
      case CAST -> !node.text().contains(".") && isStrict(node.child(0));
      default -> false;
    };
  }
}
