package io.summa.benchmark.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.summa.benchmark.data.Table;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.PGCopyOutputStream;
import org.postgresql.ds.PGSimpleDataSource;

/** A connection to the sandbox that PGHOST, PGPORT, PGUSER and PGDATABASE name. */
public final class Postgres extends Engine {
  /** Tables are dropped and reloaded by name, so they keep clear of anybody else's. */
  public static final String SCHEMA = "summa_benchmark";

  public Postgres() throws SQLException {
    this(variable("PGHOST"), variable("PGDATABASE"));
  }

  /** Another server of the sandbox, by the directory of its socket. */
  public Postgres(String host, String database) throws SQLException {
    super(connect(host, database));
  }

  @Override
  public void load(Table table) throws SQLException {
    execute("CREATE SCHEMA IF NOT EXISTS " + SCHEMA);
    String name = SCHEMA + "." + table.name();
    String origin = query("SELECT obj_description(to_regclass(?), 'pg_class')", name).text();
    if (!origin.equals(table.origin())) {
      System.err.println("Loading " + table.name() + " into PostgreSQL");
      // FREEZE needs a table made in the same transaction.
      execute("BEGIN");
      execute("DROP TABLE IF EXISTS " + name + " CASCADE");
      execute(table.createStatement());
      copy(table);
      execute("COMMIT");
      execute("VACUUM ANALYZE " + name);
      // Otherwise the load is still being written out during the first rounds.
      execute("CHECKPOINT");
      execute("COMMENT ON TABLE %s IS '%s'".formatted(name, table.origin()));
    }
    // Scans of a large table go through a small ring, and would not fill the shared buffers.
    execute("CREATE EXTENSION IF NOT EXISTS pg_prewarm");
    query("SELECT pg_prewarm(?::regclass)", name);
  }

  @Override
  public String describe() throws SQLException {
    return query(
            """
            SELECT format('PostgreSQL %s with %s',
                          current_setting('server_version'),
                          string_agg(name || ' ' || current_setting(name), ', ' ORDER BY name))
            FROM unnest(ARRAY['fsync', 'jit', 'max_parallel_workers_per_gather',
                              'shared_buffers', 'work_mem']) AS name
            """)
        .text();
  }

  public Backend backend() throws SQLException {
    return new Backend(connection.unwrap(PGConnection.class).getBackendPID());
  }

  /** Loads rows of CSV, without a header. */
  public void copy(String table, String csv) throws SQLException {
    try {
      connection
          .unwrap(PGConnection.class)
          .getCopyAPI()
          .copyIn("COPY " + table + " FROM STDIN (FORMAT csv)", new StringReader(csv));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static String csv(List<@Nullable Object> row) {
    return row.stream().map(Postgres::field).collect(joining(",", "", "\n"));
  }

  private void copy(Table table) throws SQLException {
    String sql = "COPY " + table.name() + " FROM STDIN (FORMAT csv, FREEZE)";
    try (Writer out =
        new OutputStreamWriter(
            new PGCopyOutputStream(connection.unwrap(PGConnection.class), sql), UTF_8)) {
      for (List<@Nullable Object> row : table.rows()) {
        out.write(csv(row));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String field(@Nullable Object value) {
    if (value instanceof String text) {
      return '"' + text.replace("\"", "\"\"") + '"';
    }
    return value == null ? "" : value.toString();
  }

  private static Connection connect(String host, String database) throws SQLException {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setSocketFactory("org.newsclub.net.unix.AFUNIXSocketFactory$FactoryArg");
    source.setSocketFactoryArg(host + "/.s.PGSQL." + variable("PGPORT"));
    source.setSslMode("disable");
    source.setUser(variable("PGUSER"));
    source.setDatabaseName(database);
    source.setCurrentSchema(SCHEMA + ",public");
    // Plain SQL is the baseline, also in a sandbox that was started with other settings.
    source.setOptions("-c summa.auto=off");
    return source.getConnection();
  }

  private static String variable(String name) {
    String value = System.getenv(name);
    if (value == null) {
      throw new IllegalStateException(name + " is not set; run inside install/sandbox");
    }
    return value;
  }
}
