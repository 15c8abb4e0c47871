package io.summa.sql;

import java.util.List;
import java.util.stream.Collectors;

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

  public static String textArray(List<String> items) {
    return items.stream()
        .map(Sql::literal)
        .collect(Collectors.joining(", ", "ARRAY[", "]::pg_catalog.text[]"));
  }
}
