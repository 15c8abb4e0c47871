package io.summa.cache;

import io.summa.catalog.Json;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Groups;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.Input;
import io.summa.state.Merge;
import io.summa.state.Pass;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The statements that bring an entry of one table up to date. They read the old entry as {@code
 * $1}, the partitions whose old groups still count as {@code $3}, and the changed rows as the WITH
 * queries {@code added} and {@code removed}.
 *
 * @param table what the catalog says of the table and of the columns that the query reads
 */
record Upkeep(Node alias, Json table) {
  /** Gives nothing unless the query reads one table, and only columns that a delta can hold. */
  static Optional<Upkeep> of(AggregateQuery query, Binding binding) {
    List<Node> items = query.source().items();
    if (items.size() != 1
        || !Source.isTable(items.get(0).children())
        || !items.get(0).child(1).children().isEmpty()
        || query.rowLevel().has(node -> node.is(Kind.QUERY))) {
      return Optional.empty();
    }
    Json table =
        Json.object()
            .with("name", items.get(0).child(0).text())
            .with(
                "columns",
                query.rowLevel().find(Kind.COLUMN).stream()
                    .map(c -> c.child(0).text())
                    .distinct()
                    .toList())
            .sendTo(binding.database(), "_describe_table");
    return table.isNull()
        ? Optional.empty()
        : Optional.of(new Upkeep(items.get(0).child(1), table));
  }

  /** The key that keeps each partition's groups apart, for a table that has partitions. */
  Optional<Node> partitionKey() {
    return table.flag("partitioned")
        ? Optional.of(Node.column(alias.text(), "tableoid"))
        : Optional.empty();
  }

  Json write(Layout layout, List<Decomposition> ways) {
    String kept =
        partitionKey()
            .map(key -> " WHERE " + Groups.key(layout.keys().indexOf(key)) + " = ANY ($3)")
            .orElse("");
    String stay =
        ("SELECT *, true AS stays FROM (" + layout.stored("$1") + ") old" + kept)
            + (" UNION ALL SELECT *, true FROM ("
                + layout.over(rows(layout, "added")).scan(ways, "first_pass", true)
                + ") added");
    return Json.parse(table.toString())
        .with("insert", layout.gather(merge(layout, stay, false), true))
        .with("change", change(layout, stay));
  }

  /** Gives no row if a group's state cannot be told from what it was and what has left. */
  private @Nullable String change(Layout layout, String stay) {
    if (!layout.states().stream().allMatch(Merge::subtracts)
        || !layout.keys().stream().allMatch(key -> layout.type(key).transparent())) {
      return null;
    }
    String leave =
        "SELECT *, false FROM (" + layout.over(rows(layout, "removed")).exactScan() + ") removed";
    return layout.gather(merge(layout, stay + " UNION ALL " + leave, true), true)
        + " HAVING bool_and(exact) IS NOT FALSE";
  }

  private Source rows(Layout layout, String name) {
    return new Source(List.of(Node.word(name + " " + alias)), layout.query().source().filter());
  }

  private String merge(Layout layout, String parts, boolean removals) {
    Pass pass = new Pass();
    List<String> outer = new ArrayList<>(layout.keyNames());
    List<String> exact = new ArrayList<>();
    for (State state : layout.states()) {
      String name = layout.name(state);
      String stays = Merge.all(state, name, call -> pass.aggregate(call + " FILTER (WHERE stays)"));
      if (removals) {
        String leaves =
            Merge.all(state, name, call -> pass.aggregate(call + " FILTER (WHERE NOT stays)"));
        exact.add(Merge.isDifferenceExact(state, stays, leaves, hasFixedScale(state)));
        outer.add(Merge.difference(state, stays, leaves) + " AS " + name);
      } else {
        outer.add(stays + " AS " + name);
      }
    }
    outer.add(Sql.all(exact) + " AS exact");
    List<String> inner = new ArrayList<>(layout.keyNames());
    pass.aggregates().forEach((call, name) -> inner.add(call + " AS " + name));
    String merged =
        Sql.select(
            outer,
            Sql.select(inner, parts)
                + (layout.keys().isEmpty() ? "" : " GROUP BY " + Sql.list(layout.keyNames())));
    return layout.keys().isEmpty()
        ? merged
        : "SELECT * FROM (" + merged + ") groups WHERE " + layout.rowCount() + " > 0";
  }

  private boolean hasFixedScale(State state) {
    return state.operand().leaves(Input.class).stream()
        .allMatch(
            input ->
                !input.type().equals(Input.NUMERIC)
                    || table.texts("fixed_scale").stream()
                        .anyMatch(name -> input.sql().equals(alias + "." + name)));
  }
}
