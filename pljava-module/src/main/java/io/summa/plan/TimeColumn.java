package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;
import java.util.stream.LongStream;

/**
 * A column along which ranges move. Its values are placed by ordinals: a time's whole seconds since
 * 1970, or an integer itself. All values beyond a limit share one ordinal at either end, which no
 * bucket holds. NULL has the least.
 */
public record TimeColumn(Node column, String type) {
  public static final String INSTANT = "timestamp with time zone";
  public static final String LOCAL_TIME = "timestamp without time zone";
  public static final String DATE = "date";
  public static final long DAY = 86_400;

  public static boolean isTime(String type) {
    return List.of(INSTANT, LOCAL_TIME, DATE).contains(type);
  }

  public static boolean isInteger(String type) {
    return List.of("smallint", "integer", "bigint").contains(type);
  }

  public boolean isTime() {
    return isTime(type);
  }

  /** A float holds the microseconds of any time within this many seconds of 1970. */
  public long limit() {
    return isTime() ? 1L << 32 : 1L << 61;
  }

  public String ordinal() {
    String clipped =
        "least(greatest(%s, %d), %d)"
            .formatted(
                isTime() ? "date_part('epoch', " + column + ")" : column, -limit() - 1, limit());
    return isTime() ? "floor(" + clipped + ")::bigint" : clipped;
  }

  /** The least value that has an ordinal. */
  public String first(String ordinal) {
    return cast(isTime() ? time(ordinal) : ordinal);
  }

  /** The greatest value before an ordinal. */
  public String last(String end) {
    return cast(isTime() ? "(" + time(end) + " - '1 microsecond'::interval)" : "(" + end + " - 1)");
  }

  private String cast(String value) {
    return isTime() && !type.equals(DATE) ? value : "(" + value + ")::" + type;
  }

  private String time(String ordinal) {
    return type.equals(INSTANT)
        ? "to_timestamp(" + ordinal + ")"
        : "('1970-01-01'::timestamp + " + ordinal + " * '1 second'::interval)";
  }

  /** A condition that an index can serve, for the values in a range of ordinals. */
  public Node within(String span) {
    String low = "lower(" + span + ")";
    String high = "upper(" + span + ")";
    return Node.word(
        "%1$s >= CASE WHEN %2$s < %3$d THEN %4$s ELSE %5$s END AND %1$s <= CASE WHEN %6$s > %7$d THEN %8$s ELSE %9$s END"
            .formatted(
                column,
                low,
                -limit(),
                isTime() ? "'-infinity'" : "'" + Long.MIN_VALUE + "'::bigint",
                isTime() ? time(low) : low,
                high,
                limit(),
                isTime() ? "'infinity'" : Long.MAX_VALUE,
                isTime() ? time(high) + " - '1 microsecond'::interval" : high + " - 1"));
  }

  /** A number of ordinals, for people. */
  public String length(long ordinals) {
    long unit =
        !isTime()
            ? 0
            : LongStream.of(DAY, 3600, 60, 1)
                .filter(each -> ordinals % each == 0)
                .findFirst()
                .orElseThrow();
    String name =
        unit == DAY ? " day" : unit == 3600 ? " hour" : unit == 60 ? " minute" : " second";
    return unit == 0
        ? String.valueOf(ordinals)
        : ordinals / unit + name + (ordinals == unit ? "" : "s");
  }
}
