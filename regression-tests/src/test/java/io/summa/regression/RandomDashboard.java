package io.summa.regression;

import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Random events with time columns of each type, their look-up tables, writes to them all, and
 * panels whose constants move.
 */
final class RandomDashboard {
  private static final List<String> ZONES =
      List.of(
          "UTC",
          "Europe/Paris",
          "Asia/Kathmandu",
          "Australia/Lord_Howe",
          "America/St_Johns",
          "America/Sao_Paulo",
          "Africa/Monrovia");

  /** Shortly before clocks were changed in some of those zones, and before 1970. */
  private static final List<String> STARTS =
      List.of(
          "2026-03-27T00:00:00Z",
          "2026-10-23T00:00:00Z",
          "2026-04-02T00:00:00Z",
          "2018-11-02T00:00:00Z",
          "2018-02-15T00:00:00Z",
          "1969-12-29T00:00:00Z",
          "1972-01-04T00:00:00Z");

  private static final Pattern VARIABLE = Pattern.compile("@(time|number|small)");

  private final Random random;
  private final Instant start;
  private final long seconds;
  private final boolean partitioned;

  RandomDashboard(Random random) {
    this.random = random;
    start = Instant.parse(STARTS.get(random.nextInt(STARTS.size())));
    seconds = 86_400L * (random.nextBoolean() ? 5 : 70);
    partitioned = random.nextInt(4) == 0;
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  String zone() {
    return "'" + ZONES.get(random.nextInt(ZONES.size())) + "'";
  }

  String create() {
    String middle = "'" + start.plusSeconds(seconds / 3) + "'";
    return "DROP TABLE IF EXISTS e, d, p CASCADE; SET TimeZone = "
        + zone()
        + "; CREATE TABLE e (t timestamptz, l timestamp, d date, i bigint, k int, s varchar(3), n int, x float8, m numeric)"
        + (partitioned
            ? " PARTITION BY RANGE (t); CREATE TABLE e0 PARTITION OF e FOR VALUES FROM (MINVALUE) TO ("
                + middle
                + "); CREATE TABLE e1 PARTITION OF e DEFAULT"
            : "")
        + "; CREATE TABLE d (k int, name text, w int); CREATE TABLE p (w int, label text); CREATE VIEW v AS SELECT * FROM e WHERE n <> 3; "
        + insert("e", 200 + random.nextInt(1500))
        + "; "
        + lookups(6)
        + pick(
            "",
            "; CREATE INDEX ON e (t); CREATE INDEX ON e (l); CREATE INDEX ON e (i)",
            "; CREATE INDEX ON e (t)")
        + pick("", "; ANALYZE e, d, p", "; ANALYZE e, d, p")
        + "; SELECT summa.track('e', "
        + (random.nextInt(12) > 0)
        + ")"
        + (random.nextInt(6) > 0 ? ", summa.track('d'), summa.track('p')" : "");
  }

  /** Most rows lie on whole quarters of an hour, where bounds and cuts do too. */
  private String insert(String table, int rows) {
    return """
        INSERT INTO %s SELECT t, t AT TIME ZONE 'UTC', (t AT TIME ZONE 'UTC')::date, CASE WHEN h %% 89 > 1 THEN second - 1000 END, nullif(h / 7 %% 6, 5), 's' || h / 11 %% 3,
          nullif(h / 13 %% 9, 8), nullif(h / 17 %% 64, 0) / 4.0, h / 19 %% 30 * 0.25
        FROM generate_series(1, %d) j, abs(hashint4(j + %d) / 2) h, LATERAL (SELECT h::bigint * 7 %% %d / 900 * 900 - (h %% 5 = 0)::int * (h %% 900)) a(second),
          LATERAL (SELECT CASE h %% 89 WHEN 0 THEN NULL WHEN 1 THEN 'infinity' WHEN 2 THEN '-infinity'
            ELSE '%s'::timestamptz + second * interval '1 s' - (h %% 7 = 0)::int * interval '1 us' END) b(t)%s"""
        .formatted(
            table,
            rows,
            random.nextInt(1 << 30),
            seconds,
            start,
            table.equals("e")
                ? ""
                : " WHERE t IS NULL OR t >= '" + start.plusSeconds(seconds / 3) + "'");
  }

  private String lookups(int rows) {
    return "INSERT INTO d SELECT nullif(h %% 7, 6), 'n' || h / 7 %% 3, h / 21 %% 4 FROM generate_series(1, %d) j, abs(hashint4(j + %d) / 2) h; INSERT INTO p VALUES (%d, 'p%d')"
        .formatted(rows, random.nextInt(1 << 30), random.nextInt(4), random.nextInt(2));
  }

  String write() {
    String some =
        fill(
            pick(
                " WHERE t BETWEEN @time AND @time AND n = @small",
                " WHERE i % 101 = @small",
                " WHERE t < @time AND k = @small AND n < 3",
                " WHERE t IS NULL"));
    return switch (random.nextInt(14)) {
      case 0, 1 -> "DELETE FROM e" + some;
      case 2, 3 ->
          "UPDATE e SET "
              + pick(
                  "x = -x",
                  "k = 1, m = NULL",
                  "t = t + interval '30 hours', l = l - interval '1 day', d = d + 1, i = -i")
              + some;
      case 4 -> lookups(1) + "; " + insert("e", 5);
      case 5 ->
          fill(
              pick(
                  "UPDATE d SET name = 'n@small', w = 1 WHERE k = @small",
                  "DELETE FROM d WHERE k = @small",
                  "UPDATE p SET w = @small"));
      case 6 -> insert(partitioned ? "e1" : "e", 9);
      case 7 -> insert("e", random.nextInt(10) == 0 ? 4000 : 100);
      default -> insert("e", 1 + random.nextInt(20));
    };
  }

  /** A panel with new constants. */
  String fill(String panel) {
    return VARIABLE
        .matcher(panel)
        .replaceAll(
            variable -> {
              long second = (long) ((1.2 * random.nextDouble() - 0.1) * (double) seconds);
              second = random.nextBoolean() ? second / 3600 * 3600 : second;
              return switch (variable.group(1)) {
                case "time" ->
                    random.nextInt(40) == 0
                        ? pick("'infinity'", "'-infinity'")
                        : "'" + start.plusSeconds(second) + "'";
                case "number" -> String.valueOf(Math.abs(second));
                default -> String.valueOf(random.nextInt(5));
              };
            });
  }

  String panel() {
    String column = pick("e.t", "e.t", "e.t", "e.l", "e.d", "e.i");
    String from =
        pick(
            "e",
            "e",
            "e",
            "v e",
            "(SELECT * FROM e WHERE x > 1) e",
            "e JOIN d ON d.k = e.k",
            "e LEFT JOIN d USING (k)",
            "d LEFT JOIN e ON d.k = e.k AND " + range(column),
            "p JOIN d ON p.w = d.w LEFT JOIN e ON d.k = e.k + 1",
            "e JOIN d ON d.k = e.k JOIN p ON p.w = d.w",
            "v e LEFT JOIN d ON d.k = e.k AND e.n > d.w LEFT JOIN p ON p.w = d.w");
    boolean joined = from.contains("JOIN");
    List<String> keys =
        Stream.of(step(column), pick("e.s", "e.k", joined ? "d.name" : "e.m"))
            .filter(key -> random.nextInt(3) > 0)
            .toList();
    List<String> conditions =
        Stream.of(
                range(column),
                pick(
                    "e.k = @small",
                    "e.s IN ('s@small', 's1')",
                    "e.n > 1",
                    "e.m >= @small",
                    joined ? "d.w <= @small" : "e.n % 3 = @small"))
            .filter(condition -> random.nextInt(condition.contains(column) ? 7 : 2) > 0)
            .toList();
    String calls =
        Stream.generate(() -> call(column, joined))
            .limit(1 + random.nextInt(2))
            .collect(Collectors.joining(", "));
    String list = String.join(", ", keys);
    String rest =
        " FROM "
            + from
            + (conditions.isEmpty() ? "" : " WHERE " + String.join(" AND ", conditions));
    if (keys.isEmpty()) {
      return "SELECT " + calls + rest;
    }
    return random.nextInt(12) == 0
        ? "SELECT DISTINCT " + list + rest
        : "SELECT "
            + list
            + ", "
            + calls
            + rest
            + " GROUP BY "
            + pick("%s", "%s", "%s", "%s", "ROLLUP (%s)")
                .formatted(keys.size() == 1 ? "1" : "1, 2");
  }

  private String call(String column, boolean joined) {
    String call =
        pick(
            "count(*)",
            "sum(e.n)",
            "avg(e.x)",
            "max(e.x)",
            "min(e.s)",
            "sum(e.m)",
            "var_samp(e.x)",
            "summa.quadratic_mean(e.x)",
            "max(" + column + ")",
            pick(
                "count(DISTINCT e.i)",
                "count(DISTINCT e.n)",
                "count(DISTINCT e.s)",
                "avg(DISTINCT e.m)",
                "count(DISTINCT e.t::date)",
                "count(DISTINCT e.i / 9 || '')"),
            pick(
                "percentile_cont(0.8) WITHIN GROUP (ORDER BY e.x)",
                "percentile_disc(0.5) WITHIN GROUP (ORDER BY e.i DESC)",
                "percentile_disc(0.2) WITHIN GROUP (ORDER BY e.i + e.x)",
                "mode() WITHIN GROUP (ORDER BY e.k)",
                "count(DISTINCT e.t::date - e.d + e.n)",
                "percentile_disc(0.6) WITHIN GROUP (ORDER BY length(e.t || e.s))"),
            pick(
                "summa.approx_count_distinct(e.i)",
                "summa.approx_percentile(e.x - 3, 0.3)",
                "summa.last(%1$s, %1$s)".formatted(column)),
            joined ? "sum(e.n * d.w)" : "count(e.k)");
    return switch (random.nextInt(10)) {
      case 0 -> call + " FILTER (WHERE " + range(column) + pick("", " AND e.n > 2") + ")";
      case 1 -> call + " FILTER (WHERE e.k = @small)";
      case 2 ->
          pick("sum", "avg", "max")
              + "(CASE WHEN "
              + pick(range(column), "e.k = @small AND e.n > 0")
              + " THEN e.x"
              + pick("", " ELSE 1")
              + " END)";
      default -> call;
    };
  }

  private String range(String column) {
    String value =
        column.equals("e.i")
            ? pick("@number", "@number", "@number.5")
            : pick(
                "@time",
                "@time",
                "timestamptz @time",
                "date @time",
                "timestamp @time - interval '1 day'",
                "date_trunc('day', timestamptz @time)");
    String subject =
        column.equals("e.i") || random.nextInt(5) > 0
            ? column
            : pick("%s::date", "date_trunc('day', %s)", "%s::timestamp", "%s::timestamptz")
                .formatted(column);
    return pick(
            "%1$s >= %2$s",
            "%1$s > %2$s",
            "%2$s >= %1$s",
            "%1$s BETWEEN %2$s AND %2$s",
            "%1$s >= %2$s AND %1$s < %2$s",
            subject.equals(column) ? "%1$s < %2$s" : "%1$s = %2$s")
        .formatted(subject, value);
  }

  private String step(String column) {
    if (column.equals("e.i")) {
      return pick(
          "e.i / 7000",
          "e.i - e.i % 86400",
          "floor(e.i / 50000.0)",
          "e.i / 3600 % 24",
          "e.i > 90000");
    }
    return pick(
            "%s::date",
            "date_trunc('day', %s)",
            "date_trunc('hour', %s)",
            "date_trunc('week', %s)",
            "date_trunc('month', %s)",
            "floor(extract(epoch FROM %s) / 21600) * 21600",
            "extract(dow FROM %s)",
            "extract(hour FROM %s::timestamptz)",
            "to_char(%s, 'YYYY-MM')",
            "to_char(%s, 'Dy HH12')",
            "date_trunc('day', %s AT TIME ZONE %s)",
            "date_trunc('day', %s, %s)",
            "date_bin('7 hours', %s::timestamptz, '1900-01-01 00:03:17Z')",
            "(%s + interval '1 month')::date",
            "date_part('day', %s - interval '90 min')",
            "floor(extract(hour FROM %s::timestamptz) / 5)",
            "date_bin('1 day', %s::timestamptz, timestamptz @time - interval '200 years')")
        .formatted(column, zone());
  }
}
