package io.summa.print;

import io.summa.catalog.ColumnType;
import io.summa.plan.Grid;
import io.summa.plan.Key;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.plan.Subtract;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.state.Shortcut;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The statements that cut groups into pages. Each gives one row: the widths of the grid, the pages,
 * and whether a group is flagged. A page that has lost all its groups has no columns.
 *
 * @param parts those to store after the keys
 * @param types the type of each
 * @param lengthwise whether pages should be long along the first axis, since readers want much of
 *     that and little of the others
 */
public record PageSql(List<Part> parts, List<ColumnType> types, boolean lengthwise) {
  private static final String NAME = "summa_entry";
  private static final String BITS = "\"bit\"";

  /** Ordinals stay within 2^62, and fractions within 2^42, which a real holds exactly. */
  private static final String INTEGERS = "4611686018427387904";

  private static final String FRACTIONS = "4398046511104";

  /** For groups of one scan. It chooses the widths, unless it is given some. */
  public String fill(StatePlan groups) {
    return cut(groups, false);
  }

  /** The same for groups that are stored already. */
  public String repaginate(StatePlan groups) {
    return cut(groups, true);
  }

  /** For merged groups, under the given widths. It follows the head that has the changed rows. */
  public String fold(StatePlan groups) {
    Printer printer = new Printer(NAME);
    SqlText rows = new SqlText().nested(printer.query(groups).fenced()).add(" merged");
    return printer
        .continued(pages(rows, groups.schema(), Slots.WIDTHS, true, groups instanceof Subtract))
        .at(0);
  }

  /** The same for an entry that has no grid, which takes PostgreSQL less time to plan. */
  public String foldPage(StatePlan groups) {
    Printer printer = new Printer(NAME);
    Schema schema = groups.schema();
    List<String> order = sortable(schema);
    SqlText sorted =
        order.isEmpty()
            ? printer.query(groups)
            : printer.query(groups).line("ORDER BY " + Sql.list(order));
    String columns = columns(schema, "", true);
    return printer.continued(onePage(Slots.WIDTHS, columns, "false").from(sorted, "merged")).at(0);
  }

  private String cut(StatePlan groups, boolean merged) {
    Printer printer = new Printer(NAME);
    Schema schema = groups.schema();
    List<String> ordinals = ordinals(schema);
    if (ordinals.isEmpty()) {
      SqlText rows = new SqlText().nested(printer.query(groups).fenced()).add(" scanned");
      return printer.complete(pages(rows, schema, "('{}'::bigint[])", merged, false)).at(0);
    }
    String all = printer.materialize("groups", printer.query(groups));
    String widths =
        "summa._widths("
            + Sql.list(ordinals.stream().map(ordinal -> "array_agg(" + ordinal + ")").toList())
            + (lengthwise ? ", first_share => 0.4)" : ")");
    String grid =
        printer.materialize(
            "grid",
            SqlText.select(List.of("coalesce(" + Slots.WIDTHS + ", " + widths + ")"))
                .line("FROM " + all));
    return printer
        .complete(pages(SqlText.of(all), schema, "(TABLE " + grid + ")", merged, false))
        .at(0);
  }

  /**
   * The groups of a page are in the order of their keys, so that the pages of two entries line up.
   */
  private SqlText pages(
      SqlText rows, Schema schema, String widths, boolean merged, boolean empties) {
    List<String> keys = schema.keyNames();
    String alive = schema.states().name(parts.get(0)) + " > 0";
    String filter = empties && !keys.isEmpty() ? " FILTER (WHERE " + alive + ")" : "";
    String flag = schema.flagged() ? "bool_or(" + Schema.FLAG + ")" + filter : "false";
    String columns = columns(schema, filter, merged);
    if (keys.isEmpty()) {
      return onePage(widths, columns, flag).line("FROM ").add(rows);
    }
    List<String> cells = Sql.numbered("cell_", Grid.AXES);
    SqlText sorted =
        SqlText.select(Sql.concat(List.of("*"), Relation.named(cells(schema, widths), cells)))
            .line("FROM ")
            .add(rows)
            .line("ORDER BY " + Sql.list(Sql.concat(cells, sortable(schema))));
    String page =
        "ROW(ROW("
            + Sql.list(cells)
            + "), "
            + (empties ? "CASE WHEN bool_or(" + alive + ") THEN " + columns + " END" : columns)
            + ")";
    SqlText each =
        SqlText.select(List.of(page + "::summa._page AS page", flag + " AS flag"))
            .from(sorted, "sorted")
            .groupBy(cells);
    return SqlText.select(List.of(widths, "array_agg(page)", "bool_or(flag)")).from(each, "pages");
  }

