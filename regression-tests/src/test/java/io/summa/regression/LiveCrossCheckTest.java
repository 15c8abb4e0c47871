package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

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
  private static final int CASES =
      Integer.parseInt(System.getenv().getOrDefault("SUMMA_CASES", "600"));
  private static final String BUCKET_HITS =
      "SELECT coalesce(max(last_used)::text, '') FROM summa.cached_states WHERE filter LIKE '%its buckets%'";

  @AutoClose final TestDatabase database = TestDatabase.create();
  final Session session = database.connect();
  final Summa summa = new Summa(session);
  final List<String> faults = new ArrayList<>();
  final List<String> script = new ArrayList<>();
  int cases;
  int rewritten;
  int bucketed;

  @Test
  void agreesWithPostgres() {
    Random seeds = Sandbox.random();
    while (cases < CASES) {
      tryDashboard(new Random(seeds.nextLong()));
    }
    System.out.printf(
        "%d cases, %d rewritten, %d from buckets, %d faults%n",
        cases, rewritten, bucketed, faults.size());
    assertThat(faults).isEmpty();
    assertThat(bucketed).isGreaterThan(cases / 5);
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
    String before = session.value(BUCKET_HITS);
    Optional<String> difference;
    session.execute(readOnly ? "BEGIN READ ONLY" : "BEGIN");
    try {
      difference = session.query(text).withoutNoise().differenceFrom(expected.withoutNoise());
    } catch (Session.Failure failure) {
      difference = Optional.of(failure.getCause().getMessage());
    }
    session.execute("COMMIT");
    cases++;
    rewritten += text.equals(query) ? 0 : 1;
    bucketed += session.value(BUCKET_HITS).equals(before) ? 0 : 1;
    if (difference.isPresent()) {
      faults.add(query + ": " + difference.get());
      System.out.printf("-- %s%n%s;%n%s;%n%n", difference.get(), String.join(";\n", script), query);
    }
  }
}
