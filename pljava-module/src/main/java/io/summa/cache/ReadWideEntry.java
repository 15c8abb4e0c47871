package io.summa.cache;

import io.summa.bucket.Range;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.catalog.Probes;
import io.summa.catalog.Wide;
import io.summa.error.Declined;
import io.summa.plan.Buckets;
import io.summa.plan.ExpectRows;
import io.summa.plan.FinalAggregation;
import io.summa.plan.StatePlan;
import io.summa.plan.TimeColumn;
import io.summa.query.AggregateQuery;
import io.summa.query.Scope;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.syntax.Node;
import io.summa.syntax.Parser;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Answers a SELECT from an entry that outlasts its constants and the writes to its look-up tables.
 * It reads one that is stored, unless a new one would be much cheaper to read.
 */
public final class ReadWideEntry {
  private final AggregateQuery query;
  private final Planning planning;
  private final ReadCache cache;
  private final Admission admission;
  private final Notes notes;
  private final boolean summary;
  private final WideDesigns designs;
  private final List<Entry> neighbours = new ArrayList<>();

  private record Hit(WideReading reading, Sizing.Verdict verdict) {}

  public ReadWideEntry(AggregateQuery query, ReadCache cache, Notes notes) {
    this(query, cache, notes, false);
  }

  /** For a summary, an ordinary entry is no rival. */
  ReadWideEntry(AggregateQuery query, ReadCache cache, Notes notes, boolean summary) {
    this.summary = summary;
    this.query = query;
    this.cache = cache;
    this.notes = notes;
    admission = cache.admission();
    planning = admission.planning();
    designs = new WideDesigns(query, planning, admission.entries(), cache.experience(), summary);
  }

  /**
   * The groups of the SELECT, or nothing if an ordinary entry is as good.
   *
   * @throws Declined if it should have a wide entry, and cannot
   */
  public Optional<StatePlan> read(Scope scope) {
    if (cache.hasOwnEntry(query)) {
      return Optional.empty();
    }
    List<Facts> splits =
        Stream.of(Facts.largest(query, admission.entries()), Facts.all(query))
            .flatMap(Optional::stream)
            .toList();
    if (splits.isEmpty()
        && query.source().fromItems().size() > 1
        && Variation.varies(query.rowLevel())) {
      throw new Declined(
          "in a join of this form, the aggregates may read only the largest table, and only its plain columns if an outer join pads it");
    }
    List<Hit> hits = splits.stream().flatMap(facts -> hits(facts).stream()).toList();
    List<Lifting> choices =
        splits.stream()
            .flatMap(facts -> wanted(facts, summary && hits.isEmpty()).stream())
            .toList();
    if (hits.isEmpty() && choices.isEmpty()) {
      return Optional.empty();
    }
    admission.requireUndecided();
    admission.requireSlow();
    Optional<Hit> hit =
        hits.stream().min(Comparator.comparingDouble(each -> each.verdict().cost()));
    if (hit.isPresent()
        && (choices.isEmpty() || hit.get().verdict().cost() <= WideDesigns.TRIFLE)) {
      return Optional.of(serve(hit.get(), scope));
    } else if (hit.isEmpty() && cache.hasEntry(query)) {
      return Optional.empty();
    }
    try {
      return Optional.of(serve(miss(choices, hit), scope));
    } catch (Declined declined) {
      admission.reads().weigh();
      return Optional.of(serve(hit.orElseThrow(() -> declined), scope));
    }
  }

  /**
   * The entries that some facts might have in place of an ordinary one.
   *
   * @param anyway whether to have one even if nothing varies
   */
  private List<Lifting> wanted(Facts facts, boolean anyway) {
    Lifting plain = new Lifting(facts, Optional.empty(), Set.of());
    boolean varies = !plain.lifted().isEmpty();
    Optional<Range> range =
        varies ? Range.of(query, facts.source()).filter(Range::moves) : Optional.empty();
    if (range.isEmpty()
        && facts.source().items().size() == 1
        && admission.hasLost(
            new Entries.Shape(
                Node.each(facts.source().items()),
                plain.filter().stream().map(Source::signature).toList(),
                Node.each(plain.keysFor(plain.evaluated()))))) {
      range = indexedTime(facts).map(Range::whole);
    }
    boolean keyed = !plain.keysFor(plain.evaluated()).isEmpty();
    List<Lifting> choices = new ArrayList<>();
    if (keyed
        && (varies || anyway || facts.hasLookups())
        && range.filter(own -> !isBetterAsKey(own.time(), facts)).isEmpty()) {
      choices.add(plain);
    }
    range.ifPresent(own -> choices.add(new Lifting(facts, Optional.of(own), Set.of())));
    return choices;
  }

  /**
   * A day or a number may have few values, and as a key it leaves no edges to be found without an
   * index.
   */
  private boolean isBetterAsKey(TimeColumn time, Facts facts) {
    return (!time.isTime() || time.type().equals(TimeColumn.DATE))
        && planning.timeColumns(facts.tableOf(time.column()).child(0).text()).stream()
            .noneMatch(
                column ->
                    column.name().equals(time.column().child(0).text())
                        && (column.indexed() || column.partitioned()));
  }

