package io.summa.benchmark.engine;

import io.summa.benchmark.data.Table;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.duckdb.DuckDBAppender;
import org.duckdb.DuckDBConnection;
import org.jspecify.annotations.Nullable;

/** DuckDB in memory, inside this process, with its default settings. */
public final class DuckDb extends Engine {
  private final Map<String, String> origins = new HashMap<>();

  public DuckDb() throws SQLException {
    super(DriverManager.getConnection("jdbc:duckdb:"));
  }

  @Override
  public void load(Table table) throws SQLException {
    if (table.origin().equals(origins.get(table.name()))) {
      return;
    }
    System.err.println("Loading " + table.name() + " into DuckDB");
    execute("DROP TABLE IF EXISTS " + table.name());
    execute(table.createStatement());
    try (DuckDBAppender appender =
        connection.unwrap(DuckDBConnection.class).createAppender(table.name())) {
      for (List<@Nullable Object> row : table.rows()) {
        appender.beginRow();
        for (Object value : row) {
          append(appender, value);
        }
        appender.endRow();
      }
    }
    origins.put(table.name(), table.origin());
  }

  @Override
  public String describe() throws SQLException {
    return "DuckDB %s in memory, %s threads"
        .formatted(
            query("SELECT version()").text(), query("SELECT current_setting('threads')").text());
  }

  private static void append(DuckDBAppender appender, @Nullable Object value) throws SQLException {
    if (value == null) {
      appender.appendNull();
    } else if (value instanceof Integer number) {
      appender.append(number);
    } else if (value instanceof Long number) {
      appender.append(number);
    } else if (value instanceof Double number) {
      appender.append(number);
    } else if (value instanceof LocalDate date) {
      appender.append(date);
    } else {
      appender.append((String) value);
    }
  }
}
