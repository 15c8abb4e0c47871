package io.summa.syntax;

import io.summa.syntax.Node.Kind;
import java.math.BigInteger;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * A text with parameters in place of the literals in which earlier texts have differed. Only those
 * in conditions may vary: a text with another literal among its keys or its results asks another
 * question.
 *
 * @param fixed for each literal, what a text must have there, or nothing
 * @param variables for each parameter, the number of its literal, from 1
 */
public record Template(
    String text,
    List<Optional<String>> values,
    List<Optional<String>> fixed,
    List<Integer> variables) {
  private static final List<String> CONDITIONS = List.of("WHERE", "ON", "HAVING", "WHEN");
  private static final List<String> OTHERS =
      List.of(
          "SELECT", "GROUP", "ORDER", "LIMIT", "OFFSET", "FETCH", "JOIN", "THEN", "ELSE", "WINDOW");
  private static final Pattern TYPE =
      Pattern.compile(
          "(?is)(.*?)(?<![\\w.\"$])(date|interval|timestamptz|timestamp(?:\\s+with(?:out)?\\s+time\\s+zone)?)\\s*");

  /**
   * Gives nothing unless an earlier text differs, and only in what may vary.
   *
   * @param pieces the text before each literal or comment, and after the last
   */
  public static Optional<Template> of(
      List<String> pieces, List<String> literals, List<List<String>> earlier) {
    List<Role> roles = roles(pieces, literals);
    Set<Integer> varying = new HashSet<>();
    for (List<String> other : earlier) {
      List<Integer> differing =
          IntStream.range(0, literals.size())
              .filter(i -> !other.get(i).equals(literals.get(i)))
              .boxed()
              .toList();
      if (differing.stream()
          .noneMatch(
              i ->
                  roles.get(i) == Role.TEXT
                      || (roles.get(i) == Role.FIXED && !echoes(i, roles, literals, other)))) {
        varying.addAll(differing);
      }
    }
    StringBuilder text = new StringBuilder();
    List<Optional<String>> values = new ArrayList<>();
    List<Optional<String>> fixed = new ArrayList<>();
    List<Integer> variables = new ArrayList<>();
    for (int i = 0; i < literals.size(); i++) {
      String literal = literals.get(i);
      if (varying.contains(i) && roles.get(i) != Role.COMMENT) {
        variables.add(i + 1);
        values.add(
            Optional.of(
                literal.startsWith("'")
                    ? literal.substring(1, literal.length() - 1).replace("''", "'")
                    : literal));
        text.append(withParameter(pieces.get(i), literal, "$" + variables.size()));
      } else {
        text.append(pieces.get(i)).append(literal);
      }
      fixed.add(
          varying.contains(i) || roles.get(i) == Role.COMMENT
              ? Optional.empty()
              : Optional.of(literal));
    }
    return varying.isEmpty()
        ? Optional.empty()
        : Optional.of(new Template(text + pieces.get(literals.size()), values, fixed, variables));
  }

  private enum Role {
    /** A piece that is no token. */
    TEXT,
    /** A literal outside the conditions. */
    FIXED,
    VALUE,
    COMMENT
  }

  /**
   * Whether a string outside the conditions repeats one inside them, in both texts, as a bound does
   * in a rate.
   */
  private static boolean echoes(int place, List<Role> roles, List<String> own, List<String> other) {
    return own.get(place).startsWith("'")
        && IntStream.range(0, own.size())
            .anyMatch(
                i ->
                    roles.get(i) == Role.VALUE
                        && own.get(i).equals(own.get(place))
                        && other.get(i).equals(other.get(place)));
  }

  /** A piece counts only where the scanner agrees that it is one token, or one comment. */
  private static List<Role> roles(List<String> pieces, List<String> literals) {
    StringBuilder text = new StringBuilder();
    List<Integer> starts = new ArrayList<>();
    for (int i = 0; i < literals.size(); i++) {
      starts.add(text.append(pieces.get(i)).length());
      text.append(literals.get(i));
    }
    String whole = text + pieces.get(literals.size());
    List<Scanner.Token> tokens = Scanner.read(whole, false);
    Map<Scanner.Token, Role> values = values(tokens);
    List<Role> roles = new ArrayList<>();
    for (int i = 0; i < literals.size(); i++) {
      int start = starts.get(i);
      int gap =
          tokens.stream()
              .filter(token -> token.start() <= start)
              .mapToInt(Scanner.Token::end)
              .max()
              .orElse(0);
      boolean comment = gap <= start && isComment(whole.substring(gap, start), literals.get(i));
      roles.add(
          comment ? Role.COMMENT : values.getOrDefault(token(literals.get(i), start), Role.TEXT));
    }
    return roles;
  }

  /** Whatever stands between two tokens is blank or a comment, but comments may nest. */
  private static boolean isComment(String before, String piece) {
    return (piece.startsWith("--") || (piece.startsWith("/*") && piece.indexOf("/*", 2) < 0))
        && Scanner.read(before + "x", false).stream().anyMatch(token -> token.is("x"));
  }

  private static Scanner.Token token(String literal, int start) {
    return new Scanner.Token(
        literal.startsWith("'") ? Scanner.Lexeme.STRING : Scanner.Lexeme.NUMBER,
        literal,
        start,
        start + literal.length());
  }

  /** The strings and the numbers. */
  private static Map<Scanner.Token, Role> values(List<Scanner.Token> tokens) {
    Map<Scanner.Token, Role> values = new HashMap<>();
    Deque<Boolean> outer = new ArrayDeque<>();
    boolean condition = false;
    for (Scanner.Token token : tokens) {
      if (token.is("(") || token.is("CASE")) {
        outer.push(condition);
      } else if ((token.is(")") || token.is("END")) && !outer.isEmpty()) {
        condition = outer.pop();
      } else if (token.type() == Scanner.Lexeme.STRING || token.type() == Scanner.Lexeme.NUMBER) {
        values.put(token, condition ? Role.VALUE : Role.FIXED);
      } else {
        condition =
            CONDITIONS.stream().anyMatch(token::is)
                || (condition && OTHERS.stream().noneMatch(token::is));
      }
    }
    return values;
  }

  /** A string takes its type from its place, as a parameter does. A number brings its own. */
  private static String withParameter(String before, String literal, String parameter) {
    if (!literal.startsWith("'")) {
      int bits = literal.contains(".") ? Long.SIZE : new BigInteger(literal).bitLength();
      String type = bits >= Long.SIZE ? "numeric" : bits >= Integer.SIZE ? "int8" : "int4";
      return before + " (" + parameter + "::pg_catalog." + type + ")";
    }
    Matcher typed = TYPE.matcher(before);
    return typed.matches()
        ? typed.group(1) + " (" + parameter + "::" + typed.group(2) + ")"
        : before + " " + parameter + " ";
  }

  /**
   * Whether a bound template is a bound text, but for a parameter in place of some constants of the
   * same type.
   *
   * @param constants is given the constant for each parameter
   */
  public static boolean fits(
      Node template, Node text, List<String> types, Map<Node, Node> constants) {
    Node own = template.bare();
    Node other = text.bare();
    boolean negated =
        own.is(Kind.BRACKETS)
            && own.children().size() == 2
            && own.child(0).is("-")
            && own.child(1).bare().is(Kind.PARAMETER);
    if (own.is(Kind.PARAMETER) || (negated && other.is(Kind.CAST))) {
      Node parameter = negated ? own.child(1).bare() : own;
      String type = types.get(Integer.parseInt(parameter.child(0).text()) - 1);
      constants.put(own, other);
      return typeOf(other).equals(type);
    }
    return own.kind() == other.kind()
        && own.text().equals(other.text())
        && own.children().size() == other.children().size()
        && IntStream.range(0, own.children().size())
            .allMatch(i -> fits(own.child(i), other.child(i), types, constants));
  }

  /** The type of a printed constant, or nothing for anything else. */
  private static String typeOf(Node constant) {
    if (constant.is(Kind.CAST) && constant.child(0).is(Kind.LITERAL)) {
      return constant.text();
    } else if (constant.is(Kind.LITERAL)) {
      return constant.text().contains(".") ? "numeric" : "integer";
    }
    return constant.is("true") || constant.is("false") ? "boolean" : "";
  }
}
