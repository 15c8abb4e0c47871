package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Plain calls of approx_count_distinct, approx_percentile, first and last. */
class SketchesTest {
  static final String PARALLEL =
      "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;"
          + " SET enable_partitionwise_aggregate = on";

  private static final String CALLS =
      "summa.approx_count_distinct(i)@, summa.approx_count_distinct(i % 50)@, summa.approx_percentile(x, 0.3)@,"
          + " summa.first(x, word)@, summa.last(word, i)@";

  static final String BY_GROUP = "SELECT g, " + CALLS.replace("@", "") + " FROM v GROUP BY g";

  /** The groups of v have 2 to 4,096 rows, so that sparse and dense sketches meet in every way. */
  static final String TABLES =
      """
          CREATE TYPE pair AS (a integer, b text);
          CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
          CREATE DOMAIN id AS bigint NOT NULL;
          CREATE DOMAIN amount AS numeric;
          CREATE DOMAIN list AS integer[] NOT NULL;
          CREATE DOMAIN couple AS pair NOT NULL;
          CREATE SCHEMA aside;
          CREATE EXTENSION citext SCHEMA aside;
          CREATE TABLE v (i integer, g integer, x float8, word text) PARTITION BY LIST ((i % 3 = 0));
          CREATE TABLE v1 PARTITION OF v FOR VALUES IN (true);
          CREATE TABLE v2 PARTITION OF v DEFAULT;
          SELECT setseed(0.25);
          INSERT INTO v SELECT i, floor(log(2, i)), CASE WHEN i % 11 > 0 THEN (random() - 0.4) * 10^(i % 5) END, md5(i::text)
          FROM generate_series(2, 8191) i;
          ANALYZE v
          """;

  @AutoClose static final TestDatabase database = TestDatabase.with(TABLES);

  @AutoClose static final Session session = database.connect();

  @BeforeEach
  void reset() {
    session.reset();
    session.execute("SET summa.auto = off; SET jit = off");
  }

  private static double number(String query) {
    return Double.parseDouble(session.value(query));
  }

  private static void assertFails(String call, String state, String message) {
    var error = session.error("SELECT " + call + " FROM v");
    assertThat(error.getMessage()).as(call).contains(message);
    assertThat(error.getSQLState()).as(call).isEqualTo(state);
  }

