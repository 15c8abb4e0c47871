package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import io.summa.regression.Cases.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Generated schemas, rows, formulas, queries and writes, against plain PostgreSQL. A case is one
 * query on one state of the tables. SUMMA_CASES sets their number.
 */
class CrossCheckTest {
  private static final int CASES_PER_SCHEMA = 100;
  private static final Pattern COMPARISON =
      Pattern.compile("(t\\.(?:\\w+|\"[^\"]+\") [<>=]+ )'((?:[^']|'')*)'");

  @AutoClose final TestDatabase database = TestDatabase.with(RandomSchema.TYPES);
  final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Cases cases = new Cases("Queries", 600);

  @Test
  void agreesWithPostgres() {
    Random seeds = Sandbox.random();
    while (cases.goOn()) {
      trySchema(seeds.nextLong());
    }
    cases.assertNoFault();
    cases.assertOneIn(2, Path.REWRITTEN);
    cases.assertOneIn(5, Path.SERVED_FROM_THE_CACHE);
  }

  private void trySchema(long seed) {
    Random random = new Random(seed);
    RandomSchema schema = new RandomSchema(random);
    RandomSql sql = new RandomSql(random, schema);
    List<String> script =
        new ArrayList<>(
            List.of(
                "SELECT summa.clear_cache(), summa.define('f(x, y)', '"
                    + sql.formula(random.nextInt(3))
                    + " + 0 * sum(x + y)', true)",
                "SET summa.eager = " + (random.nextInt(4) > 0),
                schema.create()));
    script.forEach(session::execute);
    for (int end = cases.compared() + CASES_PER_SCHEMA; cases.compared() < end; ) {
      List<String> some =
          Stream.generate(random.nextInt(8) == 0 ? sql::simple : sql::query)
              .filter(this::canBePlanned)
              .limit(3)
              .toList();
      List<String> texts =
          switch (random.nextInt(8)) {
            case 0, 1 -> summa.batch(some);
            case 2 -> some.stream().map(this::rewriteWithParameters).toList();
            default -> some.stream().map(summa::rewrite).toList();
          };
      // The same texts must stay right after a write.
      for (int round = 0; round < 2; round++) {
        for (int i = 0; i < some.size(); i++) {
          compare(some.get(i), texts.get(i), script);
        }
        if (round == 0) {
          script.add(schema.write());
          session.execute(script.get(script.size() - 1));
        }
      }
    }
  }

  /** No method groups by a key that only sorts and one that only hashes. */
  private boolean canBePlanned(String query) {
    try {
      session.execute("EXPLAIN " + query);
      return true;
    } catch (Session.Failure failure) {
      assertThat(failure).hasMessageContaining("could not implement");
      return false;
    }
  }

  /** Makes a parameter of each constant that a column is compared with. */
  private String rewriteWithParameters(String query) {
    List<String> comparisons = new ArrayList<>();
    List<String> values = new ArrayList<>();
    String text =
        COMPARISON
            .matcher(query)
            .replaceAll(
                match -> {
                  if (!comparisons.contains(match.group())) {
                    comparisons.add(match.group());
                    values.add(match.group(2).replace("''", "'"));
                  }
                  return Matcher.quoteReplacement(
                      match.group(1) + "$" + (comparisons.indexOf(match.group()) + 1));
                });
    return summa.rewrite(text, values.toArray(String[]::new));
  }

  private void compare(String query, String text, List<String> script) {
    Result expected;
    try {
      expected = session.query(query);
    } catch (Session.Failure overflow) {
      assertThat(overflow).hasMessageContaining("out of range");
      return;
    }
    cases.add();
    cases.note(Path.REWRITTEN, !text.equals(query));
    try {
      List<Result> answer = new ArrayList<>();
      cases.note(
          Path.SERVED_FROM_THE_CACHE, summa.readsCache(() -> answer.add(session.query(text))));
      answer
          .get(0)
          .withoutNoise()
          .differenceFrom(expected.withoutNoise())
          .ifPresent(difference -> cases.fault(difference, script, query));
    } catch (Session.Failure failure) {
      cases.fault(failure.getCause().getMessage(), script, query);
    }
  }
}
