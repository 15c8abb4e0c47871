package io.summa.error;

import org.jspecify.annotations.Nullable;

/** An error for the user: a one-line message, facts in the detail and advice in the hint. */
public final class SummaException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final SqlState state;
  private final @Nullable String detail;
  private final @Nullable String hint;

  public SummaException(SqlState state, String message) {
    this(state, message, null, null);
  }

  public SummaException(
      SqlState state, String message, @Nullable String detail, @Nullable String hint) {
    super(message);
    this.state = state;
    this.detail = detail;
    this.hint = hint;
  }

  public SqlState state() {
    return state;
  }

  public @Nullable String detail() {
    return detail;
  }

  public @Nullable String hint() {
    return hint;
  }
}
