package io.summa.benchmark.data;

import java.time.Instant;

/**
 * The {@link Events} with values to count: each is of one of 20,000 users, as an integer, a text
 * and a UUID, and of a session that has about three. A size is one of 665 floats.
 */
public final class Visits {
  private static final String COLUMNS =
      """
      SELECT t, host, latency, visitor, 'user-' || visitor AS name, md5(visitor::text)::uuid AS device,
             md5((id / 3)::text)::uuid AS session, bytes % 665 / 8::float8 AS size
      FROM (SELECT *, (hashint8(id) & 2147483647) % 20000 AS visitor FROM (""";

  private Visits() {}

  public static String create(long rows) {
    return "CREATE TABLE visits AS " + of(Events.history(rows, 1));
  }

  /** As {@link Events#arrivals}. */
  public static String arrivals(int batch, Instant now) {
    return "INSERT INTO visits " + of(Events.latest(batch, now));
  }

  private static String of(String events) {
    return COLUMNS + events + ") events) events";
  }
}
