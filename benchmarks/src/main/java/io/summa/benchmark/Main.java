package io.summa.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.summa.benchmark.engine.DuckDb;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Race;
import io.summa.benchmark.report.Machine;
import io.summa.benchmark.report.Report;
import io.summa.benchmark.suite.ApproxSuite;
import io.summa.benchmark.suite.Bench;
import io.summa.benchmark.suite.DashboardSuite;
import io.summa.benchmark.suite.ExpansionSuite;
import io.summa.benchmark.suite.FootprintSuite;
import io.summa.benchmark.suite.GroupingSuite;
import io.summa.benchmark.suite.HitSuite;
import io.summa.benchmark.suite.HookSuite;
import io.summa.benchmark.suite.PanelSuite;
import io.summa.benchmark.suite.PlainCallSuite;
import io.summa.benchmark.suite.PlainSuite;
import io.summa.benchmark.suite.PlanningSuite;
import io.summa.benchmark.suite.PredicateSuite;
import io.summa.benchmark.suite.QuantileSuite;
import io.summa.benchmark.suite.RangeSuite;
import io.summa.benchmark.suite.SequenceSuite;
import io.summa.benchmark.suite.ShardSuite;
import io.summa.benchmark.suite.SharingSuite;
import io.summa.benchmark.suite.SketchSuite;
import io.summa.benchmark.suite.Suite;
import io.summa.benchmark.suite.TpchSuite;
import io.summa.benchmark.suite.WritesSuite;
import java.io.IOException;
import java.io.PrintStream;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Runs suites. {@code benchmarks/run} reads the options and passes {@code SCALE RUNS [SUITE…]}. */
public final class Main {
  private static final List<Suite> SUITES =
      List.of(
          new ExpansionSuite(),
          new PlainCallSuite(),
          new SequenceSuite(),
          new SharingSuite(),
          new QuantileSuite(),
          new SketchSuite(),
          new WritesSuite(),
          new HitSuite(),
          new DashboardSuite(),
          new PlainSuite(),
          new HookSuite(),
          new RangeSuite(),
          new GroupingSuite(),
          new PlanningSuite(),
          new PredicateSuite(),
          new ShardSuite(),
          new ApproxSuite(),
          new TpchSuite(),
          new FootprintSuite());

  /** These are parts of other suites, so they run only when they are named. */
  private static final List<Suite> PARTS = List.of(new PanelSuite());

  private Main() {}

  public static void main(String[] arguments) throws IOException, SQLException {
    double scale = Double.parseDouble(arguments[0]);
    int runs = Integer.parseInt(arguments[1]);
    List<Suite> suites = choose(List.of(arguments).subList(2, arguments.length));

    Report report = new Report(new PrintStream(System.out, true, UTF_8));
    try (Postgres postgres = new Postgres();
        DuckDb duckDb = new DuckDb()) {
      Bench bench = new Bench(postgres, duckDb, new Race(runs), scale);
      report.conditions(
          bench.summa().describe(),
          postgres.describe(),
          duckDb.describe(),
          Machine.describe(),
          "Scale %s, medians of %d interleaved runs after warm-up".formatted(arguments[0], runs));
      for (Suite suite : suites) {
        report.suite(suite.name(), suite.run(bench));
      }
    }
  }

  private static List<Suite> choose(List<String> names) {
    List<Suite> known = Stream.concat(SUITES.stream(), PARTS.stream()).toList();
    List<Suite> chosen = new ArrayList<>();
    for (String name : names) {
      Optional<Suite> suite = known.stream().filter(each -> each.name().equals(name)).findFirst();
      if (suite.isEmpty()) {
        System.err.printf(
            "benchmarks/run: there is no suite \"%s\"; choose from: %s%n",
            name, String.join(", ", known.stream().map(Suite::name).toList()));
        System.exit(2);
      }
      chosen.add(suite.orElseThrow());
    }
    return chosen.isEmpty() ? SUITES : chosen;
  }
}
