package io.summa.catalog;

import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/**
 * The type of an expression.
 *
 * @param name as {@code format_type} prints it, without a modifier
 * @param collation empty for the default one, and for none
 * @param base the type beneath a domain, or else the same name
 * @param storable whether a list of its values survives as the text of an array
 * @param transparent whether equal values cannot be told apart, as 1.0 and 1.00 can
 */
public record ColumnType(
    String name,
    String collation,
    String base,
    boolean storable,
    boolean transparent,
    boolean sortable,
    boolean hashable) {
  /** The first ordinal of a bucket, which pages are cut by before any other key. */
  public static final ColumnType BUCKET =
      new ColumnType("bigint", "", "bucket", true, true, true, true);

  /** One of PostgreSQL's own scalar types, which both sorts and hashes. */
  public static ColumnType builtIn(String name, boolean transparent) {
    return new ColumnType(name, "", name, true, transparent, true, true);
  }

  /** A NULL of a type. A cast would apply a domain's constraints to it. */
  public static String nothing(String name) {
    return name.contains(".") && !name.endsWith("[]")
        ? "(NULL::" + name + "[])[1]"
        : "NULL::" + name;
  }

  public String nothing() {
    return nothing(name);
  }

  /** What follows an expression to give it this type's collation. */
  public String collate() {
    return collation.isEmpty() ? "" : " COLLATE " + collation;
  }

  /** A SELECT that gives names and types to the records that a function returns. */
  public static String select(String call, List<String> names, List<ColumnType> types) {
    return select(call, names, types, UnaryOperator.identity());
  }

  /** The same with a change to all of it but the call. */
  public static String select(
      String call, List<String> names, List<ColumnType> types, UnaryOperator<String> escape) {
    List<String> targets = new ArrayList<>();
    List<String> columns = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      targets.add("c" + (i + 1) + " AS " + names.get(i));
      columns.add("c" + (i + 1) + " " + types.get(i).name() + types.get(i).collate());
    }
    return "SELECT "
        + escape.apply(Sql.list(targets))
        + "\nFROM "
        + call
        + "\nAS cached("
        + escape.apply(Sql.list(columns))
        + ")";
  }
}
