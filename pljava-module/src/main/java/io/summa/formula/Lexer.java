package io.summa.formula;

import static java.util.Map.entry;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.formula.Token.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Splits a text into tokens, whether it was typed in ASCII or pasted from a paper or from TeX. */
final class Lexer {
  private static final Pattern NUMBER =
      Pattern.compile("(?:[0-9]+\\.?[0-9]*|\\.[0-9]+)(?:[eE][-+]?[0-9]+)?");
  private static final Pattern COMMAND = Pattern.compile("\\\\(?:[a-zA-Z]+|[,;! ])");
  private static final String RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿᵏᵖ";
  private static final String LOWERED = "0123456789+-()nkp";
  private static final String PLAIN_SYMBOLS = "+-*/^%(),.[]{}<>=";
  private static final Map<String, String> PAIRS =
      Map.of("**", "^", "<=", "<=", ">=", ">=", "<>", "<>", "!=", "<>", "==", "=", "::", "::");
  private static final Map<String, String> SPELLINGS =
      Map.ofEntries(
          entry("−", "-"),
          entry("–", "-"),
          entry("×", "*"),
          entry("·", "*"),
          entry("⋅", "*"),
          entry("∗", "*"),
          entry("÷", "/"),
          entry("∕", "/"),
          entry("⁄", "/"),
          entry("≤", "<="),
          entry("⩽", "<="),
          entry("≥", ">="),
          entry("⩾", ">="),
          entry("≠", "<>"),
          entry("∧", "and"),
          entry("∨", "or"),
          entry("¬", "not"),
          entry("√", Token.ROOT),
          entry("Σ", Token.SUM),
          entry("∑", Token.SUM),
          entry("Π", Token.PRODUCT),
          entry("∏", Token.PRODUCT),
          entry("\\times", "*"),
          entry("\\cdot", "*"),
          entry("\\div", "/"),
          entry("\\lt", "<"),
          entry("\\gt", ">"),
          entry("\\le", "<="),
          entry("\\leq", "<="),
          entry("\\ge", ">="),
          entry("\\geq", ">="),
          entry("\\ne", "<>"),
          entry("\\neq", "<>"),
          entry("\\sum", Token.SUM),
          entry("\\prod", Token.PRODUCT),
          entry("\\frac", Token.FRACTION));
  private static final Set<String> LAYOUT =
      Set.of("\\left", "\\right", "\\big", "\\Big", "\\,", "\\;", "\\!", "\\ ");

  private final FormulaText source;
  private final String text;
  private final List<Token> tokens = new ArrayList<>();
  private int offset;

  private Lexer(FormulaText source) {
    this.source = source;
    this.text = source.text();
  }

  /** The tokens, of which the last is the end. */
  static List<Token> read(FormulaText source) {
    Lexer lexer = new Lexer(source);
    while (lexer.offset < lexer.text.length()) {
      lexer.next();
    }
    int end = lexer.text.stripTrailing().length();
    lexer.tokens.add(new Token(Kind.END, "", end, end));
    return lexer.tokens;
  }

  private void next() {
    int character = text.codePointAt(offset);
    String single = Character.toString(character);
    String spelling = SPELLINGS.get(single);
    String pair = PAIRS.get(text.substring(offset, Math.min(offset + 2, text.length())));
    Matcher number = NUMBER.matcher(text).region(offset, text.length());
    if (isBlank(character)) {
      offset += single.length();
    } else if (number.lookingAt()) {
      add(Kind.NUMBER, number.group(), number.end());
    } else if (pair != null) {
      add(Kind.SYMBOL, pair, offset + 2);
    } else if (PLAIN_SYMBOLS.contains(single)) {
      add(Kind.SYMBOL, single, offset + 1);
    } else if (spelling != null) {
      add(Kind.SYMBOL, spelling, offset + 1);
    } else if (RAISED.contains(single)) {
      superscript();
    } else if (character == '"') {
      quotedName();
    } else if (character == '\\') {
      command();
    } else if (Character.isLetter(character) || character == '_') {
      name();
    } else {
      throw unexpected(single);
    }
  }

