package io.summa.benchmark.engine;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.measure.Rows;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/** One connection to a database. All engines are queried by the same code, at the same overhead. */
public abstract sealed class Engine implements AutoCloseable permits DuckDb, Postgres {
  final Connection connection;

  Engine(Connection connection) {
    this.connection = connection;
  }

  /** Makes the table ready to be scanned from memory. One that is already there is kept. */
  public abstract void load(Table table) throws SQLException;

  /** The version, and the settings that bear on speed. */
  public abstract String describe() throws SQLException;

  /** Runs a query as plain text, so that it is parsed and planned each time, and reads all rows. */
  public final Rows query(String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet result = statement.executeQuery(sql)) {
      return Rows.read(result);
    }
  }

  /** Runs a prepared statement with one text parameter. */
  public final Rows query(String sql, String parameter) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setString(1, parameter);
      try (ResultSet result = statement.executeQuery()) {
        return Rows.read(result);
      }
    }
  }

  /** The rows of several queries of one shape. */
  public final Rows queryEach(List<String> queries) throws SQLException {
    List<Rows> all = new ArrayList<>();
    for (String query : queries) {
      all.add(query(query));
    }
    return Rows.concat(all);
  }

  public final void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  @Override
  public final void close() throws SQLException {
    connection.close();
  }
}
