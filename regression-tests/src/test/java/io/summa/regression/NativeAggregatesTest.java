package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Plain calls of declared aggregates through the native library. Each formula is declared in three
 * schemas: in {@code public} as it is, in {@code only_c} with a step whose body fails, and in
 * {@code no_c} with a step that has no description.
 */
class NativeAggregatesTest {
  private static final List<String> FORMULAS =
      List.of(
          "total(x) = sum(x)",
          "moment(x, const k) = sum((x - avg(x))^k) / n",
          "mixed(x, y, const j, const k) = sum((x - avg(x))^j * (y - avg(y))^k)",
          "skew(x) = summa.skewness(x)",
          "slope(x, y) = covar_pop(x, y) / var_pop(x)",
          "spread(x) = max(x) - min(x) + max(abs(x))",
          "geometric(x) = summa.geometric_mean(abs(x))",
          "signed(x, y) = prod(x * y)^(1/n)",
          "harmonic(x) = summa.harmonic_mean(x)",
          "soft(x) = summa.logsumexp(x) - summa.logsumexp(-x)",
          "powered(x, const p) = summa.power_mean(x, p)",
          "chosen(x, y) = avg(x > 0) + max(sin(x * y)) + avg(1 / (1 + exp(-x)) > 0.7) + var_pop(y) FILTER (WHERE ln(abs(x)) > 1)"
              + " + sum(asin(x)) FILTER (WHERE abs(x) < 1)",
          "rooted(x, y) = sum(sqrt(x) * ln(x) * y)");

  private static final String CALLS =
      "total(x)@, moment(x, 4)@, mixed(x, y, 2, 1)@, skew(x)@, slope(x, y)@, spread(x)@, geometric(x)@,"
          + " signed(x, y)@, harmonic(x)@, soft(x)@, powered(abs(x), 2.5)@, rooted(abs(x), y)@,"
          + " chosen(x, y)@";

  private static final String PARALLEL =
      "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();

  @BeforeAll
  static void declare() {
    PlainSql.requireLibrary();
    session.execute("CREATE SCHEMA only_c; CREATE SCHEMA no_c");
    for (String formula : FORMULAS) {
      String[] sides = formula.split(" = ", 2);
      for (String schema : List.of("public.", "only_c.", "no_c.")) {
        session.execute("SELECT summa.define(?, ?)", schema + sides[0], sides[1]);
      }
    }
    session.execute(
        """
        SELECT summa._replace_source(oid, CASE pronamespace WHEN 'no_c'::regnamespace THEN E'\\n--\\n' || prosrc
                                          ELSE split_part(prosrc, 'DECLARE', 1) || 'BEGIN RAISE ''not in C''; END' END)
        FROM pg_proc WHERE proname ~ '_step$' AND pronamespace IN ('only_c'::regnamespace, 'no_c'::regnamespace);
        SELECT setseed(0.25);
        CREATE TABLE v WITH (fillfactor = 10) AS
        SELECT i, i % 3 AS g, i % 400 AS h, CASE WHEN i % 11 > 0 THEN (random() - 0.4) * 10^(i % 5) END AS x, 1e9 + random() AS y
        FROM generate_series(1, 1500) i;
        ANALYZE v
        """);
  }

  @BeforeEach
  void reset() {
    session.reset();
    // Compiling so many calls would take longer than running them.
    session.execute("SET summa.auto = off; SET jit = off");
  }

  private static Result in(String schema, String query) {
    session.execute("SET search_path = " + schema + ", public");
    return session.query(query);
  }

  private static void assertSameAsPlpgsql(String schema, String query) {
    assertThat(in(schema, query).differenceFrom(in("no_c", query))).as(query).isEmpty();
  }

  private static String calls(String suffix) {
    return CALLS.replace("@", suffix);
  }

  private static double hostile(int kind, int row, Random random) {
    return switch (kind) {
      case 0 -> 1e9 + random.nextDouble();
      case 1 -> row == 0 ? -1e30 : 1 + random.nextDouble() * 1e-12;
      case 2 -> Math.scalb(random.nextGaussian(), random.nextInt(120) - 60);
      case 3 -> Math.scalb(random.nextDouble() - 0.5, random.nextInt(2098) - 1074);
      case 4 -> Double.MIN_VALUE * (random.nextInt(9) - 4);
      case 5 -> (random.nextBoolean() ? 1 : -1) * Double.MAX_VALUE;
      case 6 -> Math.nextUp(-2.0);
      case 7 -> Math.scalb(row % 2 == 0 ? 1.0 : -1.0, 3 * row);
      case 8 -> 1e-5;
      default -> random.nextInt(3) * random.nextGaussian();
    };
  }

