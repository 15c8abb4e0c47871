package io.summa.query;

import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.math.BigDecimal;
import java.util.List;
import java.util.Set;

/** Tells the expressions that have a value for every row from those that may raise an error. */
public final class Failures {
  private static final Set<String> WORDS =
      Set.of(
          "=",
          "<>",
          "<",
          "<=",
          ">",
          ">=",
          "AND",
          "OR",
          "NOT",
          "IS",
          "NULL",
          "TRUE",
          "FALSE",
          "UNKNOWN",
          "DISTINCT",
          "FROM",
          "ANY",
          "ALL",
          "ARRAY",
          "CASE",
          "WHEN",
          "THEN",
          "ELSE",
          "END",
          "true",
          "false",
          ",",
          "&&",
          "->>",
          "->");
  private static final Set<String> FUNCTIONS =
      Set.of(
          "lower",
          "upper",
          "length",
          "btrim",
          "starts_with",
          "floor",
          "ceil",
          "sign",
          "COALESCE",
          "NULLIF",
          "GREATEST",
          "LEAST");
  private static final Set<String> PATTERNS = Set.of("~~", "!~~", "~~*", "!~~*");

  private Failures() {}

  public static boolean mayFail(Node node) {
    if (isConstant(node)) {
      return false;
    }
    List<Node> parts = node.children();
    return switch (node.kind()) {
      case COLUMN, NAME, LITERAL, PARAMETER -> false;
      case WORD -> !WORDS.contains(node.text()) && !node.text().startsWith("COLLATE");
      case CAST -> !node.text().matches("text(\\[])?") || mayFail(parts.get(0));
      case CALL -> !FUNCTIONS.contains(node.text()) || mayFail(parts.get(0));
      case BRACKETS ->
          hasHarmlessOperand(parts)
              ? mayFail(parts.get(0))
              : parts.stream().anyMatch(Failures::mayFail);
      case SEQUENCE, CHAIN, SUBSCRIPT -> parts.stream().anyMatch(Failures::mayFail);
      default -> true;
    };
  }

  private static boolean isConstant(Node node) {
    Node bare = node.bare();
    return bare.is(Kind.LITERAL) || (bare.is(Kind.CAST) && isConstant(bare.child(0)));
  }

  /** A remainder by a positive number, or a pattern without an escape. */
  private static boolean hasHarmlessOperand(List<Node> parts) {
    if (parts.size() != 3 || !isConstant(parts.get(2))) {
      return false;
    }
    BigDecimal number = ArgumentReader.number(parts.get(2));
    return parts.get(1).is("%")
        ? number != null && number.signum() > 0
        : PATTERNS.contains(parts.get(1).sql()) && !parts.get(2).sql().contains("\\");
  }
}
