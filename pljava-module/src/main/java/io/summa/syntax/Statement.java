package io.summa.syntax;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.syntax.Scanner.Lexeme;
import io.summa.syntax.Scanner.Token;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A user's text, checked to be at most one statement that writes nothing.
 *
 * @param text as given, less a byte-order mark
 * @param body without the semicolon and comments at its end
 * @param wellFormed whether it starts as a query and closes all that it opens, so that it can be
 *     put in brackets
 * @param limits its last clauses if they are LIMIT and OFFSET with plain numbers, or else empty
 * @param namesToday whether it has a literal such as 'now', which binding would freeze
 * @param backslashes whether a backslash escapes in every string
 */
public record Statement(
    String text,
    String body,
    boolean wellFormed,
    String limits,
    boolean namesToday,
    boolean backslashes) {
  public static final int LENGTH = 1_000_000;
  public static final int NESTING = 200;

  private static final String BYTE_ORDER_MARK = Character.toString(0xFEFF);
  private static final Pattern TODAY =
      Pattern.compile("(?i)(?<![a-z])(now|today|tomorrow|yesterday)(?![a-z])");

  public static Statement read(String given, boolean backslashes) {
    if (given.length() > LENGTH) {
      throw new SummaException(
          SqlState.PROGRAM_LIMIT_EXCEEDED,
          "query is too long",
          null,
          "The limit is " + LENGTH + " characters.");
    }
    String text = given.startsWith(BYTE_ORDER_MARK) ? given.substring(1) : given;
    List<Token> tokens = tokens(text, backslashes);
    if (tokens.isEmpty()) {
      throw new SummaException(SqlState.SYNTAX_ERROR, "query is empty", null, "Pass one SELECT.");
    }
    refuseWrites(tokens);
    boolean wellFormed =
        isBalanced(tokens)
            && isAny(tokens.get(0), "SELECT", "WITH", "VALUES", "TABLE", "(")
            && tokens.stream().noneMatch(token -> token.type() == Lexeme.BROKEN);
    String body = text.substring(0, tokens.get(tokens.size() - 1).end());
    return new Statement(
        text, body, wellFormed, limits(tokens), namesToday(tokens, backslashes), backslashes);
  }

  /** A string may go on in the next line, and an escape may stand for any letter. */
  private static boolean namesToday(List<Token> tokens, boolean backslashes) {
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      Token before = tokens.get(Math.max(0, i - 1));
      boolean spelled =
          (i > 0 && before.type() == Lexeme.STRING)
              || (i > 1 && before.is("&") && tokens.get(i - 2).is("U"))
              || ((backslashes || !token.text().startsWith("'")) && token.text().contains("\\"));
      if (token.type() == Lexeme.STRING && (spelled || TODAY.matcher(token.text()).find())) {
        return true;
      }
    }
    return false;
  }

  /**
   * A part of a query that a user gave, in a form that cannot reach into the SQL around it.
   *
   * @param kind what to call it in an error
   */
  public static String piece(String kind, String text, boolean backslashes) {
    List<Token> tokens = tokens(text, backslashes);
    if (tokens.isEmpty()
        || !isBalanced(tokens)
        || tokens.stream().anyMatch(t -> t.is(";") || t.type() == Lexeme.BROKEN)) {
      throw new SummaException(
          SqlState.SYNTAX_ERROR,
          kind + " \"" + text + "\" is incomplete",
          "It is empty, has a semicolon, or does not close a bracket, a quote or a comment.",
          null);
    }
    return text.substring(tokens.get(0).start(), tokens.get(tokens.size() - 1).end());
  }

  /** Whether a text is a name, with or without its schema. */
  public static boolean isName(String text, boolean backslashes) {
    List<Token> tokens = tokens(text, backslashes);
    return IntStream.range(0, tokens.size()).allMatch(i -> (i % 2 == 1) == tokens.get(i).is("."));
  }

  /**
   * The tokens before any closing semicolons. A byte-order mark is blanked, so that places stay.
   */
  private static List<Token> tokens(String text, boolean backslashes) {
    List<Token> tokens =
        Scanner.read(
            text.startsWith(BYTE_ORDER_MARK) ? " " + text.substring(1) : text, backslashes);
    while (!tokens.isEmpty() && tokens.get(tokens.size() - 1).is(";")) {
      tokens = tokens.subList(0, tokens.size() - 1);
    }
    return tokens;
  }

  private static String limits(List<Token> tokens) {
    String limits = "";
    int end = tokens.size();
    while (end > 2
        && isAny(tokens.get(end - 2), "LIMIT", "OFFSET")
        && tokens.get(end - 1).type() == Lexeme.NUMBER) {
      limits =
          " "
              + tokens.get(end - 2).text().toUpperCase(Locale.ROOT)
              + " "
              + tokens.get(end - 1).text()
              + limits;
      end -= 2;
    }
    boolean others =
        tokens.subList(0, end).stream().anyMatch(t -> isAny(t, "LIMIT", "OFFSET", "FETCH"));
    return others ? "" : limits;
  }

  public static SummaException refusal(String detail) {
    return new SummaException(
        SqlState.FEATURE_NOT_SUPPORTED,
        "query must be one read-only SELECT",
        detail,
        "Run other statements directly.");
  }

  private static void refuseWrites(List<Token> tokens) {
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      Token before = tokens.get(Math.max(0, i - 1));
      Token after = tokens.get(Math.min(tokens.size() - 1, i + 1));
      if (token.is(";")) {
        throw refusal("It holds several statements.");
      }
      if (isAny(before, ".", "AS")) {
        continue;
      }
      if (token.is("FOR") && isAny(after, "UPDATE", "SHARE", "NO", "KEY")) {
        throw refusal("It locks rows.");
      }
      boolean starts = i == 0 || isAny(before, "(", ")");
      if (token.is("INTO") || (starts && isAny(token, "UPDATE", "DELETE") && writes(tokens, i))) {
        throw refusal("It changes data.");
      }
    }
  }

  /** UPDATE and DELETE may also name a column or an alias. */
  private static boolean writes(List<Token> tokens, int at) {
    List<Token> rest = tokens.subList(at + 1, tokens.size());
    if (tokens.get(at).is("UPDATE")) {
      return rest.stream().limit(8).anyMatch(token -> token.is("SET"));
    }
    boolean inWith = at > 1 && isAny(tokens.get(at - 2), "AS", "MATERIALIZED");
    boolean afterWith =
        tokens.get(0).is("WITH")
            && isBalanced(tokens.subList(0, at))
            && !hasTopLevelSelect(tokens.subList(0, at));
    return !rest.isEmpty() && rest.get(0).is("FROM") && (at == 0 || inWith || afterWith);
  }

  private static boolean hasTopLevelSelect(List<Token> tokens) {
    int depth = 0;
    for (Token token : tokens) {
      depth += step(token);
      if (depth == 0 && token.is("SELECT")) {
        return true;
      }
    }
    return false;
  }

  private static boolean isBalanced(List<Token> tokens) {
    int depth = 0;
    for (Token token : tokens) {
      depth += step(token);
      if (depth < 0) {
        return false;
      }
      if (depth > NESTING) {
        throw new SummaException(
            SqlState.STATEMENT_TOO_COMPLEX,
            "query is nested too deeply",
            null,
            "The limit is " + NESTING + " levels of brackets.");
      }
    }
    return depth == 0;
  }

  private static int step(Token token) {
    return token.is("(") ? 1 : token.is(")") ? -1 : 0;
  }

  private static boolean isAny(Token token, String... words) {
    return Stream.of(words).anyMatch(token::is);
  }
}
