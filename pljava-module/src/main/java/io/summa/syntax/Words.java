package io.summa.syntax;

import java.util.ArrayList;
import java.util.List;

/** The tokens of a text that PostgreSQL has not checked, and that may end anywhere. */
public final class Words {
  private Words() {}

  /**
   * Unquoted words come in lower case, and each literal or parameter as {@code $}. Comments are
   * dropped, as is a quote that is never closed.
   */
  public static List<String> of(String text) {
    List<String> words = new ArrayList<>();
    for (Scanner.Token token : Scanner.read(text, false)) {
      String word =
          switch (token.type()) {
            case WORD -> folded(token.text());
            case QUOTED, SYMBOL -> token.text();
            case STRING, NUMBER -> "$";
            case BROKEN -> "";
          };
      // The scanner reads a parameter as a dollar sign and a number.
      boolean continues =
          word.equals("$") && !words.isEmpty() && words.get(words.size() - 1).equals("$");
      if (!word.isEmpty() && !continues) {
        words.add(word);
      }
    }
    return words;
  }

  /** PostgreSQL folds only the letters of ASCII. */
  private static String folded(String word) {
    StringBuilder lower = new StringBuilder();
    word.chars().forEach(c -> lower.append((char) (c < 128 ? Character.toLowerCase(c) : c)));
    return lower.toString();
  }
}
