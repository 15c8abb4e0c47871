package io.summa.regression;

import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * A fresh database that has the extension, dropped with its connections on closing.
 *
 * <pre>{@code
 * @AutoClose static final TestDatabase database = TestDatabase.create();
 * @AutoClose final Session session = database.connect();
 * }</pre>
 */
final class TestDatabase implements AutoCloseable {
  private static final String SUPERUSER = "postgres";

  private final String name = "test_" + UUID.randomUUID().toString().replace("-", "");
  private final List<Session> sessions = new CopyOnWriteArrayList<>();

  private TestDatabase(String options) {
    administer("CREATE DATABASE " + name + " " + options);
  }

  static TestDatabase create() {
    return new TestDatabase("TEMPLATE summa");
  }

  /** A database in which a script has run. */
  static TestDatabase with(String script) {
    TestDatabase database = create();
    try (Session session = database.connect()) {
      session.execute(script);
    }
    return database;
  }

  String name() {
    return name;
  }

  static TestDatabase withoutExtension(String encoding) {
    return new TestDatabase("TEMPLATE template0 ENCODING " + encoding);
  }

  /** Opens another connection, as a superuser. */
  Session connect() {
    return connectAs(SUPERUSER);
  }

  Session connectAs(String role) {
    Session session = Sandbox.connect(name, role);
    sessions.add(session);
    return session;
  }

  @Override
  public void close() {
    sessions.forEach(Session::close);
    administer("DROP DATABASE " + name + " WITH (FORCE)");
  }

  private static void administer(String sql) {
    try (Session session = Sandbox.connect("postgres", SUPERUSER)) {
      session.execute(sql);
    }
  }
}