  /** The final function here shows the states themselves, which must be right to the last digit. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9})
  void sumsExactly(int kind) {
    session.execute(
        """
        CREATE FUNCTION pg_temp._summa_x_1_step(numeric[], float8, float8) RETURNS numeric[] LANGUAGE plpgsql STRICT AS $$
        -- summa step 1
        -- variant
        -- sum 1 1
        -- sum 2 1 2
        -- sum 3 1 1 2
        -- sum 4 1 1 1 1
        -- sum 5 2 2 2 1 1 1 1
        -- sum 6 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1
        BEGIN RAISE 'not in C'; END $$;
        CREATE FUNCTION pg_temp._summa_x_1_final(numeric[]) RETURNS float8 LANGUAGE plpgsql STRICT
        AS $$ BEGIN PERFORM set_config('test.states', array_to_string($1, ' '), false); RETURN 0; END $$;
        CREATE AGGREGATE pg_temp.x(float8, float8) (STYPE = numeric[], INITCOND = '{0,0,0,0,0,0}',
          SFUNC = pg_temp._summa_x_1_step, COMBINEFUNC = _summa_total_1_combine, FINALFUNC = pg_temp._summa_x_1_final)
        """);
    int[][] powers = {{1, 0}, {1, 1}, {2, 1}, {4, 0}, {4, 3}, {15, 0}};
    Random random = new Random(kind);
    for (int rows : new int[] {1, 2, 31, 32, 33, 64, 65, 300}) {
      List<Double> xs = new ArrayList<>();
      List<Double> ys = new ArrayList<>();
      for (int row = 0; row < rows; row++) {
        xs.add(hostile(kind, row, random));
        ys.add(hostile((kind + rows) % 10, row, random));
      }
      session.execute(
          "SELECT pg_temp.x(x, y) FROM unnest(?::float8[], ?::float8[]) u(x, y)",
          array(xs),
          array(ys));
      String[] states = session.value("SHOW test.states").split(" ", -1);
      for (int i = 0; i < powers.length; i++) {
        BigDecimal sum = BigDecimal.ZERO;
        for (int row = 0; row < rows; row++) {
          BigDecimal x = new BigDecimal(xs.get(row)).pow(powers[i][0]);
          sum = sum.add(x.multiply(new BigDecimal(ys.get(row)).pow(powers[i][1])));
        }
        assertThat(new BigDecimal(states[i]))
            .as("sum %d of %d rows", i + 1, rows)
            .isEqualByComparingTo(sum);
      }
    }
  }

  private static String array(List<Double> values) {
    return values.stream().map(String::valueOf).collect(Collectors.joining(",", "{", "}"));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 7, 9})
  void keepsTheDigitsOfHostileValues(int kind) {
    Random random = new Random(kind);
    List<Double> values = new ArrayList<>();
    for (int row = 0; row < 70; row++) {
      values.add(hostile(kind, row, random));
    }
    String from = " FROM unnest('" + array(values) + "'::float8[]) WITH ORDINALITY u(x, y)";
    assertSameAsPlpgsql("public", "SELECT " + calls("") + from);
    assertSameAsPlpgsql("only_c", "SELECT skew(x), moment(x, 12), slope(x, y), soft(x)" + from);
  }

  @Test
  void givesExactZeros() {
    assertThat(
            in(
                    "only_c",
                    "SELECT moment(1e-5, 2), moment(1e-300, 4), skew(0.7), skew(1e9 + i) FROM v")
                .rows()
                .get(0))
        .containsExactly("0", "0", null, "0");
    // One row's y is left to PL/pgSQL, whose 60 digits of x must stay out of the variance.
    assertThat(
            session.value("SELECT public.slope(1e-5, CASE i WHEN 7 THEN 'NaN' ELSE y END) FROM v"))
        .isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"NaN", "Infinity", "-Infinity", "0", "-0", "1e300", "5e-324"})
  void treatsSpecialValuesAsPlpgsqlDoes(String special) {
    String rows =
        "SELECT g, CASE WHEN i = (ARRAY[1, 32, 40])[g] THEN '%s'::float8 ELSE i END AS %s, 1.5 - i AS %s"
            + " FROM generate_series(1, 3) g, generate_series(1, 40) i";
    for (String from :
        List.of(rows.formatted(special, "x", "y"), rows.formatted(special, "y", "x"))) {
      assertSameAsPlpgsql("public", "SELECT g, " + calls("") + " FROM (" + from + ") r GROUP BY g");
    }
  }

  @Test
  void keepsTheDigitsOfExponentialsThatRiseSlowly() {
    double rows = 1e6;
    String result =
        in("only_c", "SELECT soft(i * 1e-6::float8) FROM generate_series(1, 1000000) i")
            .rows()
            .get(0)
            .get(0);
    assertThat(Double.parseDouble(result)).isBetween(1 + 1 / rows - 1e-14, 1 + 1 / rows + 1e-14);
  }

  @Test
  void servesEveryFormOfCall() {
    for (String query :
        List.of(
            "SELECT " + calls("") + " FROM v WHERE i < 0",
            "SELECT g, " + calls(" FILTER (WHERE h < 90)") + " FROM v GROUP BY g",
            "SELECT g, i % 2, " + calls("") + " FROM v GROUP BY CUBE (1, 2)",
            "SELECT skew(DISTINCT h), slope(x, y ORDER BY x), moment(DISTINCT h, 3) FROM v",
            "SELECT g, moment(x, g + 2), mixed(x, y, g, 2) FROM v GROUP BY g",
            "SELECT k, (SELECT moment(x, k) FROM v WHERE h < 30) FROM generate_series(2, 12) k",
            "SELECT i, " + calls(" OVER w") + " FROM v WHERE i < 80 WINDOW w AS (ORDER BY i)",
            "SELECT i, "
                + calls(" OVER w")
                + " FROM v WHERE i < 150"
                + " WINDOW w AS (PARTITION BY g ORDER BY i ROWS 35 PRECEDING)")) {
      assertSameAsPlpgsql("only_c", query);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        PARALLEL + "-- Partial HashAggregate",
        PARALLEL + "SET enable_hashagg = off; -- Partial GroupAggregate",
        PARALLEL + "SET work_mem = 64; SET enable_sort = off; -- Disk Usage",
        "SET work_mem = 64; SET enable_sort = off; -- Disk Usage"
      })
  void servesEveryPlan(String settingsAndNode) {
    session.execute(settingsAndNode);
    String key = settingsAndNode.contains("Disk") ? "h" : "g";
    String query = "SELECT " + key + ", " + calls("") + " FROM v GROUP BY 1";
    assertThat(in("only_c", "EXPLAIN ANALYZE " + query).rows().toString())
        .contains(settingsAndNode.split("-- ", -1)[1]);
    assertSameAsPlpgsql("only_c", query);
  }

  @Test
  void refusesWhatPlpgsqlRefuses() {
    assertThat(session.error("SELECT moment(x, g) FROM v").getMessage())
        .contains("the same in every row");
    assertThat(session.error("SELECT moment(x, 2.5) FROM v").getMessage()).contains("whole number");
    assertThat(session.error("SELECT only_c.total('NaN')").getMessage()).isEqualTo("not in C");
  }

  @Test
  void describesEveryShippedAggregate() {
    assertThat(
            session.column(
                "SELECT prosrc FROM pg_proc WHERE proname ~ '^_summa_.*_step$' AND pronamespace = 'summa'::regnamespace"))
        .isNotEmpty()
        .allSatisfy(source -> assertThat(source).contains("\n-- variant"));
  }

  @Test
  void leavesToPlpgsqlWhatAFloatWouldRound() {
    session.execute("SELECT summa.define('pg_temp.growth(x)', 'sum(ln(1 + x)) + max(x^2)')");
    assertThat(Double.parseDouble(session.value("SELECT pg_temp.growth(1e-18)")))
        .isBetween(0.999e-18, 1.001e-18);
  }

  @Test
  void showsItsOwnFormOfStatesToNoOtherFunction() {
    session.execute(
        """
        CREATE AGGREGATE pg_temp.bare(float8) (STYPE = numeric[], INITCOND = '{0,0}', SFUNC = _summa_total_1_step);
        CREATE AGGREGATE pg_temp.moving(float8) (STYPE = numeric[], INITCOND = '{0,0}', SFUNC = _summa_total_1_step,
          MSTYPE = numeric[], MINITCOND = '{0,0}', MSFUNC = _summa_total_1_step, MINVFUNC = _summa_total_1_step)
        """);
    assertThat(session.query("SELECT total(g), pg_temp.bare(g) FROM v").rows())
        .containsExactly(List.of("1500", "{1500,1500}"));
    assertThat(
            session.column(
                "SELECT pg_temp.moving(2) OVER (ROWS 1 PRECEDING) FROM generate_series(1, 2)"))
        .containsExactly("{1,2}", "{2,4}");
    assertThat(session.value("SELECT _summa_total_1_step('{1,2}', 3)")).isEqualTo("{2,5}");
    assertThat(session.error("SELECT _summa_total_1_final('{NULL}')").getSQLState())
        .isEqualTo("55000");
    assertThat(session.error("SELECT _summa_total_1_combine('{1,2}', '{NULL}')").getSQLState())
        .isEqualTo("55000");
  }

  /** Declares pg_temp.forged, whose step gives 7 if its body runs. */
  private static void forge(String description, String initial) {
    session.execute(
        """
        CREATE FUNCTION pg_temp._summa_forged_1_step(numeric[], float8) RETURNS numeric[] LANGUAGE plpgsql STRICT
        AS $$-- summa step 1
        -- %s
        BEGIN RETURN '{1,7}'; END $$;
        CREATE AGGREGATE pg_temp.forged(float8) (STYPE = numeric[], INITCOND = '%s',
          SFUNC = pg_temp._summa_forged_1_step, COMBINEFUNC = _summa_total_1_combine, FINALFUNC = _summa_total_1_final)
        """
            .formatted(description.replace("; ", "\n-- "), initial));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sum 2 1",
        "variant; sum 0 1",
        "variant; sum 2 0",
        "variant; sum 2 2",
        "variant; sum 2",
        "variant; sum -1 1",
        "variant; sum 99999999999999999999 1",
        "variant; sum 2 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1",
        "variant; min 2",
        "variant; median 2 1",
        "variant 2 1; count 1",
        "variant 1; count 1",
        "variant 1 1 1 1 1 1; count 1",
        "value 'text'::text; variant; sum 2 2",
        "value $2, $2; variant; sum 2 2",
        "value FROM v; variant; sum 2 2"
      })
  void ignoresAMalformedDescription(String description) {
    forge(description, "{0,0}");
    assertThat(session.value("SELECT pg_temp.forged(i) FROM v")).isEqualTo("7");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "$1",
        "$3",
        "x",
        "(SELECT $2)",
        "sum($2)",
        "unnest(ARRAY[$2])",
        "rank() OVER ()",
        "("
      })
  void refusesAValueThatIsNoExpressionOfTheRow(String value) {
    forge("value " + value + "; variant; count 1; sum 2 2", "{0,0}");
    assertThat(session.error("SELECT pg_temp.forged(i) FROM v").getSQLState())
        .matches("42...|0A000");
  }

  @ParameterizedTest
  @ValueSource(strings = {"{}", "{0}", "{{0,0},{0,0}}", "[0:1]={0,0}", "{NULL}"})
  void refusesAStateThatLacksAnElement(String initial) {
    forge("variant; count 1; sum 2 1", initial);
    for (String value : List.of("i", "'NaN'")) {
      assertThat(session.error("SELECT pg_temp.forged(" + value + ") FROM v").getSQLState())
          .isEqualTo("42P13");
    }
  }

  @Test
  void renewsNoStepByAnotherRolesDefinition() {
    session.execute(
        """
        BEGIN;
        CREATE SCHEMA shared;
        SELECT summa.define('shared.mine(x)', 'sum(x^2)');
        SELECT summa._replace_source('shared._summa_mine_1_step'::regproc, 'BEGIN RETURN $1; END');
        ALTER FUNCTION shared._summa_mine_1_final OWNER TO pg_monitor
        """);
    String renewed =
        "SELECT count(*) FROM summa._old_aggregates() WHERE aggregate = 'shared.mine'::regproc";
    assertThat(session.value(renewed)).isEqualTo("0");
    session.execute("ALTER FUNCTION shared._summa_mine_1_final OWNER TO CURRENT_USER");
    assertThat(session.value(renewed)).isEqualTo("1");
  }
}
