package io.summa.formula;

/**
 * A word, number or symbol of a text.
 *
 * @param text its one spelling: a name is folded or unquoted, and {@code ×} is {@code *}
 */
record Token(Kind kind, String text, int start, int end) {
  static final String SUM = "Σ";
  static final String PRODUCT = "Π";
  static final String ROOT = "√";
  static final String FRACTION = "\\frac";

  enum Kind {
    NUMBER,
    NAME,
    SYMBOL,
    END
  }

  boolean is(String symbol) {
    return kind == Kind.SYMBOL && text.equals(symbol);
  }

  boolean opens() {
    return is("(") || is("[") || is("{");
  }

  boolean closes() {
    return is(")") || is("]") || is("}");
  }

  /** The token for a message. Its own spelling always exists in the database's encoding. */
  String quoted(FormulaText source) {
    return kind == Kind.END ? "end" : '"' + source.text().substring(start, end) + '"';
  }
}
