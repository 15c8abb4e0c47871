package io.summa.regression;

import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Random formulas, and random queries of a {@link RandomSchema} in the shapes that the rules know.
 */
record RandomSql(Random random, RandomSchema schema) {
  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private String list(int least, int most, Supplier<String> item) {
    return Stream.generate(item)
        .limit(least + random.nextInt(most - least + 1))
        .distinct()
        .collect(Collectors.joining(", "));
  }

  /** A formula of x and y. */
  String formula(int depth) {
    if (depth == 0) {
      return pick("sum", "sum", "avg", "avg", "min", "max")
          + "("
          + pick("x", "y", "x*y", "x^2", "abs(y)", "2*x - y", "(x + 1)^3", "y/4")
          + ")";
    }
    return pick(
            "(%s + %s)",
            "(%s - %s)", "%s * %s", "%s / n", "abs(%s)", "%s / (1 + (%s)^2)", "sqrt(n + (%s)^2)")
        .formatted(formula(depth - 1), formula(random.nextInt(depth)));
  }

  private String column(String alias, String use) {
    return alias + "." + schema.column(use).name();
  }

  private String number() {
    return pick(
            "%s",
            "%s", "%s", "%s", "%s + %s", "%s * 2", "-%s", "coalesce(%s, 7)", "%s::float8 * %s")
        .formatted(column("t", "n"), column("t", "n"));
  }

  private String condition() {
    RandomSchema.Column column = schema.column("k");
    return pick(
            "%s = %s",
            "%s <> %s",
            "%s < %s",
            "%s >= %s",
            "%s IS NULL",
            "%s IS DISTINCT FROM %s",
            "%s IN (%s, %s)",
            "t.part > 0")
        .formatted("t." + column.name(), schema.value(column), schema.value(column));
  }

  private String predicate() {
    return pick("%s", "%s", "%s", "(%s AND %s)", "(%s OR %s)", "NOT (%s)")
        .formatted(condition(), condition());
  }

  private String call() {
    return switch (random.nextInt(14)) {
      case 12, 13 -> holistic();
      case 0 -> "count(" + pick("*", column("t", "")) + ")";
      case 1, 2 -> "sum(" + column("t", "s") + ")";
      case 3, 4 -> pick("min", "max") + "(" + column("t", "m") + ")";
      case 5 -> pick("bool_and", "bool_or") + "(" + condition() + ")";
      case 6 -> pick("var_pop", "var_samp", "stddev") + "(" + number() + ")";
      case 7 ->
          pick("corr", "covar_pop", "regr_slope", "regr_count", "regr_avgx")
              + "("
              + column("t", "n")
              + ", "
              + column("t", "n")
              + ")";
      case 8 ->
          "summa."
              + pick("quadratic_mean", "geometric_mean", "skewness", "harmonic_mean")
              + "("
              + column("t", "n")
              + ")";
      case 9 -> "f(" + column("t", "n") + ", " + column("t", "n") + ")";
      default -> pick("sum", "avg") + "(" + number() + ")";
    };
  }

  private String holistic() {
    String fraction = pick("0", "0.25", "0.5", "0.9", "1");
    String order = " WITHIN GROUP (ORDER BY " + column("t", "k") + pick("", "", " DESC") + ")";
    return switch (random.nextInt(9)) {
      case 0, 1 -> "count(DISTINCT " + column("t", "k") + ")";
      case 2 -> pick("sum", "avg") + "(DISTINCT " + number() + ")";
      case 3 ->
          "percentile_cont("
              + pick("%s", "%s", "ARRAY[0.75, %s]").formatted(fraction)
              + ") WITHIN GROUP (ORDER BY "
              + number()
              + ")";
      case 4 -> "percentile_disc(" + fraction + ")" + order;
      case 5 -> "mode()" + order;
      case 6 -> "summa.approx_count_distinct(" + column("t", "n") + ")";
      case 7 -> "summa.approx_percentile(" + number() + ", " + fraction + ")";
      // Rows that tie then have the same result.
      default -> "summa.%s(concat(%2$s), %2$s)".formatted(pick("first", "last"), column("t", "m"));
    };
  }

  private String calls() {
    return list(
        1, 2, () -> call() + (random.nextInt(8) == 0 ? " FILTER (WHERE " + predicate() + ")" : ""));
  }

  private String key() {
    return random.nextInt(8) == 0 ? "(" + condition() + ")" : "t." + schema.key().name();
  }

  private String where() {
    return random.nextInt(3) == 0 ? " WHERE " + predicate() : "";
  }

