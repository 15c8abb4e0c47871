package io.summa.sql;

import java.util.List;

/** Quotes names and values, and joins clauses. */
public final class Sql {
  private Sql() {}

  public static String identifier(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  /** A string literal that reads the same whatever {@code standard_conforming_strings} is. */
  public static String literal(String text) {
    String quoted = "'" + text.replace("'", "''") + "'";
    return text.indexOf('\\') < 0 ? quoted : "E" + quoted.replace("\\", "\\\\");
  }

  public static String list(List<String> items) {
    return String.join(", ", items);
  }

  /** All of the conditions, each of which needs no further brackets. */
  public static String all(List<String> conditions) {
    return conditions.isEmpty() ? "true" : String.join(" AND ", conditions);
  }

  /** A SELECT over a subquery that has no name of its own. */
  public static String select(List<String> targets, String subquery) {
    return "SELECT " + list(targets) + " FROM (" + subquery + ") q";
  }
}
