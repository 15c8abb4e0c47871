package io.summa.advice;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.summa.catalog.Codec;
import io.summa.catalog.Database;
import io.summa.catalog.Workload;
import io.summa.catalog.Workload.Finding;
import io.summa.catalog.Workload.Need;
import io.summa.catalog.Workload.Relation;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What is found in texts as pg_stat_statements has them. A need is written as a table with its
 * ranges.
 */
class AdvisorTest {
  private static final List<String> NAMES =
      List.of(
          "events",
          "tenants",
          "orders",
          "Größe \"€\".x",
          "other.events",
          "recent",
          "daily",
          "loop",
          "broken");
  private static final List<Relation> RELATIONS =
      List.of(
          table(0, 1e6, "t", "tenant", "ms", "done", "final"),
          table(1, 10, "id", "name", "weight"),
          table(2, 5e5, "id", "placed", "amount"),
          table(3, 1e6, "T"),
          table(4, 1e6, "t"),
          view(5, "SELECT e.t AS at, e.ms FROM events e;", "at", "ms"),
          view(
              6,
              "SELECT at::date AS day, sum(ms) AS ms FROM recent GROUP BY (at::date);",
              "day",
              "ms"),
          view(7, "SELECT loop.x FROM loop;", "x"),
          view(8, "SELECT ) (", "x"));
  private static final Workload.Request REQUEST =
      new Workload.Request(
          List.of(),
          List.of("public"),
          List.of("count", "sum", "avg", "max", "mode", "percentile_cont", "quadratic_mean"),
          List.of("string_agg"),
          List.of("events", "tenants", "orders", "Größe \"€\".x"),
          List.of("recent", "daily", "loop", "broken"));
  private static final String LONG =
      "SELECT " + "sum(CASE WHEN ms > $1 THEN f(ms) END), ".repeat(20_000) + "$2 FROM events";

