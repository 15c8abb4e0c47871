package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;
import static io.summa.benchmark.report.Target.atMost;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.StreamSupport;

/** What tracking costs writers, and what writes cost readers. */
public final class WritesSuite implements Suite {
  private static final String QUERY =
      "SELECT l_returnflag, l_linestatus, summa.quadratic_mean(l_extendedprice) FROM %s GROUP BY 1, 2";
  private static final String INSERT =
      "INSERT INTO %s VALUES (1, 2, 3, 4, 5, 6.5, 0.1, 0.2, 'N', 'O', '1998-01-01', '1998-01-02', '1998-01-03', 'NONE', 'AIR', '')";
  private static final List<String> KINDS = List.of("untracked", "tracked", "maintained");
  private static final int COPIED = 100_000;

  @Override
  public String name() {
    return "writes";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    Table lineitem = Tpch.table(TpchTable.LINE_ITEM, bench.scale());
    bench.postgres().load(lineitem);
    for (String kind : KINDS) {
      bench
          .postgres()
          .execute("DROP TABLE IF EXISTS %1$s; CREATE TABLE %1$s (LIKE lineitem)".formatted(kind));
    }
    bench.postgres().execute("SELECT summa.track('tracked'), summa.track('maintained')");
    List<Figure> figures =
        new ArrayList<>(
            new Stress(Duration.ofSeconds((long) Math.ceil(60 * Math.min(1, bench.scale()))), false)
                .run());
    figures.addAll(inserts(bench));
    figures.add(copy(bench, lineitem));
    figures.add(hitAfterManyWrites(bench));
    figures.add(firstQueryAfterInserts(bench));
    return figures;
  }

  private static Contender write(Bench bench, String kind, Contender.Step step) {
    return Contender.of(
            kind,
            () -> {
              step.run();
              return Rows.NONE;
            })
        .primedBy(() -> reset(bench, kind));
  }

  private static void reset(Bench bench, String kind) throws SQLException {
    bench.postgres().execute("TRUNCATE " + kind);
    if (kind.equals("maintained")) {
      bench.summa().prefetch(QUERY.formatted(kind));
    }
  }

  /**
   * Batches keep the occasional compaction in the figure, which a median of single rows would hide.
   */
  private static List<Figure> inserts(Bench bench) throws SQLException {
    List<Contender> contenders = new ArrayList<>();
    for (String kind : KINDS) {
      Contender.Step batch =
          () -> {
            for (int i = 0; i < 1000; i++) {
              bench.postgres().execute(INSERT.formatted(kind));
            }
          };
      contenders.add(write(bench, kind, batch).beforeEach(() -> reset(bench, kind)));
    }
    Medians times = bench.race().run(contenders.toArray(Contender[]::new));
    return List.of(
        comparison(times, contenders.get(1), contenders.get(0), asFast(0.75))
            .under("1,000 single-row inserts"),
        comparison(times, contenders.get(2), contenders.get(0), asFast(0.8))
            .under("1,000 single-row inserts"));
  }

  private static Figure copy(Bench bench, Table lineitem) throws SQLException {
    String csv =
        StreamSupport.stream(lineitem.rows().spliterator(), false)
            .limit(COPIED)
            .map(Postgres::csv)
            .collect(Collectors.joining());
    List<Contender> contenders = new ArrayList<>();
    for (String kind : List.of("untracked", "maintained")) {
      contenders.add(
          write(bench, kind, () -> bench.postgres().copy(kind, csv))
              .beforeEach(() -> reset(bench, kind)));
    }
    Medians times = bench.race().run(contenders.toArray(Contender[]::new));
    return comparison(times, contenders.get(1), contenders.get(0), atMost(1.5))
        .under("COPY of 100,000 rows");
  }

  private static Figure hitAfterManyWrites(Bench bench) throws SQLException {
    String query = QUERY.formatted("maintained");
    bench.postgres().execute("TRUNCATE maintained; " + INSERT.formatted("maintained"));
    Contender before = Contender.of("a hit before", () -> bench.summa().answer(query));
    Map<Contender, Duration> times = new HashMap<>(bench.race().run(before).times());
    long writes = (long) (1_000_000 * Math.min(1, bench.scale()));
    bench
        .postgres()
        .execute(
            "DO $$ BEGIN FOR i IN 1..%d LOOP %s; COMMIT; END LOOP; END $$"
                .formatted(writes, INSERT.formatted("maintained")));
    Contender after =
        Contender.of("a hit after %,d write transactions".formatted(writes), before.work());
    times.putAll(bench.race().run(after).times());
    return comparison(new Medians(times), after, before, atMost(2));
  }

  /** The table grows from run to run, so the answers are compared once, at the end. */
  private static Figure firstQueryAfterInserts(Bench bench) throws SQLException {
    Postgres postgres = bench.postgres();
    String query = QUERY.formatted("maintained");
    postgres.execute("TRUNCATE maintained; INSERT INTO maintained TABLE lineitem");
    postgres.execute("VACUUM ANALYZE maintained");
    postgres.query("SELECT pg_prewarm('maintained')");
    String more = "INSERT INTO maintained TABLE lineitem LIMIT " + (long) (6000 * bench.scale());
    Contender.Step answer = () -> bench.summa().answer(query);
    Contender rescan =
        write(bench, "a rescan", answer).primedBy(() -> {}).beforeEach(bench.summa()::clearCache);
    Contender first =
        write(bench, "the first query after 0.1% more rows", answer)
            .primedBy(answer)
            .beforeEach(() -> postgres.execute(more));
    Medians times = bench.race().run(rescan, first);
    answer.run();
    postgres.execute(more);
    Rows plain =
        postgres.query(
            query.replace(
                "summa.quadratic_mean(l_extendedprice)", "sqrt(avg(l_extendedprice ^ 2))"));
    if (bench.summa().answer(query).differenceFrom(plain, 1e-9).isPresent()) {
      throw new IllegalStateException("the maintained entry disagrees with plain PostgreSQL");
    }
    postgres.execute("DROP TABLE maintained");
    return comparison(times, first, rescan, asFast(20));
  }
}
