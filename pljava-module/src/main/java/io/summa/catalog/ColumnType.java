package io.summa.catalog;

import io.summa.error.Declined;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The type of an expression.
 *
 * @param name as {@code format_type} prints it, without a modifier
 * @param collation null for the default one, and for none
 * @param storable whether a list of its values survives as the text of an array
 * @param transparent whether equal values cannot be told apart, as 1.0 and 1.00 can
 */
public record ColumnType(
    String name, @Nullable String collation, boolean storable, boolean transparent) {
  public static ColumnType read(Json json) {
    return new ColumnType(
        json.text("name"),
        json.optional("collation"),
        json.flag("storable"),
        json.flag("transparent"));
  }

  public Json write() {
    return Json.object()
        .with("name", name)
        .with("collation", collation)
        .with("storable", storable)
        .with("transparent", transparent);
  }

  /**
   * The types of a query's columns, without running it.
   *
   * @throws Declined if PostgreSQL does not accept the query
   */
  public static List<ColumnType> of(Database database, String query, int columns) {
    Json answer =
        Json.object().with("query", query).with("columns", columns).sendTo(database, "_describe");
    String error = answer.optional("error");
    if (error != null) {
      throw new Declined("PostgreSQL does not accept the rewritten form: " + error);
    }
    return answer.items("types").stream().map(ColumnType::read).toList();
  }

  /** A NULL of this type. A cast would apply a domain's constraints to it. */
  public String nothing() {
    return name.contains(".") && !name.endsWith("[]")
        ? "(NULL::" + name + "[])[1]"
        : "NULL::" + name;
  }

  /** What follows an expression to give it this type's collation. */
  public String collate() {
    return collation == null ? "" : " COLLATE " + collation;
  }

  /** A SELECT that gives names and types to the records that a function returns. */
  public static String select(String call, List<String> names, List<ColumnType> types) {
    List<String> targets = new ArrayList<>();
    List<String> columns = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {

      targets.add("c" + (i + 1) + " AS " + names.get(i));
      columns.add("c" + (i + 1) + " " + types.get(i).name() + types.get(i).collate());
    }
    return "SELECT %s\nFROM %s\nAS cached(%s)"
        .formatted(Sql.list(targets), call, Sql.list(columns));
  }
}
