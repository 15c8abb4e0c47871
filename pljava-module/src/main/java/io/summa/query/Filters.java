package io.summa.query;

import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;

/** The FILTER clause of a call. */
public final class Filters {
  private Filters() {}

  /** Its conjuncts, in order. */
  public static List<Node> of(Node call) {
    return has(call) ? call.child(call.children().size() - 1).child(1).conjuncts() : List.of();
  }

  /** The same call with another filter, or with none. */
  public static Node with(Node call, List<Node> conjuncts) {
    List<Node> parts = new ArrayList<>(call.children());
    if (has(call)) {
      parts.subList(parts.size() - 2, parts.size()).clear();
    }
    if (!conjuncts.isEmpty()) {
      parts.add(Node.word("FILTER"));
      parts.add(Node.of(Kind.BRACKETS, List.of(Node.word("WHERE"), Node.join("AND", conjuncts))));
    }
    return call.with(parts);
  }

  /** What a call evaluates for each row: its arguments and its filter. */
  public static List<Node> operands(Node call) {
    return Sql.concat(
        call.child(0).children().stream().filter(part -> !part.is("*")).toList(), of(call));
  }

  /** The conjuncts that choose a call's argument, if that is a CASE with one WHEN. */
  public static List<Node> branching(Node call) {
    List<Node> arguments = call.arguments();
    List<Node> parts =
        arguments.size() == 1 && arguments.get(0).is(Kind.SEQUENCE)
            ? arguments.get(0).children()
            : List.of();
    boolean simple =
        parts.size() > 4
            && parts.get(1).is("WHEN")
            && parts.get(3).is("THEN")
            && parts.stream().filter(part -> part.is("WHEN")).count() == 1;
    return simple ? parts.get(2).conjuncts() : List.of();
  }

  /** The same call with another condition in that CASE. */
  public static Node branchingOn(Node call, Node condition) {
    List<Node> parts = new ArrayList<>(call.arguments().get(0).children());
    parts.set(2, condition);
    List<Node> whole = new ArrayList<>(call.children());
    whole.set(0, Node.of(Kind.BRACKETS, List.of(Node.of(Kind.SEQUENCE, parts))));
    return call.with(whole);
  }

  private static boolean has(Node call) {
    int size = call.children().size();
    return size >= 3 && call.child(size - 2).is("FILTER");
  }
}
