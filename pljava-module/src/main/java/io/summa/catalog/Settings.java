package io.summa.catalog;

/**
 * The settings that bear on which plan is best.
 *
 * @param eager whether a rule applies wherever it is right, even if it does not pay
 * @param costModel the name of the model by which grouping sets are planned
 * @param hashMemory the bytes that a hash table may take
 * @param processes how many may share a scan
 * @param serializable whether the rows that a statement reads can make a transaction fail
 * @param spillLimited whether a statement fails once its temporary files are too large
 */
public record Settings(
    boolean eager,
    String costModel,
    long hashMemory,
    long processes,
    boolean jit,
    boolean serializable,
    boolean spillLimited) {
  public static Settings read(Database database) {
    return Codec.call(database, "_planner_settings", new Nothing(), Settings.class);
  }
}
