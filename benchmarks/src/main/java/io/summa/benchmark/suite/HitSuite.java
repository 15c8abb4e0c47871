package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.atMost;
import static io.summa.benchmark.report.Target.none;

import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** What a hit costs after a write, in a large entry, and in a long query. */
public final class HitSuite implements Suite {
  private static final String GROUPED = "SELECT %s, avg(amount), count(*) FROM %s GROUP BY 1";
  private static final String INSERT = "INSERT INTO %s VALUES (7, 1, 2.5)";

  @Override
  public String name() {
    return "hits";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    long most = Math.max(2000, (long) (1_000_000 * bench.scale()));
    create(bench, "few_keys", 1000, Math.max(3000, most));
    create(bench, "many_keys", most, 3 * most);
    create(bench, "few_rows", 1000, 100_000);

    try {
      List<Figure> figures = new ArrayList<>();
      figures.addAll(afterInsert(bench, "kind", "4 groups"));
      figures.addAll(afterInsert(bench, "key", "1,000 groups"));
      bench.postgres().execute("SET summa.cache_size = '1GB'");
      figures.addAll(oneKey(bench, most));
      figures.add(branches(bench));
      return figures;
    } finally {
      bench.postgres().execute("RESET summa.cache_size; DROP TABLE few_keys, many_keys, few_rows");
    }
  }

  private static void create(Bench bench, String table, long keys, long rows) throws SQLException {
    bench
        .postgres()
        .execute(
            """
        DROP TABLE IF EXISTS %1$s;
        CREATE TABLE %1$s AS SELECT i %% %2$d AS key, i %% 4 AS kind, (i %% 997 / 4.0)::float8 AS amount FROM generate_series(1, %3$d) i;
        SELECT summa.track('%1$s')
        """
                .formatted(table, keys, rows));
    bench.postgres().execute("VACUUM ANALYZE " + table);
  }

  /** An answer that changes from run to run. It is checked once, at the end. */
  private static Contender unchecked(Bench bench, String name, String query) {
    return Contender.of(
        name,
        () -> {
          Rows unused = bench.summa().answer(query);
          return Rows.NONE;
        });
  }

  private static void check(Bench bench, String query) throws SQLException {
    if (bench
        .summa()
        .answer(query)
        .differenceFrom(bench.postgres().query(query), 1e-9)
        .isPresent()) {
      throw new IllegalStateException("summa disagrees with plain PostgreSQL on " + query);
    }
  }

  private static List<Figure> afterInsert(Bench bench, String key, String size)
      throws SQLException {
    String query = GROUPED.formatted(key, "few_keys");
    Contender.Step insert = () -> bench.postgres().execute(INSERT.formatted("few_keys"));
    bench.summa().clearCache();
    Contender hit = unchecked(bench, "a hit without a write", query);
    Contender folded = unchecked(bench, "after one insert", query).beforeEach(insert);
    Medians times = bench.race().run(hit, folded);

    NewConnections connections = new NewConnections();
    String answer = "SELECT count(*) FROM summa.query_json('" + query + "')";
    Medians unused =
        bench.race().briefly().run(connections.first("a new connection", answer, insert));
    check(bench, query);
    return List.of(
        comparison(times, folded, hit, atMost(3)).under(size),
        connections.jvmStarts().under(size + ", after one insert"));
  }

  private static List<Figure> oneKey(Bench bench, long most) throws SQLException {
    List<Contender> hits = new ArrayList<>();
    List<Contender> folds = new ArrayList<>();
    List<String> queries = new ArrayList<>();
    bench.summa().clearCache();
    for (String table : List.of("many_keys", "few_keys")) {
      String query = "SELECT avg(amount) FROM " + table + " WHERE key = 7";
      String name = "one key of %,d groups".formatted(hits.isEmpty() ? most : 1000);
      bench.summa().prefetch(GROUPED.formatted("key", table));
      hits.add(unchecked(bench, name, query));
      folds.add(
          unchecked(bench, name, query)
              .beforeEach(() -> bench.postgres().execute(INSERT.formatted(table))));
      queries.add(query);
    }
    Medians times = bench.race().run(hits.get(0), hits.get(1), folds.get(0), folds.get(1));
    for (String query : queries) {
      check(bench, query);
    }
    requireEntries(bench.postgres(), 2);
    return List.of(
        comparison(times, hits.get(0), hits.get(1), atMost(3)),
        comparison(times, folds.get(0), folds.get(1), none()).under("After one insert"));
  }

  /** Each run has other constants, so that its text is new and must be planned. */
  private static Figure branches(Bench bench) throws SQLException {
    AtomicInteger runs = new AtomicInteger();
    Contender planned =
        Contender.of(
                "300 UNION ALL branches that one entry serves, from an empty cache",
                () -> {
                  Rows unused = bench.summa().answer(union(runs.incrementAndGet()));
                  return Rows.NONE;
                })
            .beforeEach(() -> bench.summa().clearCache());
    Contender plain =
        Contender.of(
            "plain",
            () -> {
              Rows unused = bench.postgres().query(union(1));
              return Rows.NONE;
            });
    Medians times = bench.race().run(planned, plain);
    check(bench, union(1));
    requireEntries(bench.postgres(), 1);
    return comparison(times, planned, plain, none());
  }

  private static String union(int first) {
    return IntStream.range(first, first + 300)
        .mapToObj(shift -> "SELECT sum(key + " + shift + ") FROM few_rows")
        .collect(Collectors.joining(" UNION ALL "));
  }

  private static void requireEntries(Postgres postgres, int expected) throws SQLException {
    String used =
        postgres
            .query("SELECT count(DISTINCT entry)::text FROM summa.cached_states WHERE hits > 0")
            .text();
    if (Integer.parseInt(used) != expected) {
      throw new IllegalStateException("the expected entries did not serve");
    }
  }
}
