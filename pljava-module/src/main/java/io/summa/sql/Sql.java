package io.summa.sql;

import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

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

  /** Any of the conditions, each of which needs no further brackets. */
  public static String any(List<String> conditions) {
    return conditions.isEmpty() ? "false" : "(" + String.join(" OR ", conditions) + ")";
  }

  /** A SELECT of some keys and aggregates from a FROM clause, grouped by those keys. */
  public static String grouped(List<String> keys, List<String> aggregates, String from) {
    return ("SELECT " + list(concat(keys, aggregates)) + " FROM " + from)
        + (keys.isEmpty() ? "" : " GROUP BY " + list(keys));
  }

  /** An item of WITH that is computed once. */
  public static String materialized(String name, String query) {
    return name + " AS MATERIALIZED (" + query + ")";
  }

  /** A SELECT, with no WITH of its own, after some items of WITH. */
  public static String with(List<String> items, String query) {
    return items.isEmpty() ? query : "WITH " + String.join(",\n", items) + "\n" + query;
  }

  public static String union(List<String> queries) {
    return String.join("\nUNION ALL ", queries);
  }

  public static <T> List<T> concat(Collection<T> first, Collection<T> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }

  /** An array of numbers that needs no further brackets. */
  public static String array(List<? extends Number> numbers, String type) {
    return "('{"
        + String.join(",", numbers.stream().map(Object::toString).toList())
        + "}'::"
        + type
        + "[])";
  }

  /** The names k1, k2 and so on, for some stem. */
  public static List<String> numbered(String stem, int count) {
    return IntStream.rangeClosed(1, count).mapToObj(number -> stem + number).toList();
  }

  public static String integers(List<? extends Number> numbers) {
    return array(numbers, "integer");
  }
}
