package io.summa.approx;

import io.summa.catalog.Synopses;
import java.util.ArrayList;
import java.util.List;

/**
 * A column of a synopsis's table.
 *
 * @param name quoted where need be
 * @param index its place in a sampled row, from 1
 * @param watched whether inserted rows bring it along
 * @param fixed whether its values have one width, so that an array of them can be searched
 * @param padded whether an array leaves gaps between its values, as for timetz
 * @param extremes whether its type has min and max
 */
record Field(
    String name,
    int index,
    String type,
    String collate,
    boolean watched,
    boolean fixed,
    boolean padded,
    boolean extremes) {
  static List<Field> read(List<Synopses.Column> fields) {
    List<Field> all = new ArrayList<>();
    for (Synopses.Column field : fields) {
      all.add(
          new Field(
              field.name(),
              all.size() + 1,
              field.type(),
              field.collation().map(collation -> " COLLATE " + collation).orElse(""),
              field.watched(),
              field.fixed(),
              field.padded(),
              field.extremes()));
    }
    return all;
  }

  /** A value from its text. */
  String typed(String text) {
    return text + "::" + type + collate;
  }

  /** The values in the text of an array. */
  String elements(String text) {
    return "unnest(" + text + "::" + type + "[]" + collate + ")";
  }

  /** The text of a value. A cast might be a user's function. */
  static String printed(String value) {
    return "CASE WHEN " + value + " IS DISTINCT FROM NULL THEN concat(" + value + ") END";
  }

  /** The least or the greatest value. Arrays have an order wherever their elements do. */
  String extreme(String function, String value) {
    return extremes
        ? function + "(" + value + ")"
        : "(" + function + "(ARRAY[" + value + "]) FILTER (WHERE " + value + " IS NOT NULL))[1]";
  }
}