  /**
   * Where changes of old rows have cost a scan, buckets along any indexed time confine the next to
   * their own.
   */
  private Optional<TimeColumn> indexedTime(Facts facts) {
    Node table = facts.source().items().get(0);
    List<Node> columns =
        planning.timeColumns(table.child(0).text()).stream()
            .filter(Probes.ColumnFacts::indexed)
            .map(column -> Node.column(table.child(1).item(), column.name()))
            .toList();
    List<ColumnType> types = query.binding().types(columns, facts.source());
    return IntStream.range(0, columns.size())
        .mapToObj(i -> new TimeColumn(columns.get(i), types.get(i).name()))
        .filter(TimeColumn::isTime)
        .min(Comparator.comparing(time -> !query.rowLevel().has(time.column()::equals)));
  }

  private List<Hit> hits(Facts facts) {
    List<Entry> entries = cache.lookup().wide(query, facts.source());
    neighbours.addAll(entries);
    Optional<Range> own =
        entries.stream().anyMatch(entry -> entry.buckets().isPresent())
            ? Range.of(query, facts.source())
            : Optional.empty();
    return entries.stream().flatMap(entry -> hit(facts, own, entry).stream()).toList();
  }

  private Optional<Hit> hit(Facts facts, Optional<Range> own, Entry entry) {
    Optional<TimeColumn> time = entry.buckets().map(Buckets::time);
    Optional<Range> range =
        own.filter(each -> time.equals(Optional.of(each.time())))
            .or(() -> time.filter(unused -> coversAll(entry)).map(Range::whole));
    if (range.isPresent() != time.isPresent()) {
      return Optional.empty();
    }
    try {
      List<Node> varying =
          entry.hasParameters() ? new Lifting(facts, range, Set.of()).lifted() : List.of();
      WideReading reading =
          reading(
              new Lifting(
                  facts,
                  range,
                  varying.stream()
                      .filter(condition -> applies(entry, condition))
                      .collect(Collectors.toSet())),
              entry);
      return designs
          .sizing(facts)
          .of(reading)
          .filter(verdict -> designs.pays(reading.lifting(), verdict))
          .map(verdict -> new Hit(reading, verdict));
    } catch (Declined differs) {
      return Optional.empty();
    }
  }

  /** Whether an entry has a condition in its filter, or in one of its states. */
  private static boolean applies(Entry entry, Node condition) {
    return entry.shape().filter().contains(Source.signature(condition))
        || entry.columns().stream()
            .anyMatch(
                column ->
                    column
                        .content()
                        .signature()
                        .filter(text -> text.contains(condition.sql()))
                        .isPresent());
  }

  private static WideReading reading(Lifting lifting, Entry entry) {
    try {
      return new WideReading(lifting, entry);
    } catch (Declined lacking) {
      return new WideReading(lifting.onKeys(entry.shape().keys()), entry);
    }
  }

  private static boolean coversAll(Entry entry) {
    Wide.Buckets buckets = entry.wide().flatMap(Wide::buckets).orElseThrow();
    return entry
        .found()
        .flatMap(Entries.Found::covered)
        .equals(Optional.of("{[" + buckets.first() + "," + buckets.end() + ")}"));
  }

  private Hit miss(List<Lifting> choices, Optional<Hit> hit) {
    admission.requireAccess();
    if (hit.isEmpty()
        && choices.stream()
            .anyMatch(lifting -> lifting.lifted().stream().anyMatch(Variation::varies))) {
      admission.awaitRepetition(query);
    }
    WideDesigns.Design best = designs.best(choices);
    if (hit.filter(
            stored ->
                stored.verdict().cost() <= 2 * best.verdict().cost()
                    || stored.reading().entry().shape().equals(best.shape()))
        .isPresent()) {
      return hit.get();
    }
    WideDesigns.Design design = shared(best);
    admission.admitWide(query, design);
    return new Hit(design.reading(), design.verdict());
  }

  /** An entry with the same groups and other states is replaced by one that has them all. */
  private WideDesigns.Design shared(WideDesigns.Design design) {
    List<Node> further =
        neighbours.stream()
            .filter(entry -> entry.shape().equals(design.shape()))
            .flatMap(entry -> entry.wide().orElseThrow().calls().stream())
            .distinct()
            .map(Parser::expression)
            .toList();
    try {
      return further.isEmpty() ? design : designs.of(design.lifting(), further);
    } catch (Declined alone) {
      return design;
    }
  }

  private StatePlan serve(Hit hit, Scope scope) {
    WideReading reading = hit.reading();
    int slot = admission.reads().serveWide(reading.entry(), reading.range(), query);
    reading.describe(hit.verdict(), notes);
    if (!summary) {
      reading.describeCalls(notes);
    }
    StatePlan groups = reading.plan(slot, hit.verdict());
    return new FinalAggregation(
        scope.isNested() && !query.grouping().columns().isEmpty()
            ? new ExpectRows(groups, Math.round(planning.plain(query).rows()))
            : groups);
  }
}
