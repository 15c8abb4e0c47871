package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import io.summa.regression.Cases.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Generated dashboards against plain PostgreSQL, with writes between their refreshes. A case is one
 * refresh of one panel. SUMMA_CASES sets their number.
 */
class LiveCrossCheckTest {
  private static final String BUCKETS_USED =
      "SELECT EXISTS (SELECT FROM summa.cached_states WHERE last_used >= now() AND filter LIKE '%its buckets%')";

  @AutoClose final TestDatabase database = TestDatabase.create();
  final Session session = database.connect();
  final Summa summa = new Summa(session);
  final List<String> script = new ArrayList<>();
  final Cases cases = new Cases("Dashboards", 600);

  @Test
  void agreesWithPostgres() {
    Random seeds = Sandbox.random();
    while (cases.goOn()) {
      tryDashboard(new Random(seeds.nextLong()));
    }
    cases.assertNoFault();
    cases.assertOneIn(5, Path.SERVED_FROM_BUCKETS);
  }

  private void tryDashboard(Random random) {
    RandomDashboard dashboard = new RandomDashboard(random);
    script.clear();
    run("SELECT summa.clear_cache(); SET summa.eager = " + (random.nextInt(6) > 0));
    run(dashboard.create());
    List<String> panels = Stream.generate(dashboard::panel).limit(5).toList();
    for (int refresh = 0; refresh < 10; refresh++) {
      if (random.nextInt(15) == 0) {
        run("SET TimeZone = " + dashboard.zone());
      }
      for (String panel : panels) {
        String query = dashboard.fill(panel);
        Optional<Result> expected = plainly(query);
        if (expected.isPresent()) {
          script.add("SELECT count(*) FROM summa.query_json($q$" + query + "$q$)");
          String text = summa.rewrite(query);
          // The text must stay right after a write, also for a reader who can store nothing.
          boolean written = random.nextInt(4) == 0;
          if (written) {
            run(dashboard.write());
          }
          (written ? plainly(query) : expected)
              .ifPresent(rows -> compare(query, text, rows, random.nextInt(8) == 0));
        }
      }
    }
  }

  private void run(String sql) {
    script.add(sql);
    session.execute(sql);
  }

  /** Some functions refuse an infinite time. */
  private Optional<Result> plainly(String query) {
    try {
      return Optional.of(session.query(query));
    } catch (Session.Failure failure) {
      assertThat(failure.getCause()).as(query).hasMessageMatching("(?s).*(out of range|infinit).*");
      return Optional.empty();
    }
  }

  private void compare(String query, String text, Result expected, boolean readOnly) {
    cases.add();
    cases.note(Path.REWRITTEN, !text.equals(query));
    session.execute(readOnly ? "BEGIN READ ONLY" : "BEGIN");
    try {
      List<Result> answer = new ArrayList<>();
      boolean cached = summa.readsCache(() -> answer.add(session.query(text)));
      cases.note(Path.SERVED_FROM_THE_CACHE, cached);
      cases.note(Path.SERVED_FROM_BUCKETS, cached && session.value(BUCKETS_USED).equals("t"));
      answer
          .get(0)
          .withoutNoise()
          .differenceFrom(expected.withoutNoise())
          .ifPresent(difference -> cases.fault(difference, script, query));
    } catch (Session.Failure failure) {
      cases.fault(failure.getCause().getMessage(), script, query);
    }
    session.execute("COMMIT");
  }
}
