package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;
import static io.summa.benchmark.report.Target.atMost;
import static io.summa.benchmark.report.Target.none;

import io.summa.benchmark.data.Tpcds;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.engine.Summa;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** The paper's motivating queries, and the cost of a look-up in a large cache. */
public final class SharingSuite implements Suite {
  private static final String SALES =
      " FROM store_sales, store, date_dim%s WHERE ss_sold_date_sk = d_date_sk AND ss_store_sk = s_store_sk AND s_state = 'TN'";
  private static final String MEANS_AND_SLOPE =
      "avg(ss_list_price), avg(ss_sales_price), price_slope(ss_list_price, ss_sales_price)";
  private static final String SPREADS =
      "summa.quadratic_mean(ss_list_price), stddev(ss_list_price) AS deviation_";
  private static final String SPREADS_OF_A_CATEGORY =
      "SELECT d_year, "
          + SPREADS
          + "@"
          + SALES.formatted(", item")
          + " AND ss_item_sk = i_item_sk AND i_category = 'Sports' AND d_year >= 2000 GROUP BY d_year";

  private long texts = ProcessHandle.current().pid() * 1_000_000;

  @Override
  public String name() {
    return "sharing";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    bench.loadTracked(Tpcds.storeSales(bench.scale()));
    bench
        .postgres()
        .execute(
            "SELECT summa.define('price_slope(x, y)', '(n*sum(x*y) - sum(y)*sum(x)) / (n*sum(x^2) - sum(x)^2)', true)");
    List<Figure> figures = new ArrayList<>();
    for (String key :
        List.of("ss_item_sk", "ss_item_sk / 4", "ss_item_sk / 40", "ss_item_sk / 400")) {
      String rows =
          bench
              .postgres()
              .query("SELECT round(avg(n)) FROM (" + byKey(key, "count(*) AS n") + ") groups")
              .text();
      figures.add(
          after(
                  bench,
                  byKey(key, MEANS_AND_SLOPE),
                  byKey(key, SPREADS + "@"),
                  Integer.parseInt(rows) >= 100 ? asFast(38) : none())
              .under("Other aggregates of the stored groups, " + rows + " rows a group"));
    }
    figures.add(
        after(bench, byKey("ss_item_sk", MEANS_AND_SLOPE), SPREADS_OF_A_CATEGORY, none())
            .under("The stored groups joined to a further table"));
    figures.add(lookUp(bench));
    return figures;
  }

  private static String byKey(String key, String calls) {
    return "SELECT " + key + ", d_year, " + calls + SALES.formatted("") + " GROUP BY 1, 2";
  }

  /** Each run of the second query is a text that has not been planned before. */
  private Figure after(Bench bench, String first, String second, Target target)
      throws SQLException {
    bench.summa().clearCache();
    bench.summa().prefetch(first);
    String expansion = bench.summa().expand(unseen(second));
    Contender expanded = Contender.of("expanded", () -> bench.postgres().query(expansion));
    Contender shared = Contender.of("cached", () -> bench.summa().answer(unseen(second)));
    return comparison(bench.race().run(expanded, shared), shared, expanded, target);
  }

  private String unseen(String query) {
    return query.replace("@", String.valueOf(texts++));
  }

  private Figure lookUp(Bench bench) throws SQLException {
    try (Postgres few = new Postgres();
        Postgres many = new Postgres()) {
      Contender small = withEntries(few, 10);
      Contender large = withEntries(many, 1000);
      return comparison(bench.race().run(small, large), large, small, atMost(2));
    }
  }

  /** A role of its own, with entries of one table that differ in their filters or in their keys. */
  private Contender withEntries(Postgres postgres, int entries) throws SQLException {
    String role = "summa_benchmark_" + entries;
    postgres.execute(
        "DO $$ BEGIN CREATE ROLE %1$s SUPERUSER; EXCEPTION WHEN duplicate_object THEN END $$; SET ROLE %1$s"
            .formatted(role));
    Summa summa = new Summa(postgres);
    summa.clearCache();
    for (int i = 0; i < entries - 1; i++) {
      summa.prefetch(
          i % 2 == 0
              ? "SELECT sum(p_cost) FROM promotion WHERE p_promo_sk > " + i
              : "SELECT sum(p_cost) FROM promotion GROUP BY (p_item_sk + " + i + ") % 2");
    }
    summa.prefetch("SELECT sum(p_cost) FROM promotion GROUP BY p_channel_email, p_channel_dmail");
    return Contender.of(
        "a look-up among " + entries + " entries",
        () ->
            summa.answer(
                unseen("SELECT p_channel_dmail, avg(p_cost) AS cost_@ FROM promotion GROUP BY 1")));
  }
}
