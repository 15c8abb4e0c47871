package io.summa.benchmark.data;

import static java.util.stream.Collectors.joining;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A generated table.
 *
 * @param origin the generator and its scale; equal names and origins mean equal rows
 * @param rows the same rows on each pass, of Integer, Long, Double, LocalDate, String or null
 */
public record Table(
    String name, String origin, List<Column> columns, Iterable<List<@Nullable Object>> rows) {

  /** A column, with a type name that both PostgreSQL and DuckDB know. */
  public record Column(String name, String type) {}

  public Table {
    columns = List.copyOf(columns);
  }

  public String createStatement() {
    return columns.stream()
        .map(column -> column.name() + " " + column.type())
        .collect(joining(", ", "CREATE TABLE " + name + " (", ")"));
  }

  /** The same rows under another name. */
  public Table named(String other) {
    return new Table(other, origin, columns, rows);
  }
}
