package io.summa.regression;

import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Random formulas that are SQL too, and so their own oracle. They make and absorb many NULLs. */
class RandomFormulasTest {
  /** In a shape, # is a number and ? a condition. */
  private static final Pattern HOLE = Pattern.compile("[#?]");

  private static final List<String> NUMBERS =
      shapes(
          """
          (# + #); (# - #); # * #; # / 4; abs(#); floor(#); (#)^2; least(#, #); greatest(#, #, #); \
          nullif(#, #); coalesce(#, #); CASE WHEN ? THEN # END; CASE WHEN ? THEN # ELSE # END; \
          CASE # WHEN # THEN # WHEN # THEN # END; (?)::int::float8; coalesce(# / nullif(abs(sign(#)), 0), #)""");
  private static final List<String> CONDITIONS =
      shapes(
          """
          (# > #); (# <= #); (# = #); (# <> #); (? AND ?); (? OR ?); (NOT ?); (# BETWEEN # AND #); \
          (# NOT IN (#, #)); (# IS NULL); (? IS NOT FALSE)""");
  private static final List<String> AGGREGATIONS =
      shapes("sum(#); min(#); max(#); count(#); count(*); regr_count(#, #)");
  private static final List<String> STATISTICS =
      shapes("avg(#); var_samp(#); covar_pop(#, #); stddev_pop(#); regr_slope(#, #)");

  /** Halves are exact, so no comparison of sums hangs on a rounding. */
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          """
          SELECT setseed(0.5);
          CREATE TABLE r AS
          SELECT floor(sqrt(i))::int AS g, round(random() * 8 - 3) / 2 AS x, round(random() * 4 - 1) AS y
          FROM generate_series(0, 48) i;
          SELECT summa.track('r');
          """);

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Random random = Sandbox.random();

  private static List<String> shapes(String list) {
    return List.of(list.split("; ", -1));
  }

  @Test
  void meanWhatSqlMeans() {
    int cases = Integer.parseInt(System.getenv().getOrDefault("SUMMA_CASES", "20"));
    for (int i = 0; i < cases; i++) {
      String formula =
          i % 3 == 0 ? aggregation(STATISTICS, 2) : "count(*) + " + fill(pick(NUMBERS), 1, false);
      summa.define("f(x, y)", formula);
      String query = "SELECT g, f(x, y) FROM r GROUP BY ROLLUP (g)";
      String oracle = "SELECT g, (" + formula + ")::float8 AS f FROM r GROUP BY ROLLUP (g)";
      summa.given(query);
      for (String sql : List.of(query, summa.expand(query), summa.rewrite(query))) {
        session.assertSameRows(oracle, sql);
      }
    }
  }

  private String aggregation(List<String> shapes, int depth) {
    return fill(pick(shapes), depth, true)
        + (random.nextBoolean() ? "" : " FILTER (WHERE " + fill("?", depth, true) + ")");
  }

  private String fill(String shape, int depth, boolean ofRow) {
    return HOLE.matcher(shape)
        .replaceAll(hole -> Matcher.quoteReplacement(part(hole.group(), depth, ofRow)));
  }

  private String part(String hole, int depth, boolean ofRow) {
    if (hole.equals("?")) {
      return fill(pick(depth > 0 ? CONDITIONS : CONDITIONS.subList(0, 4)), depth - 1, ofRow);
    } else if (depth > 0 && random.nextInt(3) > 0) {
      return fill(pick(NUMBERS), depth - 1, ofRow);
    }
    return ofRow
        ? pick(List.of("x", "x", "y", "y", "1::float8", "0::float8"))
        : aggregation(AGGREGATIONS, 1) + "::float8";
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
