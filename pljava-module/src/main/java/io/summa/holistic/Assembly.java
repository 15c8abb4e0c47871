package io.summa.holistic;

import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Puts a SELECT together from the results of its summaries and those of its other calls. */
final class Assembly {
  private final Groups groups;
  private final FromItem alias;
  private final List<SummarySource.Found> found = new ArrayList<>();

  Assembly(Groups groups, FromItem alias) {
    this.groups = groups;
    this.alias = alias;
  }

  String nextName() {
    return alias.alias() + "_summary_" + (found.size() + 1);
  }

  void add(SummarySource.Found summary) {
    found.add(summary);
  }

  /** The calls that no summary serves, those of GROUPING among them. */
  private List<Node> others() {
    List<Node> others = new ArrayList<>(groups.block().calls());
    found.forEach(each -> each.family().calls().forEach(call -> others.remove(call.node())));
    return others;
  }

  /** The SELECT of the groups with those calls, if any of them is an aggregate. */
  Optional<Node> remainder() {
    if (others().stream().allMatch(Select::isGrouping)) {
      return Optional.empty();
    }
    Source source = groups.block().source();
    List<Node> targets = Sql.concat(groups.expressions(), others());
    List<Node> named = new ArrayList<>();
    for (int i = 0; i < targets.size(); i++) {
      named.add(
          Node.of(Kind.SEQUENCE, List.of(targets.get(i), Node.word("AS"), name("c" + (i + 1)))));
    }
    return Optional.of(
        Node.of(
            Kind.SELECT,
            Stream.of(
                    new Node(Kind.CLAUSE, "SELECT", list(named)),
                    new Node(Kind.CLAUSE, "FROM", list(source.items())),
                    new Node(
                        Kind.CLAUSE,
                        "WHERE",
                        source.filter().isEmpty()
                            ? List.of()
                            : List.of(Node.join("AND", source.filter()))),
                    new Node(Kind.CLAUSE, "GROUP BY", groups.block().grouping().clause()))
                .filter(clause -> !clause.children().isEmpty())
                .toList()));
  }

  private static Node name(String name) {
    return new Node(Kind.NAME, name, List.of());
  }

  private static List<Node> list(List<Node> sequences) {
    return Node.between(",", sequences).stream()
        .flatMap(part -> part.is(",") ? Stream.of(part) : part.children().stream())
        .toList();
  }

  /**
   * A relation with every group, where the first results may lack one: an empty set has a group
   * without any row, and a group need have no extreme.
   */
  private Optional<Node> everyGroup() {
    SummarySource.Found first = found.get(0);
    boolean lacking =
        groups.hasSets()
            || !others().isEmpty()
            || (first.family().method() == HolisticCall.Method.EXTREME_ROW
                && !groups.keys().isEmpty());
    return remainder()
        .map(select -> Node.of(Kind.QUERY, List.of(select)))
        .or(
            () ->
                Optional.of(Node.word(groups.asWritten(first.name(), others())))
                    .filter(unused -> lacking));
  }

  /** The whole SELECT, in which the remainder is a subquery. */
  Node select() {
    List<Node> calls = new ArrayList<>();
    List<Node> from = new ArrayList<>();
    everyGroup().ifPresent(query -> join(query, others(), calls, from));
    for (SummarySource.Found each : found) {
      join(
          Node.word(each.summary().results().apply(each.name())),
          each.family().calls().stream().map(HolisticCall::node).toList(),
          calls,
          from);
    }
    List<String> targets =
        new ArrayList<>(groups.keyNames().stream().map("part_0."::concat).toList());
    Map<Node, Node> values = new HashMap<>();
    for (Node call : calls) {
      String column = "r" + (values.size() + 1);
      boolean counts = call.text().matches("(regr_)?count|summa[.]approx_count_distinct");
      targets.add(counts ? "COALESCE(%1$s, 0) AS %1$s".formatted(column) : column);
      values.put(call, Node.column(alias, column));
    }
    String head =
        Sql.with(
            found.stream().map(each -> each.name() + " AS (" + each.rows() + ")").toList(),
            "SELECT " + Sql.list(targets) + "\nFROM");
    // The fence keeps a HAVING from turning a full join into one that may loop.
    Node relation =
        Node.of(
            Kind.BRACKETS,
            Sql.concat(Sql.concat(List.of(Node.word(head)), from), List.of(Node.word("OFFSET 0"))));
    return groups
        .block()
        .finish(
            relation,
            alias,
            groups.keyNames().stream().map(name -> Node.column(alias, name)).toList(),
            values);
  }

  /**
   * Arrays are equal where their NULLs are, and a full join is never a nested loop, however wrong
   * the estimates of its sides are. The first relation has all the groups of the others.
   */
  private void join(Node query, List<Node> own, List<Node> calls, List<Node> from) {
    String part = "part_" + (from.isEmpty() ? "0" : calls.size() + 1);
    List<String> columns = new ArrayList<>(groups.names());
    for (Node call : own) {
      calls.add(call);
      columns.add("r" + calls.size());
    }
    List<String> equalities =
        groups.names().stream()
            .map(name -> "ARRAY[part_0.%1$s] = ARRAY[%2$s.%1$s]".formatted(name, part))
            .toList();
    boolean first = from.isEmpty();
    if (!first) {
      from.add(Node.word(equalities.isEmpty() ? "\nJOIN" : "\nFULL JOIN"));
    }
    from.add(Node.of(Kind.BRACKETS, List.of(query)));
    from.add(
        Node.word(
            part + "(" + Sql.list(columns) + ")" + (first ? "" : " ON " + Sql.all(equalities))));
  }
}
