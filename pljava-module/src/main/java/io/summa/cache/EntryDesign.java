package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.catalog.Entries.Role;
import io.summa.catalog.Wide;
import io.summa.plan.Buckets;
import io.summa.plan.ExactPass;
import io.summa.plan.Key;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.print.PageSql;
import io.summa.print.Slots;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.query.Grouping;
import io.summa.query.Variation;
import io.summa.sql.Sql;
import io.summa.state.Companions;
import io.summa.state.Decomposition;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.state.Shortcut;
import io.summa.state.State;
import io.summa.state.StateKind;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The keys and the columns of a new entry, and the plans that fill it and keep it up to date. */
final class EntryDesign {
  /** The most values in one entry, which keeps it far below PostgreSQL's limit for one datum. */
  private static final int CELLS = 8_000_000;

  /**
   * For so few groups, copies in floats that nobody has asked for would cost each fold more than
   * they might save.
   */
  private static final int FEW_GROUPS = 50;

  private final AggregateQuery query;
  private final Optional<FollowedSource> table;
  private final Optional<Widening> widening;
  private final List<Key> keys;

  /**
   * What makes an entry wide.
   *
   * @param seeks whether an index or the partitions find the rows of a bucket
   * @param filtered whether its readers pick some values of its other keys
   */
  record Widening(Optional<Buckets> buckets, boolean seeks, boolean filtered) {}

  /**
   * An entry that follows a partitioned table has its groups by partition, so that one can be
   * scanned again.
   */
  EntryDesign(AggregateQuery query, Optional<FollowedSource> table, Optional<Widening> widening) {
    this.query = query;
    this.widening = widening;
    this.table = table;
    keys =
        Stream.of(
                Key.of(query).stream(),
                table.flatMap(FollowedSource::partitionKey).stream(),
                buckets().map(Buckets::key).stream())
            .flatMap(some -> some)
            .distinct()
            .sorted(Comparator.comparing(key -> key.expression().sql()))
            .toList();
  }

  Entries.Shape shape() {
    Entries.Shape own = Lookup.shape(query);
    return new Entries.Shape(
        own.source(),
        Sql.concat(own.filter(), buckets().map(unused -> Wide.COVERED).stream().toList()),
        Node.each(Key.expressions(keys)));
  }

  private Optional<Buckets> buckets() {
    return widening.flatMap(Widening::buckets);
  }

  boolean isMaintained() {
    return table.isPresent();
  }

  /** Whether its groups are finer than the query's. */
  boolean splitsByPartition() {
    return table.flatMap(FollowedSource::partitionKey).isPresent();
  }

  /**
   * One scan that stores the states of some decompositions, with their companions.
   *
   * @param exactly whether to scan every group exactly, and not only those that fail the rounding
   *     check
   * @param widths those of the entries beside which it will be read
   */
  Entries.Fill fill(
      List<Decomposition> wanted,
      boolean exactly,
      double groups,
      Optional<List<Optional<Long>>> widths) {
    List<State> states =
        List.copyOf(
            Companions.with(wanted.stream().flatMap(each -> each.states().stream()).toList()));
    List<Part> own = states.stream().map(state -> new Part(state, Part.Form.STATE)).toList();
    Set<Shortcut.Copy> read =
        wanted.stream()
            .flatMap(each -> each.shortcut().stream())
            .flatMap(shortcut -> shortcut.copies().stream())
            .collect(Collectors.toSet());
    List<Part> copies =
        states.stream()
            .flatMap(state -> Shortcut.Copy.of(state, states).stream())
            .filter(
                copy ->
                    widening.isEmpty()
                        && !keys.isEmpty()
                        && (groups > FEW_GROUPS || read.contains(copy)))
            .map(copy -> Part.of(copy, ""))
            .toList();
    List<Part> parts = Sql.concat(own, copies);
    Map<Node, Decomposition> calls = new LinkedHashMap<>();
    wanted.forEach(each -> calls.put(Node.symbol("call " + calls.size()), each));

    PageSql pages =
        new PageSql(
            parts,
            parts.stream().map(part -> query.type(part.state())).toList(),
            buckets().isPresent() && widening.orElseThrow().filtered());
    Scan scan = scan(PartialAggregation.ofStates(calls, own), groups, true);
    List<Scan.Precision> precisions =
        exactly || states.stream().noneMatch(State::isRounded)
            ? List.of(Scan.Precision.EXACT)
            : List.of(Scan.Precision.MAY_OVERFLOW, Scan.Precision.FAST);
    Binding binding = query.binding();
    Node rowLevel = query.rowLevel();
    return new Entries.Fill(
        new Entries.Description(
            shape(),
            keys.stream().map(Key::type).toList(),
            columns(parts),
            widening.map(unused -> wide())),
        precisions.stream().map(precision -> pages.fill(rows(scan.in(precision)))).toList(),
        CELLS / (keys.size() + states.size()),
        widths,
        widening.isPresent() && isPlain()
            ? binding.dependencies().underAnySettings()
            : binding.dependencies(),
        binding.tables(rowLevel),
        query.source().fromItems().stream().map(FromItem::alias).sorted().toList(),
        Node.each(Node.of(Kind.SEQUENCE, Key.expressions(keys)).find(Kind.COLUMN)),
        Node.each(Node.of(Kind.SEQUENCE, query.source().filter()).find(Kind.COLUMN)),
        query.parameters(),
        maintenance(scan(PartialAggregation.ofStates(calls, parts), groups, false), pages));
  }

