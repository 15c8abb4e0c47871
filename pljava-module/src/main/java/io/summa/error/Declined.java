package io.summa.error;

/**
 * A rule does not apply. This is no error for the user: the query is answered another way, and
 * {@code explain} prints the message, which says why and, where it can, what to do.
 */
public final class Declined extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public Declined(String reason) {
    super(reason, null, false, false);
  }

  public String reason() {
    return String.valueOf(getMessage());
  }
}