  private static boolean isBlank(int character) {
    return Character.isWhitespace(character)
        || Character.isSpaceChar(character)
        || Character.getType(character) == Character.FORMAT
        || character == '$';
  }

  private void superscript() {
    int start = offset;
    StringBuilder lowered = new StringBuilder();
    while (offset < text.length() && RAISED.indexOf(text.charAt(offset)) >= 0) {
      lowered.append(LOWERED.charAt(RAISED.indexOf(text.charAt(offset++))));
    }
    for (Token token : read(new FormulaText(source.kind(), lowered.toString()))) {
      if (token.start() == 0) {
        tokens.add(new Token(Kind.SYMBOL, "^", start, offset));
        tokens.add(new Token(Kind.SYMBOL, "{", start, offset));
      }
      tokens.add(
          token.kind() == Kind.END
              ? new Token(Kind.SYMBOL, "}", start, offset)
              : new Token(token.kind(), token.text(), start + token.start(), start + token.end()));
    }
  }

  private void quotedName() {
    int close = text.indexOf('"', offset + 1);
    while (close >= 0 && text.startsWith("\"\"", close)) {
      close = text.indexOf('"', close + 2);
    }
    if (close < 0 || close == offset + 1) {
      throw source.error(
          SqlState.SYNTAX_ERROR,
          offset,
          close < 0 ? "unclosed quoted name" : "empty quoted name",
          "A quoted name stands between two double quotes.");
    }
    add(Kind.NAME, text.substring(offset + 1, close).replace("\"\"", "\""), close + 1);
  }

  private void command() {
    Matcher command = COMMAND.matcher(text).region(offset, text.length());
    if (!command.lookingAt()) {
      throw unexpected("\\");
    }
    String spelling = SPELLINGS.get(command.group());
    if (LAYOUT.contains(command.group())) {
      offset = command.end();
    } else if (spelling != null) {
      add(Kind.SYMBOL, spelling, command.end());
    } else {
      add(Kind.NAME, command.group().substring(1).toLowerCase(Locale.ROOT), command.end());
    }
  }

  private void name() {
    StringBuilder name = new StringBuilder();
    int end = offset;
    while (end < text.length() && continuesName(text.codePointAt(end))) {
      int character = text.codePointAt(end);
      if (character == 'ᵢ' || text.startsWith("_{i}", end)) {
        name.append("_i");
        end += character == 'ᵢ' ? 1 : "_{i}".length();
      } else {
        // PostgreSQL folds only ASCII, and a name must mean here what it means in a query.
        name.appendCodePoint(character < 128 ? Character.toLowerCase(character) : character);
        end += Character.charCount(character);
      }
    }
    add(Kind.NAME, name.toString(), end);
  }

  private static boolean continuesName(int character) {
    String single = Character.toString(character);
    boolean letter =
        Character.isLetterOrDigit(character)
            || Character.getType(character) == Character.NON_SPACING_MARK
            || Character.getType(character) == Character.COMBINING_SPACING_MARK;
    return (letter || character == '_')
        && !RAISED.contains(single)
        && !SPELLINGS.containsKey(single);
  }

  private void add(Kind kind, String spelling, int end) {
    tokens.add(new Token(kind, spelling, offset, end));
    offset = end;
  }

  private SummaException unexpected(String character) {
    String hint =
        switch (character) {
          case "|" -> "Write abs(x) for an absolute value, and OR between conditions.";
          case "&" -> "Write AND between conditions.";
          case "!" -> "Write NOT before a condition, and factorial(x) for a factorial.";
          case "?", ":" -> "Write CASE WHEN ... THEN ... ELSE ... END for a choice.";
          case "'" -> "A formula has only numbers. Compare texts in the query, and pass 1 or 0.";
          default -> "A formula is made of names, numbers, brackets, comparisons and + - * / % ^.";
        };
    return source.error(
        SqlState.SYNTAX_ERROR, offset, "unexpected character \"" + character + "\"", hint);
  }
}
