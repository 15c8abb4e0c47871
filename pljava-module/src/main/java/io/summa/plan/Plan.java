package io.summa.plan;

import io.summa.cache.Reads;
import io.summa.catalog.Json;
import io.summa.query.Notes;

/**
 * How to answer a query.
 *
 * @param text what the user runs, at any time
 * @param statement what answers the query for as long as the entries that it reads are fresh
 * @param written the query itself, which answers otherwise and if the statement fails
 * @param basis what the plan rests on in the catalog
 */
public record Plan(
    String text, String statement, String written, Reads reads, Json basis, Notes notes) {
  /** The plan as SQL keeps it. */
  public Json write() {
    return Json.object()
        .with("text", text)
        .with("statement", statement)
        .with("written", written)
        .with("entries", reads.entries())
        .with("filled", reads.filled())
        .with("guards", reads.guards())
        .with("lasting", reads.lasting())
        .with("basis", basis);
  }
}
