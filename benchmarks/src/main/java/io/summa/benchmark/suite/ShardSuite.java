package io.summa.benchmark.suite;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.engine.Command;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.StreamSupport;

/** Line items on two further servers, split by order. */
public final class ShardSuite implements Suite {
  private static final List<String> SERVERS = List.of("odd_orders", "even_orders");

  @Override
  public String name() {
    return "shards";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    Table lineitem = Tpch.table(TpchTable.LINE_ITEM, bench.scale());
    Postgres postgres = bench.postgres();
    postgres.execute(
        "CREATE EXTENSION IF NOT EXISTS postgres_fdw; CREATE SCHEMA IF NOT EXISTS "
            + Postgres.SCHEMA);
    postgres.execute(
        lineitem.named("sharded").createStatement() + " PARTITION BY LIST ((l_orderkey % 2))");
    try {
      for (String server : SERVERS) {
        attach(postgres, server, lineitem);
      }
      postgres.execute("ANALYZE sharded");
      List<Figure> figures = new ArrayList<>(race(bench, "A grouped `avg`", "avg"));
      figures.addAll(race(bench, "A declared aggregate", "summa.quadratic_mean"));
      figures.add(basis(postgres));
      return figures;
    } finally {
      postgres.execute(
          "DROP TABLE sharded; DROP SERVER IF EXISTS " + String.join(", ", SERVERS) + " CASCADE");
      SERVERS.forEach(server -> Command.run("sandbox-server", "stop", server));
    }
  }

  private static void attach(Postgres postgres, String server, Table lineitem) throws SQLException {
    long parity = server.startsWith("odd") ? 1 : 0;
    String host = Command.run("sandbox-server", "start", server);
    try (Postgres shard = new Postgres(host, "postgres")) {
      shard.load(
          new Table(
              lineitem.name(),
              lineitem.origin(),
              lineitem.columns(),
              () ->
                  StreamSupport.stream(lineitem.rows().spliterator(), false)
                      .filter(row -> row.get(0) instanceof Long key && key % 2 == parity)
                      .iterator()));
    }
    postgres.execute(
        """
        CREATE SERVER %1$s FOREIGN DATA WRAPPER postgres_fdw
          OPTIONS (host '%2$s', port '5432', dbname 'postgres', async_capable 'true', fetch_size '10000');
        CREATE USER MAPPING FOR CURRENT_USER SERVER %1$s;
        CREATE FOREIGN TABLE %1$s PARTITION OF sharded FOR VALUES IN (%3$d) SERVER %1$s OPTIONS (table_name 'lineitem')"""
            .formatted(server, host, parity));
  }

  private static List<Figure> race(Bench bench, String name, String function) throws SQLException {
    String query =
        "SELECT l_returnflag, l_linestatus, "
            + function
            + "(l_extendedprice) FROM sharded GROUP BY 1, 2";
    Contender plain = Contender.of("plain `postgres_fdw`", () -> bench.postgres().query(query));
    Contender rewritten = bench.summa().planned(name, query);
    Medians times = bench.race().briefly().run(rewritten, plain);
    long few = sent(bench.postgres(), statement(bench.postgres(), query), false);
    long many = sent(bench.postgres(), query, false);
    return List.of(
        Figure.comparison(times, rewritten, plain, Target.asFast(function.equals("avg") ? 6 : 5)),
        Figure.observation(
            name + ": rows sent", few + ", against " + many, "1000× fewer", 1000 * few <= many));
  }

  /** The predicates are unions of ten disjoint conditions. */
  private static Figure basis(Postgres postgres) throws SQLException {
    List<String> predicates =
        new Random(1)
            .ints(1, 1024)
            .distinct()
            .limit(100)
            .mapToObj(
                set ->
                    IntStream.range(0, 10)
                        .filter(i -> (set >> i & 1) == 1)
                        .mapToObj(i -> "l_suppkey % 11 = " + i)
                        .collect(Collectors.joining(" OR ")))
            .toList();
    String query = PredicateSuite.filtered("sum(l_linenumber)", predicates, "sharded");
    // The sum needs a count beside it, which says whether it is NULL.
    long basis = 2 * 10;
    long values = sent(postgres, statement(postgres, query), true) / SERVERS.size();
    return Figure.observation(
        "Values that a shard sends for 100 sums whose filters combine 10 conditions",
        values + ", where " + basis + " are needed",
        "within 10%",
        values <= 1.1 * basis);
  }

  /** What summa runs, or attempts. */
  private static String statement(Postgres postgres, String query) throws SQLException {
    return postgres
        .query("SELECT coalesce(statement, written) FROM summa._choose(?)", query)
        .text();
  }

  /** The rows, or the values, that a statement's foreign scans returned. */
  private static long sent(Postgres postgres, String sql, boolean values) throws SQLException {
    String plan =
        postgres.query("EXPLAIN (ANALYZE, VERBOSE, TIMING OFF, FORMAT JSON) " + sql).text();
    String sum =
        """
        SELECT sum((scan -> 'Actual Rows')::numeric * (scan -> 'Actual Loops')::numeric * %s)::bigint
        FROM jsonb_path_query(?::jsonb, 'strict $.**') scan WHERE scan ->> 'Node Type' = 'Foreign Scan'"""
            .formatted(values ? "jsonb_array_length(scan -> 'Output')" : "1");
    return Long.parseLong(postgres.query(sum, plan).text());
  }
}
