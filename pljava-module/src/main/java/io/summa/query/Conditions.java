package io.summa.query;

import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Some predicates as Boolean formulas over their distinct conditions. */
public final class Conditions {
  public static final Node TRUE = Node.word("true");

  /** More keys than this travel as one array, since the planner would expect 2^n groups of them. */
  private static final int SEPARATE = 16;

  private final List<Node> written;
  private final Set<Node> unguarded = new HashSet<>();
  private final Map<Node, Integer> conditions = new LinkedHashMap<>();
  private final List<Node> formulas;

  public Conditions(List<Node> predicates) {
    written = List.copyOf(predicates);
    predicates.forEach(predicate -> unguarded.add(first(predicate)));
    formulas = predicates.stream().map(this::split).toList();
  }

  /** A predicate from its conjuncts. */
  public static Node all(List<Node> conjuncts) {
    return conjuncts.isEmpty() ? TRUE : Node.join("AND", conjuncts);
  }

  /** A call that serves several predicates. An argument that may fail sees only their rows. */
  public static Node serving(Node call, Collection<Node> predicates) {
    boolean mayFail = Filters.operands(call).stream().anyMatch(Failures::mayFail);
    return mayFail && !predicates.contains(TRUE)
        ? Filters.with(
            call,
            Sql.concat(
                List.of(Node.join("OR", predicates.stream().distinct().toList())),
                Filters.of(call)))
        : call;
  }

  private static String operator(Node node) {
    List<Node> parts = node.children();
    if (node.is(Kind.BRACKETS) && parts.size() == 2 && parts.get(0).is("NOT")) {
      return "NOT";
    }
    return Stream.of("AND", "OR")
        .filter(
            word ->
                node.is(Kind.BRACKETS)
                    && parts.size() > 2
                    && node.split(word).stream().allMatch(p -> p.size() == 1))
        .findFirst()
        .orElse("");
  }

  private static List<Node> operands(Node node) {
    String operator = operator(node);
    return operator.isEmpty()
        ? List.of()
        : node.children().stream().filter(part -> !part.is(operator)).map(Node::bare).toList();
  }

  private static Node first(Node node) {
    return operands(node).isEmpty() ? node : first(operands(node).get(0));
  }

  private boolean needsGuard(Node node) {
    List<Node> operands = operands(node);
    return operands.isEmpty()
        ? !unguarded.contains(node) && Failures.mayFail(node)
        : operands.stream().anyMatch(this::needsGuard);
  }

  /**
   * An operand that may fail stays in one condition with those before it, as in d <> 0 AND n / d >
   * 1.
   */
  private Node split(Node node) {
    List<Node> operands = operands(node);
    if (operands.isEmpty()) {
      return node.equals(TRUE) ? node : condition(node);
    } else if (operands.size() == 1) {
      return node.with(List.of(node.child(0), split(operands.get(0))));
    }
    int guarded =
        IntStream.range(1, operands.size())
                .filter(i -> needsGuard(operands.get(i)))
                .max()
                .orElse(-1)
            + 1;
    List<Node> parts = new ArrayList<>();
    if (guarded > 0) {
      parts.add(condition(Node.join(operator(node), operands.subList(0, guarded))));
    }
    operands.subList(guarded, operands.size()).forEach(operand -> parts.add(split(operand)));
    return Node.join(operator(node), parts);
  }

  /** GROUP BY refuses a bare constant. */
  private Node condition(Node node) {
    Node key = node.is(Kind.WORD) ? Node.call("COALESCE", List.of(node)) : node;
    conditions.putIfAbsent(key, conditions.size());
    return key;
  }

  /** The predicates as they were given. */
  public List<Node> predicates() {
    return written;
  }

  public List<Node> conditions() {
    return List.copyOf(conditions.keySet());
  }

  /** The keys that tell fragments apart. */
  public List<Node> keys() {
    return conditions.size() <= SEPARATE ? conditions() : List.of(array());
  }

  /** All of the conditions as one value. */
  public Node array() {
    List<Node> elements = Node.between(",", conditions());
    return Node.of(Kind.CHAIN, List.of(Node.word("ARRAY"), Node.of(Kind.SUBSCRIPT, elements)));
  }

  /** Each predicate, over the {@link #keys}. */
  public List<Node> overKeys() {
    UnaryOperator<Node> leaf =
        c ->
            conditions.size() <= SEPARATE
                ? c
                : Node.element(array(), Node.literal(String.valueOf(index(c) + 1)));
    return formulas.stream()
        .map(f -> f.replace(n -> conditions.containsKey(n) ? leaf.apply(n) : null))
        .toList();
  }

  private int index(Node condition) {
    return Objects.requireNonNull(conditions.get(condition));
  }

  /**
   * The predicates that a fragment satisfies.
   *
   * @param truths a character for each condition: 0 for false, 1 for NULL and 2 for true
   */
  public BitSet satisfied(String truths) {
    BitSet satisfied = new BitSet();
    for (int i = 0; i < formulas.size(); i++) {
      satisfied.set(i, truth(formulas.get(i), truths) == 2);
    }
    return satisfied;
  }

  private int truth(Node node, String truths) {
    if (node.equals(TRUE)) {
      return 2;
    } else if (conditions.containsKey(node)) {
      return truths.charAt(index(node)) - '0';
    }
    IntStream values = operands(node).stream().mapToInt(operand -> truth(operand, truths));
    return switch (operator(node)) {
      case "AND" -> values.min().orElseThrow();
      case "OR" -> values.max().orElseThrow();
      default -> 2 - values.sum();
    };
  }
}
