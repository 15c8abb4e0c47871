package io.summa.syntax;

import java.util.ArrayList;
import java.util.List;

/** Splits SQL into tokens by PostgreSQL's lexical rules, and drops its comments. */
final class Scanner {
  /** The classes of token. */
  enum Lexeme {
    WORD,
    QUOTED,
    STRING,
    NUMBER,
    SYMBOL,
    /** A quote or a comment that is never closed. */
    BROKEN
  }

  /** A token, as written. */
  record Token(Lexeme type, String text, int start, int end) {
    boolean is(String word) {
      return (type == Lexeme.WORD || type == Lexeme.SYMBOL) && text.equalsIgnoreCase(word);
    }
  }

  private static final String OPERATORS = "+-*/<>=~!@#%^&|`?";

  private final String text;
  private final boolean backslashes;
  private int at;

  private Scanner(String text, boolean backslashes) {
    this.text = text;
    this.backslashes = backslashes;
  }

  /**
   * Reads a whole text.
   *
   * @param backslashes whether a backslash escapes in every string, not only after E
   */
  static List<Token> read(String text, boolean backslashes) {
    return new Scanner(text, backslashes).tokens();
  }

  private List<Token> tokens() {
    List<Token> tokens = new ArrayList<>();
    boolean escapes = false;
    while (at < text.length()) {
      int start = at;
      if (" \t\n\r\f\013".indexOf(peek(0)) >= 0) {
        at++;
      } else if (text.startsWith("--", at)) {
        while (at < text.length() && peek(0) != '\n' && peek(0) != '\r') {
          at++;
        }
      } else if (!text.startsWith("/*", at) || !skipComment()) {
        // A string that continues on the next line keeps the E of its first part.
        escapes = (escapes && peek(0) == '\'') || text.regionMatches(true, at, "e'", 0, 2);
        Lexeme type = at > start ? Lexeme.BROKEN : token(escapes);
        tokens.add(new Token(type, text.substring(start, at), start, at));
      }
    }
    return tokens;
  }

  private Lexeme token(boolean escapes) {
    char first = peek(0);
    if (escapes || first == '\'') {
      at += first == '\'' ? 0 : 1;
      return quoted('\'', escapes || backslashes, Lexeme.STRING);
    } else if (first == '"') {
      return quoted('"', false, Lexeme.QUOTED);
    } else if (startsName(first)) {
      skipName("$");
      return Lexeme.WORD;
    } else if (isDigit(first) || (first == '.' && isDigit(peek(1)))) {
      return number();
    } else if (first == '$' && !isDigit(peek(1))) {
      return dollarQuoted();
    }
    at += text.startsWith("::", at) ? 2 : 1;
    while (OPERATORS.indexOf(first) >= 0
        && OPERATORS.indexOf(peek(0)) >= 0
        && !text.startsWith("--", at)
        && !text.startsWith("/*", at)) {
      at++;
    }
    return Lexeme.SYMBOL;
  }

  private Lexeme number() {
    while (isDigit(peek(0)) || peek(0) == '.') {
      at++;
    }
    int sign = peek(1) == '+' || peek(1) == '-' ? 1 : 0;
    if ((peek(0) == 'e' || peek(0) == 'E') && isDigit(peek(1 + sign))) {
      at += 1 + sign;
      while (isDigit(peek(0))) {
        at++;
      }
    }
    return Lexeme.NUMBER;
  }

  private Lexeme quoted(char quote, boolean escapes, Lexeme type) {
    for (at++; at < text.length(); at++) {
      if ((escapes && peek(0) == '\\') || (peek(0) == quote && peek(1) == quote)) {
        at++;
      } else if (peek(0) == quote) {
        at++;
        return type;
      }
    }
    at = text.length();
    return Lexeme.BROKEN;
  }

  private Lexeme dollarQuoted() {
    int start = at++;
    skipName("");
    if (peek(0) != '$') {
      at = start + 1;
      return Lexeme.SYMBOL;
    }
    String tag = text.substring(start, ++at);
    int end = text.indexOf(tag, at);
    at = end < 0 ? text.length() : end + tag.length();
    return end < 0 ? Lexeme.BROKEN : Lexeme.STRING;
  }

  private boolean skipComment() {
    int depth = 0;
    do {
      int step = text.startsWith("/*", at) ? 1 : text.startsWith("*/", at) ? -1 : 0;
      depth += step;
      at += step == 0 ? 1 : 2;
    } while (depth > 0 && at < text.length());
    return depth == 0;
  }

  private void skipName(String further) {
    while (startsName(peek(0)) || isDigit(peek(0)) || further.indexOf(peek(0)) >= 0) {
      at++;
    }
  }

  private char peek(int ahead) {
    return at + ahead < text.length() ? text.charAt(at + ahead) : '\0';
  }

  private static boolean startsName(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c >= 128;
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
