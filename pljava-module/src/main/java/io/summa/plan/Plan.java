package io.summa.plan;

import io.summa.cache.Reads;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Json;
import io.summa.query.Notes;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;

/**
 * How to answer a query.
 *
 * @param text what the user runs, at any time
 * @param statement what answers the query for as long as the entries that it reads are fresh
 * @param bound what answers it otherwise
 * @param basis what the plan rests on in the catalog
 */
public record Plan(
    String text, String statement, String bound, Reads reads, Json basis, Notes notes) {
  /** A SELECT that gives names and types to the records that a function returns. */
  public static String selectFrom(String call, List<String> names, List<ColumnType> types) {
    List<String> targets = new ArrayList<>();
    List<String> columns = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      
      targets.add("c" + (i + 1) + " AS " + names.get(i));
      columns.add(
          "c"
              + (i + 1)
              + " "
              + types.get(i).name()
              + types.get(i).collate());
    }
    return "SELECT %s\nFROM %s\nAS cached(%s)"
        .formatted(Sql.list(targets), call, Sql.list(columns));
  }

  /** The plan as SQL keeps it. */
  public Json write() {
    return Json.object()
        .with("text", text)
        .with("statement", statement)
        .with("bound", bound)
        .with("entries", reads.entries())
        .with("filled", reads.filled())
        .with("guards", reads.guards())
        .with("lasting", reads.lasting())
        .with("basis", basis);
  }
}
