package io.summa.regression;

/** Scripts that create the tracked tables that several tests use. */
final class Samples {
  /** Four rows, with a NULL key. */
  static final String TINY =
      """
      CREATE TABLE t (id int PRIMARY KEY, g text, x int);
      INSERT INTO t VALUES (1,'a',10), (2,'a',20), (3,'b',40), (4,NULL,5);
      SELECT summa.track('t');
      """;

  /** Sales with measures of every type, some NULL, zero or negative, and a table of their shops. */
  static final String SALES =
      """
      SELECT setseed(0.25);
      CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
      CREATE TABLE shop (id int PRIMARY KEY, region text, size int);
      INSERT INTO shop SELECT i, (ARRAY['north', 'south', NULL])[1 + i % 3], i % 2 FROM generate_series(0, 5) i;
      CREATE TABLE sale AS
      SELECT i AS id, nullif(i % 8, 7) AS shop, (ARRAY['a', 'B', 'c', NULL])[1 + i % 11 % 4] AS kind,
             date '2024-01-20' + i % 37 AS day, timestamptz '2024-01-31 20:00Z' + i % 9 * interval '1 hour' AS at,
             (enum_range(NULL::mood))[1 + i % 3] AS mood, (ARRAY[1.0, 1.00, 2.5])[1 + i % 3] AS rate,
             0.5 + random() * 9 AS p, 1 + random() AS w, 1e6 + random() AS far,
             CASE WHEN i % 7 > 0 THEN round(random() * 40 - 10) / 4 END AS x,
             CASE WHEN i % 5 > 0 THEN random() * 6 - 2 END AS y, (i % 64 / 8.0)::float4 AS r,
             nullif((random() * 20)::int - 3, 4) AS n, (random() * 9)::int2 AS small, (random() * 1e12)::int8 AS big,
             round((random() * 100)::numeric, i % 4) AS price, i % 13 > 0 AS ok,
             i % 50 * interval '7 hours' AS span, (i % 90)::numeric::money AS cash
      FROM generate_series(1, 400) i;
      ANALYZE sale, shop;
      SELECT summa.track('sale'), summa.track('shop');
      SELECT summa.define('slope(x, y)', '(n*sum(x*y) - sum(x)*sum(y)) / (n*sum(x^2) - sum(x)^2)');
      """;

  /** The sales again, untracked, after {@link #SALES}. */
  static final String LOOSE = "CREATE TABLE loose AS TABLE sale; ANALYZE loose;";

  private Samples() {}
}
