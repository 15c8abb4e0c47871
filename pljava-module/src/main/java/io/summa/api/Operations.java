package io.summa.api;

import io.summa.catalog.Database;

/** The one entry into the core. */
public final class Operations {
  private Operations() {}

  /** Runs an operation on a JSON argument, and answers in JSON. */
  public static String run(Database database, String operation, String argument) {
    if (operation.equals("echo")) {
      return "{\"result\": " + database.call("_echo", argument) + "}";
    }
    return "{\"result\": \"0.1.0\"}";
  }
}
