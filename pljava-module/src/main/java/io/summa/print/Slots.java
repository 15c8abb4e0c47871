package io.summa.print;

/**
 * The parameters with which the extension's SQL runs what is printed here. $1 has the query's own.
 */
public final class Slots {
  /** A {@code summa._read} for each entry. */
  static final String ENTRIES = "$2";

  /** The number of groups in each. */
  static final String GROUPS = "$3";

  /** The widths of an entry's pages, or NULL if they are yet to be chosen. */
  static final String WIDTHS = "$4";

  /** The most groups that a fill may have. */
  static final String LIMIT = "$5";

  /** The signs of the changed rows and then each of their columns, as the text of an array. */
  static final String CHANGES = "$6";

  /** The partitions whose stored groups still count, or NULL for all. */
  static final String KEPT = "$7";

  private Slots() {}

  /** The buckets of an entry whose groups are right, once its pending rows are added. */
  public static String usable(int entry) {
    return field(entry, "usable");
  }

  /**
   * The spans whose rows a statement needs from an entry, or from the table where the entry lacks
   * them.
   */
  public static String wanted(int entry) {
    return field(entry, "wanted");
  }

  static String field(int entry, String name) {
    return "(" + ENTRIES + "[" + entry + "])." + name;
  }
}
