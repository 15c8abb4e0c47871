package io.summa.formula;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.formula.Token.Kind;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Supplier;

/**
 * A formula's tokens, and how far they have been read. No keyword is reserved: a quoted word is a
 * name, and so is that of a parameter, unless it goes on with a CASE.
 */
final class Tokens {
  private static final Set<String> OF_CASE = Set.of("when", "then", "else", "end");
  private static final Set<String> JOINING =
      Set.of("and", "or", "not", "between", "in", "is", "as", "filter", "where");
  private static final Set<String> OPENING = Set.of("case", "cast", "null", "true", "false");

  private final FormulaText source;
  private final Vocabulary vocabulary;
  private final List<Token> tokens;
  private int next;
  private int nesting;
  private int openCases;

  Tokens(FormulaText source, Vocabulary vocabulary) {
    this.source = source;
    this.vocabulary = vocabulary;
    this.tokens =
        Lexer.read(source).stream().flatMap(token -> vocabulary.separate(token).stream()).toList();
  }

  static boolean isKeyword(String word) {
    return OF_CASE.contains(word) || JOINING.contains(word) || OPENING.contains(word);
  }

  int position() {
    return next;
  }

  void moveTo(int position) {
    next = position;
  }

  Token peek() {
    return peek(0);
  }

  Token peek(int ahead) {
    return tokens.get(Math.min(next + ahead, tokens.size() - 1));
  }

  Token take() {
    return tokens.get(next++);
  }

  /** Whether a symbol or a keyword comes next. */
  boolean at(String word) {
    Token token = peek();
    return token.is(word)
        || (token.kind() == Kind.NAME
            && token.text().equals(word)
            && source.text().charAt(token.start()) != '"'
            && (!vocabulary.isParameter(word) || (openCases > 0 && OF_CASE.contains(word))));
  }

  /** Whether a keyword that cannot start a value comes next. */
  boolean atKeyword() {
    String word = peek().text();
    return (OF_CASE.contains(word) || JOINING.contains(word)) && at(word);
  }

  boolean atParameter() {
    return vocabulary.isParameter(peek().text());
  }

  boolean accept(String word) {
    boolean found = at(word);
    next += found ? 1 : 0;
    return found;
  }

  /** Takes a keyword or a symbol that belongs to a form, which the error shows. */
  void expect(String word, String form) {
    if (!accept(word)) {
      throw unexpected(
          "\"" + word.toUpperCase(Locale.ROOT) + "\" would fit here, as in " + form + ".");
    }
  }

  void close(Token open) {
    String closing = open.is("(") ? ")" : open.is("[") ? "]" : "}";
    if (peek().kind() == Kind.END) {
      throw source.error(
          SqlState.SYNTAX_ERROR,
          open.start(),
          "unclosed bracket",
          "Close it with \"" + closing + "\".");
    }
    if (!accept(closing)) {
      throw unexpected("An operator or \"" + closing + "\" would fit here.");
    }
  }

  /** Reads something one level further in. */
  Term nested(Supplier<Term> reader) {
    if (nesting++ > Limits.NESTING) {
      throw source.error(
          SqlState.STATEMENT_TOO_COMPLEX,
          peek().start(),
          "nesting is too deep",
          "The limit is " + Limits.NESTING + " levels.");
    }
    Term term = reader.get();
    nesting--;
    return term;
  }

  Term insideCase(Supplier<Term> reader) {
    openCases++;
    Term term = reader.get();
    openCases--;
    return term;
  }

  SummaException unexpected(String hint) {
    return source.error(
        SqlState.SYNTAX_ERROR, peek().start(), "unexpected " + peek().quoted(source), hint);
  }
}