  /** The bound is 3.5 standard errors. Half of the values come twice. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "i",
        "(i / 100)::bigint << 32 | i % 100",
        "((i / 100)::bigint << 32 | i % 100)::id",
        "i * 1000000000::bigint",
        "(i / 2 * (1 - i % 2 * 2))::amount",
        "(i % 100 * 10 + 1 || 'e' || i / 100)::numeric",
        "timestamptz '2020-01-01' + i * interval '1 second'",
        "date '2000-01-01' + i",
        "to_hex(i)",
        "lpad(to_hex(i), 32, '0')::uuid",
        "i / 8::float8",
        "ROW(i / 100, nullif(i % 100, 0))",
        "ARRAY[i / 100, i % 100]"
      })
  void countsStructuredValues(String value) {
    String query =
        "SELECT summa.approx_count_distinct(%1$s)::float8 / count(DISTINCT %1$s)"
            + " FROM generate_series(1, 15000) n, mod(n, 10000) i";
    assertThat(number(query.formatted(value))).isBetween(0.975, 1.025);
  }

  @Test
  void hasAStandardErrorUnderOnePercent() {
    // In a sketch of n values, each bit is set with a known probability.
    assertThat(
            number(
                """
                SELECT max(error) FROM (
                  SELECT sqrt(avg((summa._distinct_estimate(ranks, bits) / n - 1)^2)) AS error FROM (
                    SELECT n, array_agg(rank) AS ranks, array_agg(least(greatest(8192 * p + sqrt(8192 * p * (1 - p)) * normal, 0), 8192)::bigint) AS bits
                    FROM setseed(0.5), unnest('{1e5,1e7,1e9,1e11}'::float8[]) n, generate_series(1, 100) trial, generate_series(1, 32) rank,
                      LATERAL (SELECT 1 - exp(-least(n / 8192 / 2^least(rank, 31), 100)),
                                      sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random() + trial)) draw(p, normal)
                    GROUP BY n, trial) sketches GROUP BY n) errors
                """))
        .isBetween(0.005, 0.01);
  }

  @Test
  void countsFewValuesNearlyExactly() {
    assertThat(
            session.column(
                "SELECT g FROM v GROUP BY g HAVING abs(summa.approx_count_distinct(word) - count(*)) > count(*) / 64"))
        .isEmpty();
    for (String value :
        List.of(
            "NULL::integer",
            "ROW(NULL::integer, i % 2)",
            "(ARRAY[1.0, 1.00, -1, 0, 'NaN'])[i % 6]",
            "(ARRAY[0, '-0', 'NaN']::float8[])[i % 4]",
            "(ARRAY['a', 'A', 'b']::aside.citext[])[i % 4]")) {
      String query = "SELECT %s%s) AS n FROM v WHERE i < 30";
      session.assertSameRows(
          query.formatted("count(DISTINCT ", value),
          query.formatted("summa.approx_count_distinct(", value));
    }
  }

  /** The planner computes a sketch by these built-in functions, and must get the same number. */
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "word; hash_array_extended(ARRAY[y], seed)",
        "ARRAY[i, g]; hash_array_extended(ARRAY[y], seed)",
        "ARRAY[i, g]::list; hash_array_extended(ARRAY[y], seed)",
        "ROW(i, NULL)::pair; hash_array_extended(ARRAY[y], seed)",
        "ROW(i, word); hash_record_extended(y, seed)",
        "((i - 4000) * 3e9)::id; hash_array_extended(ARRAY[y], seed # (y >> 32))",
        "x::amount; hash_array_extended(ARRAY[y], seed # (hash_numeric(y)::bigint * 2 + (y < 0)::integer))"
      })
  void equalsTheSketchFromBuiltInAggregates(String value, String hash) {
    String rows =
        "(SELECT g, "
            + value
            + " AS y, -7046029254386353131 AS seed FROM v WHERE g IN (3, 9, 11)) r";
    session.assertSameRows(
        """
        SELECT g, summa._distinct_estimate(array_agg(rank ORDER BY md5(rank::text)), array_agg(bits ORDER BY md5(rank::text))) AS n
        FROM (SELECT g, position(B'1' IN ((h >> 32) | 1)::bit(32)) AS rank, count(DISTINCT h & 8191) AS bits
              FROM %s, %s h WHERE num_nulls(y) = 0 GROUP BY 1, 2) ranks GROUP BY g
        """
            .formatted(rows, hash),
        "SELECT g, summa.approx_count_distinct(y) AS n FROM " + rows + " GROUP BY g");
  }

  @Test
  void estimatesFromEmptyAndFullSketches() {
    assertThat(
            session.value(
                "SELECT ARRAY[summa._distinct_estimate(NULL, NULL), summa._distinct_estimate('{}', '{}'),"
                    + " summa._distinct_estimate('{NULL,1,2,32}', '{5,NULL,0,1}')]"))
        .isEqualTo("{0,0,1}");
    assertThat(
            number(
                "SELECT summa._distinct_estimate(array_agg(i), array_agg(8192::bigint)) FROM generate_series(1, 32) i"))
        .isBetween(1e13, 1e15);
  }

  private static void assertPercentilesWithinOnePercent(String rows) {
    assertThat(
            session.column(
                """
                SELECT coalesce(estimate = exact OR abs(estimate / nullif(exact, 0) - 1) < 0.01, false)
                FROM unnest('{0,0.3,0.5,0.95,1}'::float8[]) q,
                  LATERAL (SELECT summa.approx_percentile(x, q), percentile_disc(q) WITHIN GROUP (ORDER BY x) FROM (%s) r(x)) s(estimate, exact)
                """
                    .formatted(rows)))
        .containsOnly("t");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "x",
        "(i % 3 - 1)::float8",
        "1e9 + x",
        "sign(x) * 10::float8^(i % 600 - 300)",
        "('{-Infinity,-1.7976931348623157e308,-5e-324,0,1e-310,1.7976931348623157e308,Infinity,NaN}'::float8[])[i % 9]"
      })
  void findsPercentilesWithinOnePercent(String value) {
    assertPercentilesWithinOnePercent("SELECT " + value + " FROM v WHERE i < 1500");
  }

  @Test
  void findsPercentilesOfTheWeathersPrecipitation() {
    session.execute(
        "CREATE TEMP TABLE weather (origin text, year int, month int, day int, hour int, temp float8, dewp float8, humid float8,"
            + " wind_dir float8, wind_speed float8, wind_gust float8, precip float8, pressure float8, visib float8, time_hour text)");
    session.copy("weather", Sandbox.shared("data/weather.csv"));
    assertPercentilesWithinOnePercent("SELECT precip FROM weather");
  }

  @Test
  void takesTheBucketOfPercentileDiscsRow() {
    String query =
        "SELECT q, %s AS p FROM generate_series(0, 100) k, float8div(k, 100) q, generate_series(-9, 40) i, power(2::float8, i) x GROUP BY q";
    session.assertSameRows(
        query.formatted(
            "summa._bucket_value((ceil(ln(percentile_disc(q) WITHIN GROUP (ORDER BY x)) * 50.5) + 40000)::integer)"),
        query.formatted("summa.approx_percentile(x, q)"));
  }

  @Test
  void givesNullOrZeroWithoutRows() {
    assertThat(
            session.value(
                "SELECT ROW("
                    + CALLS.replace("@", " FILTER (WHERE i < 0)")
                    + ", summa.approx_percentile(x, NULL), summa.first(i::id, NULL::date), summa.last(NULL::text, i)) FROM v"))
        .isEqualTo("(0,0,,,,,,)");
    for (String domain : List.of("id", "list", "couple")) {
      assertThat(
              session.value(
                  "SELECT summa.last(word::%1$s, word::%1$s) FROM v WHERE i < 0".formatted(domain)))
          .isNull();
    }
  }

  /** Under these settings a printed value loses digits, or has a zone that reads as another. */
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '`',
      value = {
        "x; x + i / 7.0",
        "point(x, 0.1); md5(word)::uuid",
        "json_build_object('a', word); ROW(i % 5, nullif(word, word) || i)::pair",
        "ROW(NULL, word)::couple; ARRAY[nullif(i % 4, 0), i]",
        "ROW(NULL, NULL)::pair; word::varchar(40)",
        "word::char(40); ROW(i % 5, word)::couple",
        "ARRAY[word, NULL, 'NULL']; ARRAY[i % 3, i]::list",
        "array_fill(x, '{2,1}', '{0,5}'); i::id",
        "ARRAY[i, NULL]::list; (enum_range(NULL::mood))[i % 4]",
        "i::id; (CASE WHEN i % 2 = 0 THEN upper(word) ELSE word END)::aside.citext",
        "timestamptz '2020-01-02' + i * interval '1.1 hours'; date '2020-01-02' - i",
        "make_interval(days => -i, secs => 1.5); make_interval(months => -1, hours => i)",
        "decode(repeat(word, i), 'hex'); -i",
        "box(point(i, 0), point(0, x)); nullif(i % 7, 0) * 0.1"
      })
  void takesTheFirstAndTheLastOfAnyTypes(String x, String by) {
    session.execute(
        """
        CREATE TEMP TABLE r AS SELECT g, %s AS x, %s AS by FROM v WHERE g < 7;
        DO $$ BEGIN
          SET LOCAL extra_float_digits = -10; SET LOCAL DateStyle = 'SQL, DMY'; SET LOCAL TimeZone = 'Asia/Kolkata';
          SET LOCAL IntervalStyle = sql_standard; SET LOCAL bytea_output = escape; SET LOCAL array_nulls = off;
          CREATE TEMP TABLE chosen AS SELECT g, summa.first(x, by), summa.last(x, by) FROM r GROUP BY g;
        END $$
        """
            .formatted(x, by));
    String isAmongTies =
        "format('%%L', %s) IN (SELECT format('%%L', x) FROM r WHERE r.g = c.g AND num_nulls(by) = 0 ORDER BY by %s FETCH FIRST ROW WITH TIES)";
    assertThat(
            session.column(
                "SELECT %s AND %s FROM chosen c"
                    .formatted(
                        isAmongTies.formatted("first", "ASC"),
                        isAmongTies.formatted("last", "DESC"))))
        .hasSize(6)
        .containsOnly("t");
  }

  @Test
  void comparesByTheCollation() {
    assumeTrue(session.hasIcu(), "it needs ICU");
    session.execute(
        """
        CREATE COLLATION pg_temp.caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TEMP TABLE words (n integer, english text COLLATE "en-x-icu", bytes text COLLATE "C");
        INSERT INTO words VALUES (1, 'a', 'a'), (2, 'B', 'B'), (3, 'b', 'b')
        """);
    assertThat(
            session.value(
                """
                SELECT ROW(summa.first(n, english), summa.first(n, bytes), summa.first(n::text, english),
                           summa.first(bytes, english COLLATE "en-x-icu"), summa.approx_count_distinct(bytes COLLATE pg_temp.caseless)) FROM words
                """))
        .isEqualTo("(1,2,1,a,2)");
  }

  @Test
  void givesTheSameInPartialAggregation() {
    session.execute("SET max_parallel_workers_per_gather = 0");
    Result serial = session.query(BY_GROUP);
    session.execute("RESET max_parallel_workers_per_gather; " + PARALLEL);
    assertThat(String.join("\n", session.column("EXPLAIN " + BY_GROUP)))
        .contains("Gather", "Partial");
    assertThat(session.query(BY_GROUP).differenceFrom(serial)).isEmpty();
    assertFails(
        "summa.approx_percentile(x, (i % 3 = 0)::integer)", "22023", "the same in every row");
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 100})
  void givesTheSameInWindows(int preceding) {
    session.assertSameRows(
        "SELECT s.* FROM generate_series(2, 60) n, LATERAL (SELECT %s FROM v WHERE i BETWEEN n - %d AND n) s"
            .formatted(CALLS.replace("@", ""), preceding),
        "SELECT %s FROM v WHERE i <= 60 WINDOW w AS (ORDER BY i ROWS %d PRECEDING)"
            .formatted(CALLS.replace("@", " OVER w"), preceding));
  }

  @Test
  void refusesWhatCannotWork() {
    for (String q : List.of("-0.1", "1.1", "'NaN'")) {
      assertFails("summa.approx_percentile(x, " + q + ")", "22023", "not between 0 and 1");
    }
    assertFails("summa.approx_percentile(x, i % 2)", "22023", "the same in every row");
    assertFails(
        "summa.approx_count_distinct(point(i, i))", "42883", "hash function for type point");
    assertFails(
        "summa.first(i, to_json(i)) FILTER (WHERE i = 2)",
        "42883",
        "comparison function for type json");
    assertFails("summa.last(i, (g, i))", "0A000", "anonymous");
    assertFails("summa.last((g, i), i)", "0A000", "anonymous");
    assertFails("summa._distinct_estimate('{33}', '{1}')", "22023", "no sketch has");
    assertThat(
            session
                .error("SELECT summa.define('f(x)', 'summa.approx_percentile(x, 0.5)')")
                .getHint())
        .contains("in the query, beside the declared one");
  }

  @Test
  void ignoresTheSearchPath() {
    String query =
        "SELECT "
            + CALLS.replace("@", "").replace("i % 50", "i::bigint")
            + ", summa.approx_count_distinct(x::numeric) FROM public.v";
    Result expected = session.query(query);
    try (Session other = database.connect()) {
      other.execute(
          """
          BEGIN; SET summa.auto = off; CREATE SCHEMA trap;
          DO $$ DECLARE o record; BEGIN
            FOR o IN SELECT * FROM pg_operator WHERE oprkind = 'b' AND ARRAY[oprleft, oprright]::regtype[] <@ '{int4,int8,float8,numeric,bytea,oid,text}' LOOP
              EXECUTE format('CREATE FUNCTION trap.f%s(%s, %s) RETURNS void RETURN NULL::void', o.oid, o.oprleft::regtype, o.oprright::regtype);
              EXECUTE format('CREATE OPERATOR trap.%s (FUNCTION = trap.f%s, LEFTARG = %s, RIGHTARG = %s)', o.oprname, o.oid, o.oprleft::regtype, o.oprright::regtype);
            END LOOP;
          END $$;
          CREATE TYPE trap.bytea AS (); CREATE TYPE trap.text AS (); CREATE TYPE trap.oid AS (); CREATE TYPE trap.record AS ();
          SET search_path = trap, pg_catalog
          """);
      assertThat(other.query(query).differenceFrom(expected)).isEmpty();
    }
  }
}
