package io.summa.host;

import io.summa.api.Operations;
import io.summa.catalog.Database;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;

/** The entry that PL/Java calls, declared in {@code sql/hosts/pljava.sql}. */
public final class PlJavaHost {
  private PlJavaHost() {}

  /** Runs an operation in the caller's transaction. */
  public static String invoke(String operation, String argument) throws SQLException {
    // The connection is the backend itself: there is nothing to close.
    Connection connection = DriverManager.getConnection("jdbc:default:connection");
    try {
      return Operations.run(new JdbcDatabase(connection), operation, argument);
    } catch (Database.Failure failure) {
      // PL/Java raises PostgreSQL's error whole only when it gets its own exception back.
      throw (SQLException) failure.getCause();
    } catch (RuntimeException | VirtualMachineError | LinkageError | AssertionError fault) {
      return Faults.answer(fault);
    }
  }
}
