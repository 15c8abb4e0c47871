package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.plan.Buckets;
import io.summa.plan.ExactPass;
import io.summa.plan.Filter;
import io.summa.plan.Grid;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.OtherRows;
import io.summa.plan.Pages;
import io.summa.plan.PendingChanges;
import io.summa.plan.PendingChanges.Side;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.Shared;
import io.summa.plan.StatePlan;
import io.summa.plan.StoredEntry;
import io.summa.plan.Subtract;
import io.summa.plan.TimeColumn;
import io.summa.plan.Union;
import io.summa.print.ChangesSql;
import io.summa.print.DeltaRule;
import io.summa.print.PageSql;
import io.summa.print.Slots;
import io.summa.query.Call;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.state.Part;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The plans that merge changed rows into an entry.
 *
 * @param scan the aggregation of the source's rows into all the columns of the entry
 */
record Folds(FollowedSource followed, Scan scan, PageSql pages) {
  Entries.Maintenance maintenance() {
    Schema schema = scan.schema();
    Scan exact = scan.in(Scan.Precision.EXACT);
    StatePlan few = shared(changes(exact, Side.ADDED), "added");
    String addFew = pages.fold(add(few));
    StatePlan many =
        ExactPass.of(scan.in(Scan.Precision.MAY_OVERFLOW), rows -> changes(rows, Side.ADDED));
    return maintenance(
        Optional.empty(),
        pages.foldPage(
            Merge.by(
                new Union(List.of(stored(new Pages.Only()), changes(exact, Side.ADDED))),
                schema.keys())),
        addFew,
        schema.states().parts().stream().anyMatch(part -> part.state().isRounded())
            ? pages.fold(add(shared(many, "added")))
            : addFew,
        subtracts(schema) ? Optional.of(pages.fold(change(few, exact))) : Optional.empty());
  }

  /**
   * For an entry with buckets, one statement, the patch, does it all. It keeps the usable buckets,
   * adds the changed rows that fall in them, and scans the wanted ones. No row is subtracted, since
   * a removal leaves its bucket unusable.
   */
  Entries.Maintenance maintenance(Buckets buckets, boolean seeks) {
    TimeColumn time = buckets.time();
    PendingChanges changes = changes(scan, Side.ADDED);
    Scan usable = changes.aggregation().where(Node.word(time.ordinal() + " <@ " + Slots.usable(1)));
    StatePlan added =
        new Shared(
            new Union(
                List.of(
                    new PendingChanges(usable, Side.ADDED, changes.joined()),
                    lacking(scan, time, seeks))),
            "added");
    StatePlan kept =
        new Filter(touched(new Pages.Touched(List.of(added), true)), List.of(isUsable(buckets)));
    String patch = pages.fold(Merge.by(new Union(List.of(kept, added)), scan.schema().keys()));
    Optional<Integer> number =
        followed.table().columns().stream()
            .filter(
                column -> !followed.isJoin() && column.name().equals(time.column().child(0).text()))
            .map(Entries.TableColumn::number)
            .findFirst();
    return maintenance(number, "", patch, patch, Optional.empty());
  }

  /** What gives an entry more buckets although it follows no changes. */
  static Entries.Maintenance growth(Scan scan, PageSql pages, Buckets buckets, boolean seeks) {
    StatePlan added = new Shared(lacking(scan, buckets.time(), seeks), "added");
    StatePlan kept = stored(scan.schema(), pages, new Pages.Touched(List.of(added), true));
    String patch = pages.fold(Merge.by(new Union(List.of(kept, added)), scan.schema().keys()));
    return new Entries.Maintenance(
        Optional.empty(),
        List.of(),
        false,
        Optional.empty(),
        List.of(),
        Optional.empty(),
        "WITH nothing AS (SELECT)",
        "",
        patch,
        patch,
        Optional.empty(),
        repaginate(scan.schema(), pages));
  }

  private static StatePlan lacking(Scan scan, TimeColumn time, boolean seeks) {
    Node read =
        Node.of(
            Kind.SEQUENCE,
            Sql.concat(
                Key.expressions(scan.schema().keys()),
                scan.query().calls().stream().map(Call::node).toList()));
    return new OtherRows(
        scan.over(new Source(scan.source().items(), List.of())),
        read.find(Kind.COLUMN).stream().distinct().toList(),
        1,
        Optional.empty(),
        Optional.of(new OtherRows.Edges(scan.source(), time, Optional.empty(), seeks, false)));
  }

  private static Node isUsable(Buckets buckets) {
    return Node.join("<@", List.of(buckets.key().expression(), Node.word(Slots.usable(1))));
  }

  private Entries.Maintenance maintenance(
      Optional<Integer> timeColumn,
      String addToPage,
      String addFew,
      String addMany,
      Optional<String> change) {
    boolean join = followed.isJoin();
    return new Entries.Maintenance(
        join ? Optional.empty() : Optional.of(followed.table().oid()),
        join ? List.of() : numbers(followed.table()),
        followed.isPartitioned(),
        timeColumn,
        join
            ? followed.tables().stream()
                .map(table -> new Entries.Watch(table.oid(), numbers(table)))
                .toList()
            : List.of(),
        join
            ? Optional.of(DeltaRule.of(followed.source(), followed.tables(), followed.columns()))
            : Optional.empty(),
        join ? ChangesSql.head(followed.carried()) : ChangesSql.head(followed.table(), List.of()),
        addToPage,
        addFew,
        addMany,
        change,
        repaginate(scan.schema(), pages));
  }

  private static Optional<String> repaginate(Schema schema, PageSql pages) {
    return Grid.of(schema.keys().stream().map(Key::type).toList()).axes().isEmpty()
        ? Optional.empty()
        : Optional.of(pages.repaginate(stored(schema, pages, new Pages.Within(List.of()))));
  }

  private static List<Integer> numbers(Entries.Table table) {
    return table.columns().stream().map(Entries.TableColumn::number).toList();
  }

  private PendingChanges changes(Scan rows, Side side) {
    return new PendingChanges(
        followed.isJoin() ? rows.over(new Source(rows.source().items(), List.of())) : rows,
        side,
        followed.columns());
  }

  /** Groups with keys are read twice: for the pages that they touch, and for their states. */
  private static StatePlan shared(StatePlan changes, String label) {
    return changes.schema().keys().isEmpty() ? changes : new Shared(changes, label);
  }

  private StatePlan add(StatePlan added) {
    return Merge.by(
        new Union(List.of(touched(new Pages.Touched(List.of(added), false)), added)),
        scan.schema().keys());
  }

  private StatePlan change(StatePlan added, Scan exact) {
    StatePlan removed = shared(changes(exact, Side.REMOVED), "removed");
    Set<State> fixedScale =
        exact.schema().states().parts().stream()
            .map(Part::state)
            .filter(this::hasFixedScale)
            .collect(Collectors.toSet());
    return new Subtract(
        new Union(List.of(touched(new Pages.Touched(List.of(added, removed), false)), added)),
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

  private StatePlan touched(Pages.Touched changes) {
    return Filter.of(
        stored(scan.schema().keys().isEmpty() ? new Pages.Only() : changes),
        followed.partitionKey().map(key -> ChangesSql.isKept(key.expression())).stream().toList());
  }

  private StatePlan stored(Pages selection) {
    return stored(scan.schema(), pages, selection);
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
                !input.type().equals(Input.NUMERIC) || followed.hasFixedScale(input.expression()));
  }
}