  private final Advisor advisor = new Advisor(AdvisorTest::answer, REQUEST, Duration.ofMinutes(1));

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(*) FROM events",
        "select COUNT(*) from PUBLIC.Events;",
        "/* app */ SELECT sum(ms) FROM events -- done",
        "SELECT tenant FROM events GROUP BY DISTINCT ROLLUP (tenant), GROUPING SETS ((ms), ())",
        "SELECT DISTINCT tenant FROM ONLY events ORDER BY 1 NULLS LAST LIMIT $1 OFFSET $2",
        "SELECT summa.quadratic_mean(ms) FILTER (WHERE tenant = $1) FROM events",
        "SELECT percentile_cont($1) WITHIN GROUP (ORDER BY ms) FROM events",
        "SELECT percentile_cont($1) WITHIN GROUP (ORDER BY ms DESC) FILTER (WHERE ms = $2) FROM events",
        "SELECT mode() WITHIN GROUP (ORDER BY ms) FROM events",
        "SELECT sum(sum(ms)) OVER (ROWS $1 PRECEDING) FROM events",
        "SELECT count(DISTINCT (tenant, ms)), sum((ms > $1)::int) FROM events FETCH FIRST $2 ROWS ONLY",
        "SELECT extract($1 from t AT TIME ZONE $2), max(t + interval $3 day - interval $4) FROM events",
        "SELECT floor(extract(epoch from t)/$1)*$2 AS \"time\", avg(ms::double precision) FROM events",
        "SELECT max(final), sum(-ms^$1 % $2) FROM events WHERE a @> $3 AND b ->> $4 ~* $5 AND c ?| ARRAY[$6, $7]",
        "SELECT sum(ms) FROM events WHERE a = $q$a'$q$ AND b <> 'dir\\' AND c <> E'o\\'k' AND d ~~ ANY ($1::text[])",
        "SELECT sum(ms) FROM events WHERE tenant IN ($1 /*, ... */) OR tenant IN ($2, $3, $4, $5) OR done IS NOT NULL",
        "SELECT sum(ms) FROM events WHERE t < done AND tenant IN (SELECT id FROM tenants)",
        "SELECT name, sum(ms) FROM tenants n LEFT JOIN events e ON e.tenant = n.id WHERE weight > $1 GROUP BY 1",
        "SELECT count(*) FROM (events JOIN tenants ON tenant = id) j, unnest($1::int[]) u",
        "SELECT name, (SELECT count(*) FROM events) FROM tenants",
        "SELECT name FROM tenants, LATERAL (SELECT max(ms) FROM events) e",
        "SELECT name FROM tenants WHERE id = ANY (SELECT max(ms) FROM events)",
        "SELECT max(n) FROM (SELECT count(*) AS n FROM events GROUP BY tenant) q",
        "WITH orders AS MATERIALIZED (TABLE events) SELECT count(*) FROM orders",
        "WITH events AS (SELECT * FROM events) SELECT count(*) FROM events",
        "WITH events AS (SELECT $1) SELECT count(*) FROM public.events",
        "SELECT sum((point).x), max(tags[$1]), max(tags[$2:$3]) FROM events",
        "SELECT sum(count) FROM (SELECT ms FROM events) counts(count)",
        "SELECT substring(name from $1 for $2), position($3 in name), trim(both $4 from name), count(*) FROM events",
        "SELECT count(*), max(name COLLATE \"C\"), max(ms::numeric(9, 2)), max(CAST(t AS pg_catalog.date)) FROM events",
        "SELECT max(t::timestamp without time zone), max(name::character varying(9)), sum(ms) value FROM events",
        "SELECT tenant, rank() OVER w, sum(ms) FROM events GROUP BY 1, CUBE (a, b) WINDOW w AS (ORDER BY sum(ms))",
        "SELECT * FROM daily WHERE day > $1",
        "PREPARE p(int) AS SELECT sum(ms) FROM events",
        "CREATE TEMP TABLE copy AS SELECT sum(ms) FROM events WITH DATA",
        "COPY (SELECT sum(ms) FROM events) TO STDOUT (FORMAT csv)",
        "SELECT tenant, sum(ms) FROM events GROUP B",
        "SELECT * FROM (SELECT sum(ms) FROM events WHERE tenant IN ($1, $2,",
        "SELECT sum(ms) FROM events WHERE name = 'cut sh",
      })
  void findsTheTable(String text) {
    assertThat(read(text)).isEqualTo("events[]");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT sum(ms) FROM events WHERE t > now() - interval $1",
        "SELECT sum(ms) FROM events\n\n\nWHERE date $1 <= (t)",
        "SELECT sum(ms) FROM events e WHERE e.t BETWEEN timestamp with time zone $1 AND $2::timestamptz",
        "SELECT sum(ms) FROM events WHERE tenant IN ($1) AND t >= current_date",
        "SELECT sum(ms) FROM events WHERE t OPERATOR(pg_catalog.>) localtimestamp",
        "SELECT sum(\"public\".\"events\".\"ms\") FROM \"public\".\"events\" WHERE \"public\".\"events\".\"t\" < $1",
        "SELECT sum(ms) FROM tenants JOIN events ON tenant = id AND t > $1",
        "SELECT sum(ms) FROM (SELECT * FROM events WHERE t > $1) q",
        "SELECT count(*) FROM (SELECT e.* FROM events e) q(stamp) WHERE stamp > $1",
        "WITH w(stamp) AS (SELECT t FROM events) SELECT count(*) FROM w WHERE stamp > $1",
        "SELECT sum(ms) FROM recent WHERE at > $1",
        "SELECT sum(ms) FROM events WHERE t > $1 AND (tenant =",
      })
  void findsTheRange(String text) {
    assertThat(read(text)).isEqualTo("events[t]");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "BEGIN",
        "SELECT count(*) FROM dropped",
        "SELECT * FROM events WHERE t > $1",
        "SELECT * FROM recent",
        "SELECT sum(ms) OVER () FROM events",
        "SELECT DISTINCT ON (tenant) * FROM events",
        "SELECT count(*), string_agg(name, $1) FROM tenants",
        "SELECT count(*) FROM events TABLESAMPLE SYSTEM ($1)",
        "SELECT count(*) FROM generate_series($1, $2) events",
        "SELECT count(*) FROM loop",
        "WITH events AS (SELECT $1) SELECT count(*) FROM events",
        "WITH RECURSIVE events(n) AS (SELECT $1 UNION SELECT n + $2 FROM events) SELECT count(*) FROM events",
        "WITH gone AS (DELETE FROM events RETURNING *) SELECT count(*) FROM gone, events",
        "INSERT INTO orders SELECT count(*) FROM events",
        "CREATE VIEW v AS SELECT count(*) FROM events",
        "EXPLAIN SELECT count(*) FROM events",
      })
  void findsNothing(String text) {
    assertThat(read(text)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SELECT sum(ms * weight) FROM events, tenants                              | events[] tenants[]
          SELECT count(*) FROM events, orders WHERE t > $1 AND placed > $1          | events[t] orders[]
          SELECT count(*) FROM events UNION ALL SELECT count(*) FROM tenants        | events[]; tenants[]
          SELECT count(*) FROM (TABLE events UNION ALL TABLE tenants) u WHERE t > $1 | events[t] tenants[id]
          SELECT count(*) FROM other.events                                         | other.events[]
          SELECT count(*) FROM "Größe ""€"".x" WHERE "T" > $1                       | Größe "€".x[T]
          SELECT count(*) FROM "Events", tenants                                      | UNKNOWN_TABLE
          SELECT count(*) FROM broken                                               | UNREADABLE
          SELECT tenant FROM events ORDER BY sum(ms                                 | UNREADABLE
          SELECT tenant, sum(ms                                                     | UNREADABLE
          SELECT sum((((coalesce((CASE WHEN x > 1 THEN x ELSE 0), 0))))) FROM events | UNREADABLE
          """)
  void finds(String text, String expected) {
    assertThat(read(text)).isEqualTo(expected);
  }

  @Test
  void survivesDeepNesting() {
    assertThat(
            read(
                "SELECT count(*) FROM "
                    + "(SELECT * FROM ".repeat(20_000)
                    + "events"
                    + ") q".repeat(20_000)))
        .isEqualTo("UNREADABLE");
    assertThat(read("SELECT count(*) FROM events")).isEqualTo("events[]");
  }

  @Test
  void givesUpInTimeAndLeavesNoThread() throws InterruptedException {
    Advisor hasty = new Advisor(AdvisorTest::answer, REQUEST, Duration.ofMillis(1));
    assertThat(hasty.read(LONG).skip()).contains(Workload.Skip.TOO_SLOW);
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      if (thread.getName().equals("summa advice")) {
        thread.join(60_000);
        assertThat(thread.isAlive()).isFalse();
      }
    }
  }

  @Test
  void passesOnACancel() {
    Database cancelled =
        (function, argument) -> {
          throw new Database.Failure(new SQLException("cancelled"));
        };
    Advisor doomed = new Advisor(cancelled, REQUEST, Duration.ofMinutes(1));
    assertThatThrownBy(() -> doomed.read("SELECT count(*)")).isInstanceOf(Database.Failure.class);
  }

  private String read(String text) {
    Finding finding = advisor.read(text);
    return finding
        .skip()
        .map(Enum::name)
        .orElse(
            finding.aggregations().stream()
                .map(found -> found.needs().stream().map(AdvisorTest::print).collect(joining(" ")))
                .collect(joining("; ")));
  }

  private static String print(Need need) {
    return NAMES.get((int) need.relation()) + need.ranges();
  }

  private static String answer(String function, String argument) {
    if (function.equals("_pause")) {
      return "null";
    }
    Workload.Name name = Codec.read(argument, Workload.Name.class);
    int index =
        NAMES.indexOf(
            name.schema()
                    .filter(schema -> !schema.equals("public"))
                    .map(schema -> schema + ".")
                    .orElse("")
                + name.name());
    return Codec.write(index < 0 ? null : RELATIONS.get(index));
  }

  private static Relation table(long oid, double rows, String... columns) {
    return new Relation(oid, Optional.empty(), List.of(columns), rows);
  }

  private static Relation view(long oid, String query, String... columns) {
    return new Relation(oid, Optional.of(query), List.of(columns), 0);
  }
}
