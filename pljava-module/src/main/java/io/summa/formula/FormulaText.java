package io.summa.formula;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import org.jspecify.annotations.Nullable;

/**
 * A text that is being read, for errors that point into it.
 *
 * @param kind what messages call the text: "formula" or "signature"
 */
record FormulaText(String kind, String text) {
  private static final int CONTEXT = 40;

  FormulaText {
    if (text.length() > Limits.LENGTH) {
      throw new SummaException(
          SqlState.PROGRAM_LIMIT_EXCEEDED,
          kind + " is too long",
          "It has " + text.length() + " characters, and the limit is " + Limits.LENGTH + ".",
          null);
    }
  }

  /** An error at an offset, whose detail shows that line with a caret under the place. */
  SummaException error(SqlState state, int offset, String message, @Nullable String hint) {
    int position = text.codePointCount(0, offset) + 1;
    return new SummaException(
        state, message + " at position " + position + " of the " + kind, excerpt(offset), hint);
  }

  private String excerpt(int offset) {
    int lineEnd = text.indexOf('\n', offset);
    int[] before = visible(text.substring(text.lastIndexOf('\n', offset - 1) + 1, offset));
    int[] after = visible(text.substring(offset, lineEnd < 0 ? text.length() : lineEnd));
    String left =
        before.length > CONTEXT
            ? "..." + new String(before, before.length - CONTEXT, CONTEXT)
            : new String(before, 0, before.length);
    String right =
        after.length > CONTEXT
            ? new String(after, 0, CONTEXT) + "..."
            : new String(after, 0, after.length);
    // Clients print a label before the detail's first line, which would shift it against the caret.
    return "The %s reads:\n%s\n%s^"
        .formatted(
            kind,
            (left + right).stripTrailing(),
            " ".repeat(left.codePointCount(0, left.length())));
  }

  private static int[] visible(String line) {
    return line.codePoints()
        .filter(character -> Character.getType(character) != Character.FORMAT)
        .map(character -> Character.isISOControl(character) ? ' ' : character)
        .toArray();
  }
}
