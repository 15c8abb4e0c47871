package io.summa.plan;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Wide;
import io.summa.syntax.Parser;

/**
 * How a time column is cut: at an origin and at every multiple of a grain from there. A bucket is
 * named by its first ordinal.
 *
 * @param split a second cut, so far after each of those, or 0. With it, days in a zone that changes
 *     its clocks take two buckets and not 24
 */
public record Buckets(TimeColumn time, long grain, long origin, long split) {
  public static Buckets of(Wide.Buckets stored) {
    return new Buckets(
        new TimeColumn(Parser.expression(stored.column()), stored.type()),
        stored.grain(),
        stored.origin(),
        stored.split());
  }

  /** Takes the place of the time column among the changes. */
  public Wide.Buckets stored(int place) {
    return new Wide.Buckets(
        time.column().sql(),
        time.type(),
        grain,
        origin,
        split,
        base() + grain,
        time.limit() - Math.floorMod(time.limit() - origin, grain),
        place);
  }

  /** A cut below all ordinals. */
  private long base() {
    return -time.limit() - 1 - Math.floorMod(-time.limit() - 1 - origin, grain);
  }

  /** The bucket of a row. */
  public Key key() {
    String above = "(" + time.ordinal() + " + " + -base() + ")";
    String second =
        split == 0
            ? ""
            : " + CASE WHEN %s %% %d < %d THEN 0 ELSE %3$d END".formatted(above, grain, split);
    return new Key(
        Parser.expression("(%s / %d * %2$d - %d%s)".formatted(above, grain, -base(), second)),
        ColumnType.BUCKET,
        "key_bucket");
  }

  /** The ordinal after the last of a bucket. */
  public String end(String bucket) {
    return split == 0
        ? "(%s + %d)".formatted(bucket, grain)
        : "(%1$s + CASE WHEN (%1$s - (%2$d)) %% %3$d = 0 THEN %4$d ELSE %5$d END)"
            .formatted(bucket, origin, grain, split, grain - split);
  }

  /** Whether a bucket starts at an ordinal. */
  public boolean cutsAt(long ordinal) {
    long offset = Math.floorMod(ordinal - origin, grain);
    return offset == 0 || offset == split;
  }

  /** The same spans, widened to whole multiples of the grain. */
  public String around(String spans) {
    return "summa._whole_buckets(%s, %d, %d)".formatted(spans, grain, origin);
  }

  @Override
  public String toString() {
    return time.length(grain) + (split == 0 ? "" : ", each cut again after " + time.length(split));
  }
}
