package io.summa.plan;

import io.summa.catalog.ColumnType;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Which keys of an entry decide the page of a group. Each such key is turned into an integer, its
 * ordinal, and a page has the groups whose ordinals fall in one cell of a grid. The widths of the
 * cells are chosen when the entry is filled.
 */
public record Grid(List<Axis> axes) {
  /** The columns by which pages are indexed. */
  public static final int AXES = 3;

  /** How a value becomes an ordinal. All but a hash keep the order of the values. */
  public enum Ordinal {
    BUCKET(Set.of(ColumnType.BUCKET.base())),
    INTEGER(Set.of("smallint", "integer", "bigint")),
    INSTANT(Set.of("timestamp with time zone")),
    LOCAL_TIME(Set.of("date", "timestamp without time zone")),
    NUMERIC(Set.of("numeric")),
    FLOAT(Set.of("real", "double precision")),
    HASH(Set.of());

    @SuppressWarnings("ImmutableEnumChecker")
    private final Set<String> types;

    Ordinal(Set<String> types) {
      this.types = types;
    }

    /** Values of two types with the same such ordinal compare as their ordinals do. */
    public static Ordinal of(ColumnType type) {
      return Stream.of(values())
          .filter(ordinal -> ordinal.types.contains(type.base()))
          .findFirst()
          .orElse(HASH);
    }
  }

  /** One key, by its place among those of the entry. */
  public record Axis(int key, ColumnType type) {
    public Ordinal ordinal() {
      return Ordinal.of(type);
    }
  }

  /**
   * Times come first, since ranges of them are asked for most. A partition or a truth has too few
   * values.
   */
  public static Grid of(List<ColumnType> keys) {
    return new Grid(
        IntStream.range(0, keys.size())
            .mapToObj(key -> new Axis(key, keys.get(key)))
            .filter(axis -> axis.ordinal() != Ordinal.HASH || axis.type().hashable())
            .filter(axis -> !List.of("oid", "boolean").contains(axis.type().base()))
            .sorted(
                Comparator.comparing((Axis axis) -> axis.ordinal() != Ordinal.BUCKET)
                    .thenComparing(
                        axis ->
                            axis.ordinal() != Ordinal.INSTANT
                                && axis.ordinal() != Ordinal.LOCAL_TIME))
            .limit(AXES)
            .toList());
  }
}
