package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Seeded random queries, with writes between them, against plain PostgreSQL. */
class RandomQueriesTest {
  private static final int QUERIES =
      Integer.parseInt(System.getenv().getOrDefault("SUMMA_QUERIES", "250"));
  private static final List<String> KEYS =
      List.of(
          "s.shop",
          "s.kind",
          "s.day",
          "s.mood",
          "s.ok",
          "s.at::date",
          "date_trunc('month', s.day)",
          "s.shop % 2",
          "upper(s.kind)",
          "s.rate > 1");
  private static final List<String> FILTERS =
      List.of(
          "s.shop < 4",
          "s.kind = 'a'",
          "s.day BETWEEN '2024-02-01' AND '2024-02-09'",
          "s.ok",
          "s.shop IS NULL",
          "s.mood > 'sad'",
          "s.kind IN ('B', 'zz')",
          "s.day > '2030-01-01'");
  private static final List<String> VALUES =
      List.of(
          "s.p",
          "s.x",
          "s.y",
          "s.n",
          "s.price",
          "s.p",
          "s.x",
          "s.n * s.small",
          "s.x * s.y",
          "2 * s.x + 1",
          "ln(s.p)",
          "s.price - s.n",
          "(s.x + 1)^2",
          "1 / s.w");
  private static final List<String> CALLS =
      List.of(
          "count(*)",
          "count(@)",
          "sum(@)",
          "avg(@)",
          "min(@)",
          "max(@)",
          "var_pop(@)",
          "stddev(@)",
          "corr(@, s.w)",
          "regr_slope(@, s.w)",
          "summa.quadratic_mean(@)",
          "summa.geometric_mean(@)",
          "summa.kurtosis(@)",
          "summa.power_mean(@, 3)",
          "summa.logsumexp(@)",
          "summa.weighted_mean(@, s.w)",
          "slope(s.w, @)");
  private static final List<String> WRITES =
      List.of(
          "INSERT INTO sale (id, shop, kind, day, p, w, y, n, price) SELECT id, shop, kind, day, p + random(), w + random(), y + random(), n, price FROM sale WHERE id % 97 = @",
          "INSERT INTO sale (id, shop, day, p, w) VALUES (@, 9, '2024-03-01', 1 + @, 1 + @ / 7.0)",
          "DELETE FROM sale WHERE id % 89 = @",
          "UPDATE sale SET n = n + 1, x = NULL, shop = 1 WHERE id % 83 = @",
          "UPDATE shop SET region = 'east' WHERE id = @");

  @AutoClose final TestDatabase database = TestDatabase.with(Samples.SALES);
  final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Random random = Sandbox.random();

  @Test
  void agreeWithPostgres() {
    int hits = 0;
    for (int i = 0; i < QUERIES; i++) {
      String query = query();
      if (i % 5 == 0) {
        session.assertSameRows(query, summa.expand(query));
      }
      hits += summa.scans("sale", query) == 0 ? 1 : 0;
      assertThat(summa.rewrite(query)).as(() -> summa.explain(query)).contains("summa.query(");
      if (random.nextInt(30) == 0) {
        session.execute(pick(WRITES).replace("@", String.valueOf(random.nextInt(6))));
        summa.assertRight(query);
      }
    }
    assertThat(hits).isGreaterThan(QUERIES / 50);
  }

  private String query() {
    List<String> keys = some(KEYS, 2);
    List<String> filters = some(FILTERS, random.nextInt(3));
    boolean joined = random.nextInt(6) == 0;
    if (joined) {
      keys.add("h.region");
      filters.add("h.id = s.shop");
    }
    List<String> targets = new ArrayList<>(keys);
    for (int i = random.nextInt(4) / 3; i >= 0; i--) {
      String filter = random.nextInt(10) == 0 ? " FILTER (WHERE " + pick(FILTERS) + ")" : "";
      targets.add(pick(CALLS).replace("@", pick(VALUES)) + filter);
    }
    String grouping = pick(List.of("@", "@", "@", "ROLLUP (@)", "CUBE (@)"));
    return ("SELECT " + String.join(", ", targets) + " FROM sale s" + (joined ? ", shop h" : ""))
        + (filters.isEmpty() ? "" : " WHERE " + String.join(" AND ", filters))
        + (keys.isEmpty() ? "" : " GROUP BY " + grouping.replace("@", String.join(", ", keys)))
        // PostgreSQL's own second moments of a few repeated values are rounding noise.
        + " HAVING count(*) > 7 OR count(*) < 2";
  }

  private List<String> some(List<String> choices, int most) {
    List<String> chosen = new ArrayList<>();
    for (int i = random.nextInt(most + 1); i > 0; i--) {
      chosen.add(pick(choices));
    }
    return new ArrayList<>(new LinkedHashSet<>(chosen));
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