  private String range() {
    return Stream.generate(() -> schema.column("k").name())
        .limit(1 + random.nextInt(2))
        .map(name -> "t." + name + pick(" < ", " <= ", " > ", " >= ", " <> ", " = ") + "u." + name)
        .collect(Collectors.joining(" AND "));
  }

  /** A query that a batch can share. */
  String simple() {
    String keys = list(0, 2, this::key);
    return keys.isEmpty()
        ? "SELECT " + calls() + " FROM t" + where()
        : "SELECT "
            + keys
            + ", "
            + calls()
            + " FROM t"
            + where()
            + " GROUP BY "
            + keys
            + pick("", "", "", " HAVING count(*) > 1");
  }

  /**
   * A SELECT within another. Its table has the same alias, so that only scopes tell their columns
   * apart.
   */
  private String nested() {
    String key = column("t", "k");
    String rows = "SELECT * FROM " + pick("t", "t", "u t") + " WHERE " + predicate();
    String with =
        "WITH w AS (SELECT %s AS v FROM t WHERE %s)".formatted(column("t", ""), predicate());
    String counted = "(SELECT count(v) FROM " + pick("w", "w", "w t") + ")";
    String grouped = "SELECT %s, %s, %%s FROM t GROUP BY 1".formatted(key, call());
    return switch (random.nextInt(8)) {
      case 0 -> with + ", q AS (" + grouped.replace("%s", counted) + ") SELECT * FROM q";
      case 1 ->
          "%s SELECT * FROM (SELECT %s, %s FROM t GROUP BY 1 HAVING count(*) > %s / 9) t"
              .formatted(with, key, calls(), counted);
      case 2 -> "WITH t AS (" + rows + ") " + simple();
      case 3 -> "SELECT %s, %s FROM (%s) t%s GROUP BY 1".formatted(key(), calls(), rows, where());
      case 4 ->
          "SELECT %s FROM t WHERE %s IN (SELECT %2$s FROM (%s) t)".formatted(calls(), key, rows);
      case 5 ->
          "SELECT t.n, count(*), count(t.v), max(t.n) FROM (SELECT count(*) AS n, %s AS v FROM t%s GROUP BY %s) t GROUP BY 1"
              .formatted(call(), where(), list(1, 2, this::key));
      case 6 ->
          grouped.replace(
              "%s", "(SELECT count(*) FROM t u WHERE u" + key.substring(1) + " = " + key + ")");
      default ->
          "SELECT * FROM (SELECT %s AS k, %s FROM t GROUP BY 1) t LEFT JOIN (SELECT %1$s AS k, %s FROM t%s GROUP BY 1) u USING (k)"
              .formatted(key, call(), call(), where());
    };
  }

  private String selfJoin() {
    return "SELECT %s, %s FROM t u %s JOIN t ON %s%s GROUP BY 1"
        .formatted(
            column(pick("t", "u"), "k"),
            calls(),
            pick("", "", "LEFT"),
            pick("t.part = u.part", range()),
            where());
  }

  String query() {
    String keys = list(1, 3, this::key);
    String call = call();
    return switch (random.nextInt(25)) {
      case 0, 1 ->
          "SELECT %s, GROUPING(%1$s), %s FROM t%s GROUP BY %s"
              .formatted(
                  keys,
                  calls(),
                  where(),
                  pick("CUBE (%s)", "ROLLUP (%s)", "GROUPING SETS (%s, (), ())").formatted(keys));
      case 2 ->
          "SELECT "
              + list(4, 6, () -> call + " FILTER (WHERE " + predicate() + ")")
              + " FROM t"
              + pick("", " GROUP BY " + key());
      case 3 ->
          "SELECT %s, %s FROM t %s JOIN u USING (part)%s GROUP BY 1"
              .formatted(column("u", "k"), calls(), pick("", "LEFT"), where());
      case 4 -> "SELECT u.*, (SELECT " + call + " FROM t WHERE " + range() + ") FROM u";
      case 5 ->
          "SELECT %s, %s FROM u %s JOIN t ON %s GROUP BY 1"
              .formatted(column("u", "k"), call, pick("", "LEFT"), range());
      case 6 -> "WITH q AS (" + simple() + ") SELECT * FROM q UNION ALL SELECT * FROM q";
      case 7, 8, 9, 10, 11 -> nested();
      case 12, 13 -> schema.isLarge() ? simple() : selfJoin();
      default -> simple();
    };
  }
}
