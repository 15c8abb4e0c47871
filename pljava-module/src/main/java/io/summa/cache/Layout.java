package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Groups;
import io.summa.query.Source;
import io.summa.query.StateQuery;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.state.Rows;
import io.summa.state.Shortcut;
import io.summa.state.State;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The columns of a new entry, and the SQL that turns rows into columns and back. */
record Layout(AggregateQuery query, List<Node> keys, List<State> states) {
  /** The most values in one entry, which keeps it far below PostgreSQL's limit for one datum. */
  private static final int CELLS = 8_000_000;

  /** The same states of other rows. */
  StateQuery over(Source source) {
    return new StateQuery(source, Grouping.by(keys), states, List.of(), this::fewEnough);
  }

  /** Ends a scan as soon as it has more groups than {@code $4}, the most that would be kept. */
  private String fewEnough(String groups) {
    return keys.isEmpty()
        ? groups
        : "WITH sums AS MATERIALIZED ("
            + groups
            + ") SELECT * FROM sums WHERE (SELECT summa._at_most(count(*), $4) FROM sums)";
  }

  List<String> keyNames() {
    return Groups.keys(keys.size());
  }

  String name(State state) {
    return StateQuery.column(states, state);
  }

  String rowCount() {
    return name(State.count(Rows.ALL));
  }

  ColumnType type(Node key) {
    return key.sql().endsWith(".tableoid")
        ? new ColumnType("oid", null, true, true)
        : query.type(key);
  }

  private List<String> names() {
    List<String> names = new ArrayList<>(keyNames());
    states.forEach(state -> names.add(name(state)));
    return names;
  }

  private List<ColumnType> types() {
    List<ColumnType> types = new ArrayList<>(keys.stream().map(this::type).toList());
    states.forEach(state -> types.add(query.type(state)));
    return types;
  }

  /** The most groups that an entry may have. */
  int limit() {
    return CELLS / (keys.size() + states.size());
  }

  /**
   * One row: the number of groups, the number of rows in them, and the columns.
   *
   * @param merged whether a group's states come from several scans
   */
  String gather(String groups, boolean merged) {
    List<String> columns = new ArrayList<>();
    List<String> copies = new ArrayList<>(List.of("*"));
    keys.forEach(key -> columns.add(column(Groups.key(columns.size()), type(key), "NULL", "NULL")));
    for (State state : states) {
      String[] floats = {"NULL", "NULL"};
      for (Shortcut.Copy copy :
          keys.isEmpty() ? List.<Shortcut.Copy>of() : Shortcut.Copy.of(state, states)) {
        String name = "f" + copies.size();
        copies.add(copy.sql(this::name, merged) + " AS " + name);
        floats[copy.comoment() ? 1 : 0] =
            "CASE WHEN count(" + name + ") = count(*) THEN array_agg(" + name + ") END";
      }
      columns.add(column(name(state), query.type(state), floats[0], floats[1]));
    }
    return ("SELECT count(*), sum(" + rowCount() + "), ARRAY[" + Sql.list(columns) + "]")
        + (" FROM (SELECT " + Sql.list(copies) + " FROM (" + groups + " OFFSET 0) scanned")
        + ((keys.isEmpty() ? "" : " ORDER BY " + Sql.list(keyNames())) + ") sorted");
  }

  private static String column(String name, ColumnType type, String floats, String comoments) {
    String values = "array_agg(" + name + ")";
    String own = isNumeric(type) ? values + ", NULL" : "NULL, summa._text(" + values + ")";
    return "ROW(" + own + ", " + floats + ", " + comoments + ")::summa._column";
  }

  /** The groups of a stored entry with this layout. */
  String stored(String id) {
    List<String> names = names();
    List<ColumnType> types = types();
    return "SELECT "
        + Sql.list(
            IntStream.range(0, names.size())
                .mapToObj(i -> column(id, i + 1, types.get(i)) + " AS " + names.get(i))
                .toList());
  }

  /** One stored column. The subquery keeps the planner from fetching it to count its elements. */
  static String column(String id, int position, ColumnType type) {
    String place = "(" + id + ", " + position + ")";
    String array =
        isNumeric(type)
            ? "summa._numbers" + place
            : "summa._texts" + place + "::" + type.name() + "[]";
    return "unnest((SELECT " + array + "))" + type.collate();
  }

  private static boolean isNumeric(ColumnType type) {
    return type.name().equals(Input.NUMERIC);
  }
}
