package io.summa.print;

import io.summa.plan.Grid;
import io.summa.plan.Pages;
import io.summa.plan.StatePlan;
import io.summa.plan.StoredEntry;
import io.summa.sql.Sql;
import io.summa.state.Part;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Reads the pages of entries as rows. A page holds each column as an array. */
final class StoredSql {
  /** How many elements PostgreSQL expects of an array that it cannot see. */
  private static final int ELEMENTS = 10;

  private StoredSql() {}

  static SqlText read(StoredEntry node, Printer printer) {
    Map<Integer, List<Integer>> positions = new LinkedHashMap<>();
    List<String> values = new ArrayList<>();
    List<Part> parts = node.schema().states().parts();
    for (StoredEntry.Place place : node.places()) {
      List<Integer> own = positions.computeIfAbsent(place.entry(), unused -> new ArrayList<>());
      if (!own.contains(place.position())) {
        own.add(place.position());
      }
      int part = values.size() - node.schema().keys().size();
      String column =
          "(page_" + place.entry() + ").columns[" + (own.indexOf(place.position()) + 1) + "].";
      String array =
          part >= 0 && parts.get(part).isCopy()
              ? column + "floats"
              : PageSql.array(column, place.type());
      values.add(
          (node.grouped() ? "unnest(" + array + ")" : array + "[1]") + place.type().collate());
    }

    List<String> pages = new ArrayList<>();
    positions.forEach(
        (entry, own) -> {
          String call =
              call(node.pages(), Slots.ENTRIES + "[" + entry + "], " + Sql.integers(own), printer);
          // The subquery keeps the planner from fetching the pages to count them.
          pages.add(
              (node.grouped() && !(node.pages() instanceof Pages.Only)
                      ? "unnest((SELECT " + call + "))"
                      : "(" + call + ")[1]")
                  + " AS page_"
                  + entry);
        });
    SqlText select = SqlText.select(Relation.named(values, node.schema().names()));
    if (!node.grouped() || !(node.pages() instanceof Pages.All)) {
      return select.from(SqlText.select(pages).fenced(), "pages");
    }
    // The series only adds empty pages. With the limit, it tells the planner how many rows there
    // are.
    String groups = Slots.GROUPS + "[" + node.places().get(0).entry() + "]";
    pages.add("generate_series(1, " + groups + " / " + ELEMENTS + ")");
    return select.from(SqlText.select(pages), "pages").line("LIMIT " + groups);
  }

  private static String call(Pages pages, String columns, Printer printer) {
    if (pages instanceof Pages.Touched touched) {
      List<String> cells = new ArrayList<>();
      for (StatePlan changes : touched.changes()) {
        Relation rows = printer.relation(changes);
        cells.add(
            rows.select(
                    Relation.named(
                        PageSql.cells(rows.schema(), Slots.WIDTHS),
                        Sql.numbered("cell_", Grid.AXES)))
                .at(0));
      }
      if (touched.patch()) {
        cells.add("SELECT * FROM unnest(" + Slots.field(1, "spoilt") + ")");
      }
      // An entry of one page has no widths, and the planner then drops the subquery.
      return "summa._pages_at(%s, CASE WHEN %s <> '{}' AND %s IS NULL THEN ARRAY(SELECT ROW(cells.*)::summa._cell FROM (SELECT DISTINCT * FROM (%s) touched) cells) END)"
          .formatted(columns, Slots.WIDTHS, Slots.KEPT, Sql.union(cells));
    }
    List<String> arguments = new ArrayList<>(List.of(columns));
    if (pages instanceof Pages.Within within) {
      for (List<Pages.Bound> bounds : within.axes()) {
        arguments.add(
            bounds.isEmpty()
                ? "NULL"
                : String.join(" * ", bounds.stream().map(StoredSql::ordinals).toList()));
      }
    }
    return "summa._pages(" + Sql.list(arguments) + ")";
  }

  /** The ordinals of all the keys that meet a bound, and maybe more, as a multirange. */
  private static String ordinals(Pages.Bound bound) {
    String ordinal =
        PageSql.ordinal(
            bound.axis(),
            bound.comparison() == Pages.Comparison.AMONG ? "element" : "(" + bound.value() + ")");
    return switch (bound.comparison()) {
      case WITHIN -> bound.value().sql();
      case EQUAL -> "int8multirange(int8range(" + ordinal + ", " + ordinal + ", '[]'))";
      case AT_LEAST -> "int8multirange(int8range(" + ordinal + ", NULL))";
      case AT_MOST -> "int8multirange(int8range(NULL, " + ordinal + ", '[]'))";
      case AMONG ->
          "(SELECT range_agg(int8range(%1$s, %1$s, '[]')) FROM (SELECT unnest(%2$s) AS element) elements)"
              .formatted(ordinal, bound.value());
    };
  }
}
