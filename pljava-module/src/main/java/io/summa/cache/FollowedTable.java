package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.plan.ExactPass;
import io.summa.plan.Filter;
import io.summa.plan.Grid;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.Pages;
import io.summa.plan.PendingChanges;
import io.summa.plan.PendingChanges.Side;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.Shared;
import io.summa.plan.StatePlan;
import io.summa.plan.StoredEntry;
import io.summa.plan.Subtract;
import io.summa.plan.Union;
import io.summa.print.ChangesSql;
import io.summa.print.PageSql;
import io.summa.query.AggregateQuery;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.state.Part;
import io.summa.state.State;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** A table whose changed rows can keep an entry up to date, and the plans that do so. */
record FollowedTable(FromItem alias, Entries.Table table) {
  /** Gives nothing unless the query reads one table, and only columns that a delta can hold. */
  static Optional<FollowedTable> of(AggregateQuery query, Entries entries) {
    List<Node> items = query.source().items();
    Node rowLevel = query.rowLevel();
    if (items.size() != 1
        || !Source.isTable(items.get(0).children())
        || !items.get(0).child(1).children().isEmpty()
        || rowLevel.has(node -> node.is(Kind.QUERY))) {
      return Optional.empty();
    }
    List<String> read =
        rowLevel.find(Kind.COLUMN).stream()
            .map(column -> column.child(0).text())
            .distinct()
            .toList();
    Entries.Table table = entries.table(items.get(0).child(0).text(), read);
    boolean follows =
        table.kind().equals("p")
            ? table.tableoid()
            : table.kind().equals("r") && !table.hasChildren() && table.maintained();
    return follows
            && table.wanted()
            && table.columns().stream().allMatch(Entries.TableColumn::capturable)
            && table.columns().stream().map(Entries.TableColumn::name).toList().containsAll(read)
        ? Optional.of(new FollowedTable(items.get(0).child(1).item(), table))
        : Optional.empty();
  }

  private boolean isPartitioned() {
    return table.kind().equals("p");
  }

  Optional<Key> partitionKey() {
    return isPartitioned()
        ? Optional.of(Key.of(Node.column(alias, "tableoid"), ColumnType.builtIn("oid", true)))
        : Optional.empty();
  }

  /** Takes the aggregation of the table's rows into all the columns of the entry. */
  Entries.Maintenance maintenance(Scan scan, PageSql pages) {
    Schema schema = scan.schema();
    Scan exact = scan.in(Scan.Precision.EXACT);
    StatePlan few = pending(new PendingChanges(exact, Side.ADDED), "added");
    String addFew = pages.fold(add(few, schema, pages));
    StatePlan many =
        ExactPass.of(
            scan.in(Scan.Precision.MAY_OVERFLOW), rows -> new PendingChanges(rows, Side.ADDED));
    return new Entries.Maintenance(
        table.oid(),
        table.columns().stream().map(Entries.TableColumn::number).toList(),
        isPartitioned(),
        ChangesSql.head(table, List.of()),
        pages.foldPage(
            Merge.by(
                new Union(
                    List.of(
                        stored(schema, pages, new Pages.Only()),
                        new PendingChanges(exact, Side.ADDED))),
                schema.keys())),
        addFew,
        schema.states().parts().stream().anyMatch(part -> part.state().isRounded())
            ? pages.fold(add(pending(many, "added"), schema, pages))
            : addFew,
        subtracts(schema) ? Optional.of(pages.fold(change(few, exact, pages))) : Optional.empty(),
        Grid.of(schema.keys().stream().map(Key::type).toList()).axes().isEmpty()
            ? Optional.empty()
            : Optional.of(pages.repaginate(stored(schema, pages, new Pages.Within(List.of())))));
  }

  /** Groups with keys are read twice: for the pages that they touch, and for their states. */
  private static StatePlan pending(StatePlan changes, String label) {
    return changes.schema().keys().isEmpty() ? changes : new Shared(changes, label);
  }

  private StatePlan add(StatePlan added, Schema schema, PageSql pages) {
    return Merge.by(
        new Union(List.of(touched(schema, pages, List.of(added)), added)), schema.keys());
  }

  private StatePlan change(StatePlan added, Scan exact, PageSql pages) {
    Schema schema = exact.schema();
    StatePlan removed = pending(new PendingChanges(exact, Side.REMOVED), "removed");
    Set<State> fixedScale =
        schema.states().parts().stream()
            .map(Part::state)
            .filter(this::hasFixedScale)
            .collect(Collectors.toSet());
    return new Subtract(
        new Union(List.of(touched(schema, pages, List.of(added, removed)), added)),
        removed,
        fixedScale);
  }

  /**
   * Among equal keys that can be told apart, the one that stands for a group may be the one that
   * leaves.
   */
  private static boolean subtracts(Schema schema) {
    return schema.keys().stream().allMatch(key -> key.type().transparent())
        && schema.states().parts().stream()
            .map(Part::state)
            .allMatch(state -> state.kind().subtract(state, "", "", true).isPresent());
  }

  private StatePlan touched(Schema schema, PageSql pages, List<StatePlan> changes) {
    StatePlan stored =
        stored(
            schema, pages, schema.keys().isEmpty() ? new Pages.Only() : new Pages.Touched(changes));
    return Filter.of(
        stored, partitionKey().map(key -> ChangesSql.isKept(key.expression())).stream().toList());
  }

  private static StatePlan stored(Schema schema, PageSql pages, Pages selection) {
    List<StoredEntry.Place> places = new ArrayList<>();
    Sql.concat(schema.keys().stream().map(Key::type).toList(), pages.types())
        .forEach(type -> places.add(new StoredEntry.Place(1, places.size() + 1, type)));
    return new StoredEntry(schema, places, !schema.keys().isEmpty(), selection);
  }

  private boolean hasFixedScale(State state) {
    return state.inputs().stream()
        .allMatch(
            input ->
                !input.type().equals(Input.NUMERIC)
                    || table.columns().stream()
                        .anyMatch(
                            column ->
                                column.fixedScale()
                                    && input
                                        .expression()
                                        .equals(Node.column(alias, column.name()))));
  }
}
