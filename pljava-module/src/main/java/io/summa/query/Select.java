package io.summa.query;

import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Resolver;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** One SELECT, by its clauses. */
public record Select(Node node) {
  private static final Set<String> SOURCE = Set.of("FROM", "WHERE", "GROUP BY");

  /** What follows a keyword, or nothing. */
  public List<Node> clause(String keyword) {
    return node.children().stream()
        .filter(clause -> clause.text().equals(keyword))
        .flatMap(clause -> clause.children().stream())
        .toList();
  }

  /** The clauses that are evaluated after grouping. */
  public Node output() {
    return node.with(node.children().stream().filter(c -> !SOURCE.contains(c.text())).toList());
  }

  /** The distinct calls of aggregates, and of GROUPING, that belong to this SELECT. */
  public List<Node> calls(Binding binding) {
    return output().find(n -> n.is(Kind.QUERY) || isGrouping(n) || binding.isAggregate(n)).stream()
        .filter(found -> found.is(Kind.CALL))
        .distinct()
        .toList();
  }

  public boolean aggregates(Binding binding) {
    return calls(binding).stream().anyMatch(binding::isAggregate);
  }

  /**
   * The same rows by GROUP BY, if it is a plain SELECT DISTINCT of expressions of its own columns.
   */
  public Select withoutDistinct(Binding binding) {
    if (clause("SELECT").isEmpty()
        || !clause("SELECT").get(0).is("DISTINCT")
        || !clause("GROUP BY").isEmpty()
        || !clause("HAVING").isEmpty()
        || !calls(binding).isEmpty()) {
      return this;
    }
    Select plain = with("SELECT", clause("SELECT").subList(1, clause("SELECT").size())).withNames();
    List<List<Node>> targets = plain.node().child(0).split(",");
    Set<FromItem> own = items();
    if (!targets.stream()
        .allMatch(
            target ->
                target.size() == 3
                    && target.get(0).reads(own)
                    && !target
                        .get(0)
                        .has(n -> n.is(Kind.QUERY) || n.is("OVER") || binding.returnsSet(n)))) {
      return this;
    }
    List<Node> keys = targets.stream().map(target -> target.get(0)).distinct().toList();
    return plain.adding("GROUP BY", Node.between(",", keys));
  }

  /** The same SELECT with a WHERE or a GROUP BY, in place of any that it has. */
  public Select adding(String keyword, List<Node> body) {
    List<Node> clauses = new ArrayList<>(with(keyword, List.of()).node().children());
    List<String> before =
        keyword.equals("WHERE") ? List.of("SELECT", "FROM") : List.of("SELECT", "FROM", "WHERE");
    clauses.add(
        (int) clauses.stream().filter(clause -> before.contains(clause.text())).count(),
        new Node(Kind.CLAUSE, keyword, body));
    return new Select(node.with(clauses));
  }

  public static boolean isGrouping(Node node) {
    return node.is(Kind.CALL) && node.text().equals("GROUPING");
  }

  /** The items of this SELECT's own FROM. */
  public Set<FromItem> items() {
    return items(clause("FROM"));
  }

  public static Set<FromItem> items(List<Node> from) {
    return Set.copyOf(Resolver.defined(from));
  }

  /** Whether it reads a column of an enclosing query. */
  public boolean isCorrelated() {
    Set<FromItem> defined =
        node.find(Kind.ALIAS).stream().map(Node::item).collect(Collectors.toSet());
    return node.has(column -> column.is(Kind.COLUMN) && !defined.contains(column.item()));
  }

  /** The same SELECT, with a name written out for each column that takes its name implicitly. */
  public Select withNames() {
    List<Node> named = new ArrayList<>();
    List<Node> targets = clause("SELECT");
    for (int i = 0; i < targets.size(); i++) {
      Node target = targets.get(i);
      named.add(target);
      boolean last = i + 1 == targets.size() || targets.get(i + 1).is(",");
      if (last && (i == 0 || !targets.get(i - 1).is("AS"))) {
        named.addAll(List.of(Node.word("AS"), Node.word(target.implicitName())));
      }
    }
    return with("SELECT", named);
  }

  /** The names of its columns, quoted where need be. */
  public List<String> names() {
    return withNames().node().child(0).split(",").stream()
        .map(target -> target.get(target.size() - 1).text())
        .toList();
  }

  /** The same for a SELECT or a whole query, or none unless it starts with a SELECT. */
  public static List<String> namesOf(Node query) {
    if (query.is(Kind.SELECT)) {
      return new Select(query).names();
    }
    return query.children().stream()
        .filter(part -> !part.is(Kind.CLAUSE))
        .findFirst()
        .filter(first -> first.is(Kind.SELECT) || first.is(Kind.BRACKETS))
        .map(first -> namesOf(first.is(Kind.SELECT) ? first : first.child(0)))
        .orElse(List.of());
  }

  /** The same SELECT with another body for a clause, which is left out if that is empty. */
  public Select with(String keyword, List<Node> body) {
    List<Node> clauses = new ArrayList<>();
    for (Node clause : node.children()) {
      if (!clause.text().equals(keyword)) {
        clauses.add(clause);
      } else if (!body.isEmpty() || keyword.equals("SELECT")) {
        clauses.add(clause.with(body));
      }
    }
    return new Select(node.with(clauses));
  }
}
