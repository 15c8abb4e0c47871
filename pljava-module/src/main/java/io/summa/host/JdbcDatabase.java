package io.summa.host;

import io.summa.catalog.Database;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;

/** Reaches PostgreSQL through a JDBC connection: PL/Java's own, or a driver's. */
public final class JdbcDatabase implements Database {
  private final Connection connection;

  public JdbcDatabase(Connection connection) {
    this.connection = connection;
  }

  @Override
  public String call(String function, String argument) {
    String sql =
        "SELECT summa.\""
            + function.replace("\"", "\"\"")
            + "\"(?::pg_catalog.text::pg_catalog.jsonb)::pg_catalog.text";
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setString(1, argument);
      try (ResultSet rows = statement.executeQuery()) {
        String result = rows.next() ? rows.getString(1) : null;
        return result == null ? "null" : result;
      }
    } catch (SQLException error) {
      throw new Failure(error);
    }
  }
}
