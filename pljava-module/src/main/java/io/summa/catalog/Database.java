package io.summa.catalog;

import java.sql.SQLException;

/** The core's only way into PostgreSQL. It runs as the caller, in the caller's transaction. */
public interface Database {
  /**
   * Calls the SQL function {@code summa.<function>(jsonb)}, which returns jsonb. Users' text thus
   * travels as data, and no driver ever scans it for placeholders.
   *
   * @return the result as JSON text, {@code "null"} for an SQL NULL
   * @throws Failure when PostgreSQL raises an error, which ends the whole operation
   */
  String call(String function, String argument);

  /** PostgreSQL raised an error. Nothing in the core catches it: the host hands it back whole. */
  final class Failure extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public Failure(SQLException cause) {
      super(cause);
    }
  }
}
