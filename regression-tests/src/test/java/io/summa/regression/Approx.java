package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Synopses of one table on one session, and their answers beside the exact ones. */
record Approx(Session session) {
  static final String TABLE =
      """
      SELECT setseed(0.5);
      CREATE TABLE t AS
      SELECT i AS a, (random() * 1000)::int AS b, CASE WHEN i % 5000 = 0 THEN 'rare' ELSE 'g' || i % 3 END AS g, 1 + random() * 9 AS x,
        nullif(i % 17, 0) AS y, date '2024-01-01' + nullif(i % 40, 39) AS day, md5(i::text) AS word, (i % 1000 / 10.0)::numeric(5, 1) AS n,
        md5((i % 50)::text)::uuid AS id, ARRAY[i % 4] AS tags
      FROM generate_series(1, 40000) i;
      ANALYZE t;
      """;

  void create(String dimensions, String options) {
    session.execute(
        "SELECT summa.create_synopsis('s', 't', '{x,y}', '{"
            + dimensions
            + "}', seed => 1, "
            + options
            + ")");
  }

  String text(String query) {
    return session.value("SELECT summa.approx(?)", query);
  }

  static double number(String text) {
    return text == null ? Double.NaN : Double.parseDouble(text);
  }

  /** For each aggregate of an ungrouped query: its exact value, the estimate and the bounds. */
  List<double[]> answers(String query) {
    List<String> exact = session.query(query).rows().get(0);
    List<String> rough = session.query(text(query)).rows().get(0);
    return IntStream.range(0, exact.size())
        .mapToObj(
            i ->
                Stream.concat(Stream.of(exact.get(i)), rough.subList(3 * i, 3 * i + 3).stream())
                    .mapToDouble(Approx::number)
                    .toArray())
        .toList();
  }

  static boolean holds(double[] answer) {
    double noise = 1e-9 * Math.abs(answer[0]);
    return answer[2] - noise <= answer[0] && answer[0] <= answer[3] + noise;
  }

  void assertExact(String calls, String rest) {
    for (double[] answer : answers("SELECT " + calls + " FROM t " + rest)) {
      assertThat(answer)
          .as(rest)
          .containsExactly(
              new double[] {answer[0], answer[0], answer[0], answer[0]},
              within(1e-9 * Math.abs(answer[0])));
      assertThat(answer[2]).isEqualTo(answer[3]);
    }
  }
}
