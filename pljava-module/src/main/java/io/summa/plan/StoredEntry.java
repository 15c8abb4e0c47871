package io.summa.plan;

import io.summa.catalog.ColumnType;
import java.util.List;

/**
 * Groups that the cache holds. They may come from several entries that have the same groups in the
 * same pages.
 *
 * @param places where each key is, and then each part
 * @param grouped whether the entries have keys. One that has none has exactly one group
 */
public record StoredEntry(Schema schema, List<Place> places, boolean grouped, Pages pages)
    implements StatePlan {
  public StoredEntry {
    places = List.copyOf(places);
  }

  /**
   * A column of an entry.
   *
   * @param entry its place among those that the statement reads, from 1
   */
  public record Place(int entry, int position, ColumnType type) {}

  @Override
  public List<StatePlan> inputs() {
    return List.of();
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return this;
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
