package io.summa.cache;

import io.summa.plan.TimeColumn;
import io.summa.query.ArgumentReader;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Tells when a condition on some expression is narrower than another, from their constants alone.
 */
final class Implications {
  private static final Pattern TIME = Pattern.compile("'\\d{4}-[-\\d :.+]*'");

  private Implications() {}

  /** A comparison of an expression with each of some constants, of which one must hold. */
  private record Test(Node subject, String operator, List<Node> values) {}

  /** Those of some conditions of entries that a query's own imply. */
  static List<Node> of(List<Node> own, List<String> others) {
    List<Test> known =
        own.stream()
            .flatMap(condition -> test(Parser.expression(Source.signature(condition))).stream())
            .toList();
    return others.stream()
        .map(Parser::expression)
        .filter(
            other ->
                !own.contains(other)
                    && test(other)
                        .filter(
                            wider -> known.stream().anyMatch(narrower -> implies(narrower, wider)))
                        .isPresent())
        .toList();
  }

  static boolean mayApply(List<Node> own) {
    return own.stream()
        .anyMatch(
            condition ->
                Variation.isSteady(condition)
                    && test(Parser.expression(Source.signature(condition))).isPresent());
  }

  private static Optional<Test> test(Node condition) {
    List<Node> parts =
        condition.is(Kind.BRACKETS) && !condition.collates() ? condition.children() : List.of();
    List<Node> values = List.of();
    if (parts.size() == 3 && Stream.of("=", "<", "<=", ">", ">=").anyMatch(parts.get(1)::is)) {
      values = List.of(parts.get(2));
    } else if (parts.size() == 4 && parts.get(1).is("=") && parts.get(2).is("ANY")) {
      Node array = parts.get(3).bare();
      array = array.is(Kind.CAST) && array.text().equals("text[]") ? array.child(0).bare() : array;
      values =
          array.is(Kind.CHAIN) && array.child(0).is("ARRAY")
              ? array.child(1).children().stream().filter(part -> !part.is(",")).toList()
              : values;
    }
    return values.isEmpty()
            || !values.stream()
                .allMatch(
                    value ->
                        ArgumentReader.number(value) != null
                            || (value.is(Kind.CAST) && value.child(0).is(Kind.LITERAL)))
        ? Optional.empty()
        : Optional.of(new Test(parts.get(0), parts.get(1).text(), values));
  }

  private static boolean implies(Test narrower, Test wider) {
    if (!narrower.subject().equals(wider.subject())) {
      return false;
    } else if (wider.operator().equals("=")) {
      return narrower.operator().equals("=")
          && narrower.values().stream()
              .allMatch(value -> wider.values().stream().anyMatch(other -> isSame(value, other)));
    }
    boolean sameSide =
        narrower.operator().equals("=")
            || narrower.operator().charAt(0) == wider.operator().charAt(0);
    Node bound = wider.values().get(0);
    return sameSide
        && narrower.values().stream()
            .allMatch(
                value ->
                    value.equals(bound)
                        ? wider.operator().endsWith("=") || !narrower.operator().endsWith("=")
                        : wider.operator().startsWith(">")
                            ? isBelow(bound, value)
                            : isBelow(value, bound));
  }

  private static boolean isSame(Node one, Node other) {
    return one.sql()
        .replaceAll("::character varying$", "::text")
        .equals(other.sql().replaceAll("::character varying$", "::text"));
  }

  /**
   * Two numbers must stay apart even as floats. Times of one type are printed so that their texts
   * are in order.
   */
  private static boolean isBelow(Node one, Node other) {
    BigDecimal low = ArgumentReader.number(one);
    BigDecimal high = ArgumentReader.number(other);
    if (low != null || high != null) {
      return low != null && high != null && low.doubleValue() < high.doubleValue();
    }
    return one.text().equals(other.text())
        && TimeColumn.isTime(one.text())
        && Stream.of(one, other).allMatch(time -> TIME.matcher(time.child(0).text()).matches())
        && one.child(0).text().replace("'", "").compareTo(other.child(0).text().replace("'", ""))
            < 0;
  }
}
