package io.summa.syntax;

import io.summa.sql.Sql;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Scanner.Lexeme;
import io.summa.syntax.Scanner.Token;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The places in a user's text at which {@code $1}, {@code $2} and so on stand. A view cannot have
 * them, so while the query is bound each is a marker: an expression of its type, with its number in
 * a subscript. Like a parameter, and unlike a cast, that lends a column no name.
 */
public final class Placeholders {
  /** Added to a parameter's number. No array has such a subscript. */
  private static final int MARK = 2_147_400_000;

  private static final String UNKNOWN = "unknown";

  /** One placeholder, and whether it may be all that there is to a column of a SELECT. */
  private record Place(int start, int end, int number, boolean alone) {}

  private final List<Place> places = new ArrayList<>();
  private final List<String> types;

  /** Takes a text that PREPARE has accepted, with the types that it has found. */
  public Placeholders(Statement statement, List<String> types) {
    this.types = List.copyOf(types);
    List<Token> tokens =
        types.isEmpty() ? List.of() : Scanner.read(statement.body(), statement.backslashes());
    for (int i = 0; i + 1 < tokens.size(); i++) {
      Token number = tokens.get(i + 1);
      if (tokens.get(i).is("$") && number.type() == Lexeme.NUMBER) {
        int digits = (int) number.text().chars().takeWhile(Character::isDigit).count();
        places.add(
            new Place(
                tokens.get(i).start(),
                number.start() + digits,
                Integer.parseInt(number.text().substring(0, digits)),
                isAlone(tokens, i)));
      }
    }
  }

  /** It errs towards yes, which only makes the text longer. */
  private static boolean isAlone(List<Token> tokens, int at) {
    int before = at - 1;
    while (tokens.get(before).is("(") && !isCall(tokens, before)) {
      before--;
    }
    if (Stream.of("SELECT", "DISTINCT", "ALL", ",", ")").noneMatch(tokens.get(before)::is)) {
      return false;
    }
    int depth = 0;
    for (int i = before; depth >= 0 && i >= 0; i--) {
      if (depth == 0 && tokens.get(i).is("SELECT")) {
        return true;
      }
      depth += tokens.get(i).is(")") ? 1 : tokens.get(i).is("(") ? -1 : 0;
    }
    return false;
  }

  private static boolean isCall(List<Token> tokens, int bracket) {
    return bracket == 0
        || (tokens.get(bracket - 1).type() == Lexeme.WORD
            && Stream.of("SELECT", "DISTINCT", "ALL").noneMatch(tokens.get(bracket - 1)::is));
  }

  /** Whether each parameter has a type that a marker can name. */
  public boolean areTyped() {
    return !types.contains(UNKNOWN);
  }

  /** The text with a marker in each place. */
  public String marked(String text) {
    return filled(
        text,
        UnaryOperator.identity(),
        number -> {
          String type = types.get(number - 1);
          String nothing = "NULL::" + type + (isArray(type) ? "" : "[]");
          String subscript = (MARK + number) + (isArray(type) ? ":1" : "");
          return "((" + nothing + " OPERATOR(pg_catalog.||) " + nothing + ")[" + subscript + "])";
        });
  }

  /** The text with a literal in each place. */
  public String withValues(String text, List<Optional<String>> values) {
    return withLiterals(
        text,
        UnaryOperator.identity(),
        number -> values.get(number - 1).map(Sql::literal).orElse("NULL"));
  }

  /** The same as a pattern, which {@code format} completes from the values. */
  public String pattern(String text) {
    return withLiterals(text, this::escaped, number -> "%" + number + "$L");
  }

  /** Some SQL as a part of such a pattern. The text of a query without parameters is no pattern. */
  public String escaped(String sql) {
    return types.isEmpty() ? sql : sql.replace("%", "%%");
  }

  private String withLiterals(
      String text, UnaryOperator<String> escape, IntFunction<String> literal) {
    return filled(
        text,
        escape,
        number -> {
          String type = types.get(number - 1);
          String cast = literal.apply(number) + "::" + escape.apply(type);
          if (type.equals(UNKNOWN)) {
            return "(" + literal.apply(number) + ")";
          } else if (places.stream()
              .noneMatch(place -> place.number() == number && place.alone())) {
            return "(" + cast + ")";
          }
          String joined =
              "("
                  + cast
                  + " OPERATOR(pg_catalog.||) NULL::"
                  + escape.apply(type)
                  + (isArray(type) ? ")" : "[])");
          return isArray(type) ? joined : "(" + joined + "[1])";
        });
  }

  private static boolean isArray(String type) {
    return type.endsWith("[]");
  }

  private String filled(String text, UnaryOperator<String> escape, IntFunction<String> filling) {
    StringBuilder filled = new StringBuilder();
    int done = 0;
    for (Place place : places) {
      filled
          .append(escape.apply(text.substring(done, place.start())))
          .append(filling.apply(place.number()));
      done = place.end();
    }
    return filled + escape.apply(text.substring(done));
  }

  /** A bound query with a parameter in place of each marker. */
  public Node unmarked(Node tree, IntFunction<Node> parameter) {
    if (types.isEmpty()) {
      return tree;
    }
    return tree.replace(
        node -> {
          if (!node.is(Kind.CHAIN)
              || !node.child(1).is(Kind.SUBSCRIPT)
              || node.child(1).children().isEmpty()) {
            return null;
          }
          List<Node> sides = node.child(0).bare().children();
          int number =
              IntStream.rangeClosed(1, types.size())
                  .filter(n -> node.child(1).child(0).text().equals(String.valueOf(MARK + n)))
                  .findFirst()
                  .orElse(0);
          return number > 0 && sides.size() == 3 && sides.get(0).equals(sides.get(2))
              ? parameter.apply(number)
              : null;
        });
  }
}
