package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Json;
import java.util.List;

/**
 * The states that one scan stored. Its columns are arrays with an element for each group, in the
 * order of the keys: first the keys, then the states.
 *
 * @param digest of the keys' values. Entries of one shape and digest line up element by element.
 * @param moment the same for entries of one shape that saw the same writes
 */
record Entry(
    long id,
    Shape shape,
    List<ColumnType> keyTypes,
    long groups,
    String digest,
    String moment,
    List<Stored> states,
    boolean fresh) {
  /**
   * A stored state.
   *
   * @param fold its signature without the rows that it covers
   * @param digest of a count's values, and otherwise empty
   * @param floats whether it has a copy in floats for every group, and likewise its comoment
   */
  record Stored(
      long entry,
      int position,
      String fold,
      List<String> filter,
      List<String> present,
      String digest,
      boolean floats,
      boolean comoments) {}

  static Entry read(Json json) {
    long id = json.number("id");
    return new Entry(
        id,
        Shape.read(json),
        json.items("key_types").stream().map(ColumnType::read).toList(),
        json.number("groups"),
        json.text("digest"),
        json.text("moment"),
        json.items("states").stream()
            .map(
                state ->
                    new Stored(
                        id,
                        (int) state.number("position"),
                        state.text("fold"),
                        state.texts("filter"),
                        state.texts("present"),
                        state.text("digest"),
                        state.flag("floats"),
                        state.flag("comoments")))
            .toList(),
        json.flag("fresh"));
  }
}
