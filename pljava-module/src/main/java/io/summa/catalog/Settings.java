package io.summa.catalog;

/**
 * The settings that bear on which plan is best.
 *
 * @param eager whether a rule applies wherever it is right, even if it does not pay
 * @param costModel the name of the model by which grouping sets are planned
 * @param hashMemory the bytes that a hash table may take
 * @param processes how many may share a scan
 */
public record Settings(
    boolean eager, String costModel, long hashMemory, long processes, boolean jit) {
  public static Settings read(Database database) {
    Json json = Json.object().sendTo(database, "_planner_settings");
    return new Settings(
        json.flag("eager"),
        json.text("cost_model"),
        json.number("hash_memory"),
        json.number("processes"),
        json.flag("jit"));
  }
}