  /** Buckets are merged before they are finalized, and their rounding is checked then. */
  private StatePlan rows(Scan scan) {
    return buckets()
        .<StatePlan>map(cut -> scan.where(cut.time().within(Slots.usable(1))))
        .orElseGet(() -> ExactPass.of(scan, rows -> rows));
  }

  private Optional<Entries.Maintenance> maintenance(Scan scan, PageSql pages) {
    Optional<Folds> folds = table.map(followed -> new Folds(followed, scan, pages));
    boolean seeks = widening.filter(Widening::seeks).isPresent();
    return buckets()
        .map(
            cut ->
                folds
                    .map(each -> each.maintenance(cut, seeks))
                    .orElseGet(() -> Folds.growth(scan, pages, cut, seeks)))
        .or(() -> folds.map(Folds::maintenance));
  }

  private Wide wide() {
    List<Node> carried = table.map(FollowedSource::columns).orElse(List.of());
    List<Node> calls = query.calls().stream().map(Call::node).toList();
    return new Wide(
        buckets().map(cut -> cut.stored(2 + carried.indexOf(cut.time().column()))),
        isMaintained(),
        table.map(FollowedSource::carried).orElse(List.of()),
        query.calls().stream().allMatch(EntryDesign::isPlain)
                && query.binding().dependencies().types().isEmpty()
            ? Node.each(calls)
            : List.of());
  }

  private boolean isPlain() {
    return Sql.concat(query.source().filter(), query.grouping().columns()).stream()
            .allMatch(Variation::isPlain)
        && query.calls().stream().allMatch(EntryDesign::isPlain);
  }

  private static boolean isPlain(Call call) {
    return !call.declared()
        && call.node().children().stream()
            .allMatch(part -> part.children().stream().allMatch(Variation::isPlain));
  }

  private Scan scan(PartialAggregation states, double groups, boolean capped) {
    return new Scan(
        query,
        query.source(),
        Grouping.by(Key.expressions(keys)),
        new Schema(keys, states, List.of(), false),
        Scan.Precision.FAST,
        groups,
        capped);
  }

  private List<Entries.Column> columns(List<Part> parts) {
    List<Entries.Column> columns =
        new ArrayList<>(
            Collections.nCopies(
                keys.size(),
                new Entries.Column(Role.KEY, Optional.empty(), "", List.of(), List.of())));
    for (Part part : parts) {
      State state = part.state();
      Role role =
          part.isCopy()
              ? (part.form() == Part.Form.COPY ? Role.COPY : Role.COMOMENT)
              : state.kind() == StateKind.COUNT ? Role.COUNT : Role.STATE;
      Optional<String> signature =
          part.isCopy() || state.isRounding() ? Optional.empty() : Optional.of(state.text());
      columns.add(
          new Entries.Column(
              role, signature, state.fold(), state.rows().conditions(), state.rows().inputs()));
    }
    return columns;
  }
}
