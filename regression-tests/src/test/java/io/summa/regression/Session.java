package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.postgresql.PGConnection;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;
import org.postgresql.util.PSQLException;
import org.postgresql.util.PSQLWarning;
import org.postgresql.util.ServerErrorMessage;

/**
 * One connection, in autocommit. SQL without parameters reaches the server as it is written; with
 * parameters, each {@code ?} stands for one.
 */
final class Session implements AutoCloseable {
  /** A statement failed. */
  static final class Failure extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Failure(String sql, Exception cause) {
      super(cause.getMessage() + "\nin: " + sql, cause);
    }
  }

  private interface Outcome<T> {
    T read(Statement executed) throws SQLException;
  }

  private final Connection connection;
  private final List<String> warnings = new ArrayList<>();

  Session(Connection connection) {
    this.connection = connection;
  }

  Connection connection() {
    return connection;
  }

  /** The notices and warnings of the last statement. */
  List<String> warnings() {
    return List.copyOf(warnings);
  }

  boolean inTransaction() {
    return ((BaseConnection) connection).getTransactionState() != TransactionState.IDLE;
  }

  /** Ends any transaction and forgets settings and temporary objects. The JVM stays. */
  void reset() {
    execute(inTransaction() ? "ROLLBACK" : "");
    execute("RESET ALL; DISCARD TEMP");
  }

  /**
   * Runs a script in a database that is as good as new. That spares each test the start of a JVM.
   */
  void startAfresh(String script) {
    reset();
    execute(
        "RESET ROLE; DROP SCHEMA public CASCADE; CREATE SCHEMA public; GRANT USAGE ON SCHEMA public TO PUBLIC");
    execute("SELECT summa._drop_anchor(anchor) FROM summa._anchors; SELECT summa.clear_cache()");
    execute(script);
  }

  /** Runs one statement, or several with semicolons between them. */
  void execute(String sql, Object... parameters) {
    run(sql, parameters, Statement::getUpdateCount);
  }

  Result query(String sql, Object... parameters) {
    return run(sql, parameters, statement -> Result.read(statement.getResultSet()));
  }

  /** Returns the first column of every row, as text. */
  List<String> column(String sql, Object... parameters) {
    return query(sql, parameters).rows().stream().map(row -> row.get(0)).toList();
  }

  /** Returns the first column of the only row, as text, or null for NULL. */
  String value(String sql, Object... parameters) {
    List<String> values = column(sql, parameters);
    assertThat(values).as(sql).hasSize(1);
    return values.get(0);
  }

  /** From PostgreSQL 16 on, a build without ICU still lists its root collation. */
  boolean hasIcu() {
    return !column("SELECT oid FROM pg_collation WHERE collname = 'en-x-icu'").isEmpty();
  }

  boolean isAtLeast(int majorVersion) {
    return Integer.parseInt(value("SHOW server_version_num")) >= 10000 * majorVersion;
  }

  /** Returns the error that the statement must raise. */
  ServerErrorMessage error(String sql, Object... parameters) {
    try {
      execute(sql, parameters);
    } catch (Failure failure) {
      if (failure.getCause() instanceof PSQLException cause
          && cause.getServerErrorMessage() != null) {
        return cause.getServerErrorMessage();
      }
      throw failure;
    }
    throw new AssertionError("no error from: " + sql);
  }

  /** Loads a CSV file that has a header row. */
  void copy(String table, Path file) {
    String sql = "COPY " + table + " FROM STDIN (FORMAT csv, HEADER)";
    try (Reader reader = Files.newBufferedReader(file)) {
      connection.unwrap(PGConnection.class).getCopyAPI().copyIn(sql, reader);
    } catch (SQLException | IOException error) {
      throw new Failure(sql, error);
    }
  }

  /** Asserts that two queries give the same columns, and the same rows in any order. */
  void assertSameRows(String expectedSql, String actualSql) {
    assertThat(query(actualSql).differenceFrom(query(expectedSql)))
        .as("%s%nagainst%n%s%n", actualSql, expectedSql)
        .isEmpty();
  }

  /** Asserts that two queries give the same columns, and the same rows in the same order. */
  void assertSameRowsInOrder(String expectedSql, String actualSql) {
    assertThat(query(actualSql).differenceInOrderFrom(query(expectedSql)))
        .as("%s%nagainst%n%s%n", actualSql, expectedSql)
        .isEmpty();
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException error) {
      throw new Failure("close", error);
    }
  }

  /** The query as written hides a fault of summa from the oracle, so its warning fails the test. */
  private void noteWarnings(Statement executed) throws SQLException {
    warnings.clear();
    for (SQLWarning next = executed.getWarnings(); next != null; next = next.getNextWarning()) {
      if (next instanceof PSQLWarning warning) {
        assertThat(warning.getServerErrorMessage().toString()).doesNotContain("summa could not");
        warnings.add(warning.getMessage());
      }
    }
  }

  private <T> T run(String sql, Object[] parameters, Outcome<T> outcome) {
    try (Statement statement =
        parameters.length == 0 ? connection.createStatement() : connection.prepareStatement(sql)) {
      if (parameters.length == 0) {
        statement.setEscapeProcessing(false);
        statement.execute(sql);
      } else {
        PreparedStatement prepared = (PreparedStatement) statement;
        for (int i = 0; i < parameters.length; i++) {
          prepared.setObject(i + 1, parameters[i]);
        }
        prepared.execute();
      }
      noteWarnings(statement);
      return outcome.read(statement);
    } catch (SQLException error) {
      throw new Failure(sql, error);
    }
  }
}
