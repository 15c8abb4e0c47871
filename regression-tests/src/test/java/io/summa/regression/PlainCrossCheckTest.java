package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import io.summa.regression.Cases.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * The generated queries and dashboards of the other cross-checks, sent as plain SQL. SUMMA_CASES
 * sets the number of each.
 */
class PlainCrossCheckTest {
  @AutoClose final TestDatabase database = TestDatabase.with(RandomSchema.TYPES);
  final Session session = database.connect();
  final Summa summa = new Summa(session);
  final PlainSql plain = new PlainSql(session);
  final List<String> script = new ArrayList<>();
  Cases cases;
  boolean cached;

  @BeforeAll
  static void requireLibrary() {
    PlainSql.requireLibrary();
  }

  @Test
  void queriesAgreeWithPostgres() {
    repeat(
        "Plain queries",
        random -> {
          RandomSchema schema = new RandomSchema(random);
          RandomSql sql = new RandomSql(random, schema);
          run(
              "SELECT summa.define('f(x, y)', '"
                  + sql.formula(random.nextInt(3))
                  + " + 0 * sum(x + y)', true)");
          run(schema.create());
          for (int i = 0; i < 25; i++) {
            String query = random.nextInt(8) == 0 ? sql.simple() : sql.query();
            compare(query);
            run(schema.write());
            compare(query);
          }
        });
  }

  @Test
  void dashboardsAgreeWithPostgres() {
    repeat(
        "Plain dashboards",
        random -> {
          RandomDashboard dashboard = new RandomDashboard(random);
          run(dashboard.create());
          List<String> panels = Stream.generate(dashboard::panel).limit(5).toList();
          for (int refresh = 0; refresh < 10; refresh++) {
            run(random.nextInt(15) == 0 ? "SET TimeZone = " + dashboard.zone() : dashboard.write());
            panels.forEach(panel -> compare(dashboard.fill(panel)));
          }
        });
  }

  private void repeat(String name, Consumer<Random> round) {
    cases = new Cases(name, 250);
    Random seeds = Sandbox.random();
    while (cases.goOn()) {
      Random random = new Random(seeds.nextLong());
      script.clear();
      run("SELECT summa.clear_cache(); SET summa.eager = " + (random.nextInt(5) > 0));
      round.accept(random);
    }
    cases.assertNoFault();
    cases.assertOneIn(3, Path.ANSWERED_BY_THE_HOOK);
    cases.assertOneIn(5, Path.SERVED_FROM_THE_CACHE);
  }

  private void run(String sql) {
    script.add(sql);
    session.execute(sql);
  }

  private void compare(String query) {
    Result expected;
    try {
      expected = session.query(query).withoutNoise();
    } catch (Session.Failure failure) {
      assertThat(failure.getCause())
          .as(query)
          .hasMessageMatching("(?s).*(out of range|infinit|could not implement).*");
      return;
    }
    cases.add();
    cached = false;
    List<PlainSql.Answer> answers;
    try {
      answers = plain.insist(() -> ask(query));
    } catch (Session.Failure failure) {
      cases.fault(failure.getCause().getMessage(), script, query);
      return;
    }
    cases.note(Path.ANSWERED_BY_THE_HOOK, answers.stream().anyMatch(PlainSql.Answer::bySumma));
    cases.note(Path.SERVED_FROM_THE_CACHE, cached);
    for (PlainSql.Answer answer : answers) {
      // The plain plan would hide a statement that cannot run. No method groups by a key that only
      // sorts and one that only hashes.
      answer
          .rows()
          .withoutNoise()
          .differenceFrom(expected)
          .or(
              () ->
                  answer.verdicts().stream()
                      .filter(
                          verdict ->
                              verdict.matches(
                                  "(?s).*its plan failed(?!.*(out of range|overflow|by zero|infinit|implement)).*"))
                      .findFirst())
          .ifPresent(fault -> cases.fault(fault, script, query));
    }
  }

  private PlainSql.Answer ask(String query) {
    List<PlainSql.Answer> answer = new ArrayList<>();
    cached |= summa.readsCache(() -> answer.add(plain.ask(query))) && answer.get(0).bySumma();
    return answer.get(0);
  }
}