  private static SqlText onePage(String widths, String columns, String flag) {
    return SqlText.select(
        List.of(
            widths,
            "CASE WHEN count(*) > 0 THEN ARRAY[ROW(ROW(0, 0, 0), "
                + columns
                + ")]::summa._page[] END",
            flag));
  }

  private static List<String> sortable(Schema schema) {
    return schema.keys().stream().filter(key -> key.type().sortable()).map(schema::name).toList();
  }

  /** The columns of a page, as aggregates of its groups. */
  private String columns(Schema schema, String filter, boolean merged) {
    List<String> columns = new ArrayList<>();
    schema.keys().forEach(key -> columns.add(column(schema.name(key), filter, key.type())));
    for (int i = 0; i < parts.size(); i++) {
      Part part = parts.get(i);
      columns.add(
          part.isCopy()
              ? "ROW(NULL, NULL, array_agg(" + copy(part, schema, merged) + ")" + filter + ", NULL)"
              : column(schema.states().name(part), filter, types.get(i)));
    }
    return "ARRAY[" + Sql.list(columns) + "]::summa._column[]";
  }

  /** A group that has not changed keeps its copy. */
  private static String copy(Part part, Schema schema, boolean merged) {
    PartialAggregation states = schema.states();
    String copy =
        new Shortcut.Copy(part.state(), part.form() == Part.Form.COMOMENT)
            .sql(state -> states.name(new Part(state, Part.Form.STATE)), merged);
    return states.has(part) ? "coalesce(" + states.name(part) + ", " + copy + ")" : copy;
  }

  private static String column(String name, String filter, ColumnType type) {
    String array = "array_agg(" + name + ")" + filter;
    return switch (type.name()) {
      case Input.NUMERIC -> "ROW(" + array + ", NULL, NULL, NULL)";
      case BITS -> "ROW(NULL, NULL, NULL, " + array + ")";
      default -> "ROW(NULL, summa._text(" + array + "), NULL, NULL)";
    };
  }

  /** The array of a type in a column of a page, whose name ends with a dot. */
  static String array(String column, ColumnType type) {
    return switch (type.name()) {
      case Input.NUMERIC -> column + "numbers";
      case BITS -> column + "bits";
      default -> "(" + column + "texts::" + type.name() + "[])";
    };
  }

  private static List<String> ordinals(Schema schema) {
    List<String> keys = schema.keyNames();
    return Grid.of(schema.keys().stream().map(Key::type).toList()).axes().stream()
        .map(axis -> ordinal(axis, keys.get(axis.key())))
        .toList();
  }

  /** A group's cell along each axis. Without a width there is only one. */
  static List<String> cells(Schema schema, String widths) {
    List<String> ordinals = ordinals(schema);
    return IntStream.range(0, Grid.AXES)
        .mapToObj(
            i ->
                i < ordinals.size()
                    ? "coalesce(" + ordinals.get(i) + " / " + widths + "[" + (i + 1) + "], 0)"
                    : "0::bigint")
        .toList();
  }

  /** NULL becomes the least ordinal, and NaN the greatest. */
  static String ordinal(Grid.Axis axis, String value) {
    return switch (axis.ordinal()) {
      case BUCKET -> value;
      case INTEGER -> clipped(value, INTEGERS);
      case INSTANT, LOCAL_TIME ->
          clipped("extract(epoch FROM " + value + ")", INTEGERS) + "::bigint";
      case NUMERIC, FLOAT -> "(" + clipped(value, FRACTIONS) + " * 1048576)::bigint";
      case HASH ->
          "hash_array(ARRAY["
              + value
              + "::"
              + hashed(axis.type())
              + axis.type().collate()
              + "])::bigint";
    };
  }

  private static String hashed(ColumnType type) {
    return type.base().equals("character varying") ? "text" : type.base();
  }

  private static String clipped(String value, String bound) {
    return "least(greatest(" + value + ", -" + bound + "), " + bound + ")";
  }
}
