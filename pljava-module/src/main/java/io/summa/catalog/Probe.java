package io.summa.catalog;

import java.util.List;

/** A query that tries one item of a user's list, so that an error can name the item. */
public record Probe(String kind, String item, String query) {
  /** Raises PostgreSQL's error for the first that it does not accept. */
  public static void check(Database database, List<Probe> probes) {
    List<Json> items =
        probes.stream()
            .map(
                p ->
                    Json.object()
                        .with("item", p.kind + " \"" + p.item + "\"")
                        .with("query", p.query))
            .toList();
    Json.object().with("probes", items).sendTo(database, "_check_items");
  }
}
