package io.summa.host;

import io.summa.api.Operations;
import io.summa.catalog.Database;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.concurrent.CountDownLatch;

/** The entry that PL/Java calls, declared in {@code sql/hosts/pljava.sql}. */
public final class PlJavaHost {
  private PlJavaHost() {}

  /** Runs an operation in the caller's transaction. */
  public static String invoke(String operation, String argument) throws SQLException {
    // The connection is the backend itself: there is nothing to close.
    Connection connection = DriverManager.getConnection("jdbc:default:connection");
    CountDownLatch returned = keepJvmAlive();
    try {
      return Operations.run(new JdbcDatabase(connection), operation, argument);
    } catch (Database.Failure failure) {
      // PL/Java raises PostgreSQL's error whole only when it gets its own exception back.
      throw (SQLException) failure.getCause();
    } catch (RuntimeException | VirtualMachineError | LinkageError | AssertionError fault) {
      return Faults.answer(fault);
    } finally {
      returned.countDown();
    }
  }

  /**
   * A backend that is terminated during a callback has PL/Java destroy the JVM with Java still on
   * the stack. That corrupts memory, and so restarts the server. A thread that is no daemon keeps
   * the JVM waiting, until PL/Java gives up and exits cleanly.
   */
  private static CountDownLatch keepJvmAlive() {
    CountDownLatch returned = new CountDownLatch(1);
    Thread keeper =
        new Thread(
            () -> {
              try {
                returned.await();
              } catch (InterruptedException interrupted) {
                Thread.currentThread().interrupt();
              }
            });
    keeper.setDaemon(false);
    keeper.start();
    return returned;
  }
}
