package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.error.Declined;
import io.summa.plan.FinalAggregation;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Scope;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.rule.Rule;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Reads the states of a scan from the smallest entries that hold them all (SUDAF, sections 4 and
 * 5). If none do, it plans one fill of what the entries of the scan's own shape lack.
 */
public final class ReadCache implements Rule {
  /** How many readings are tried on the rows before a scan is cheaper. */
  private static final int TRIALS = 3;

  /** Storing more groups than this only to merge them costs more than their next use saves. */
  private static final double WORTH_KEEPING = 200_000;

  /** Below this many milliseconds there is nothing to lose. */
  private static final double TRIFLE = 2;

  private final Planning planning;
  private final Entries entries;
  private final Experience experience;
  private final Purpose purpose;
  private final Reads reads = new Reads();
  private final Lookup lookup;
  private final Admission admission;

  ReadCache(Planning planning, Entries entries, Experience experience, Purpose purpose) {
    this.planning = planning;
    this.entries = entries;
    this.experience = experience;
    this.purpose = purpose;
    lookup = new Lookup(planning.binding(), entries, experience);
    admission = new Admission(planning, entries, reads, purpose);
  }

  public Reads reads() {
    return reads;
  }

  @Override
  public String name() {
    return "cache";
  }

  @Override
  public Optional<StatePlan> apply(StatePlan node, Notes notes) {
    if (!(node instanceof Scan scan)
        || scan.isExact()
        || scan.grouping().sets()
        || !scan.source().equals(scan.query().source())) {
      return Optional.empty();
    }
    AggregateQuery query = scan.query();
    admission.requireUndecided();
    Reading reading =
        hit(query, true, notes)
            .orElseGet(
                () -> {
                  if (scan.groups() > WORTH_KEEPING) {
                    throw new Declined("its groups are too many to be worth keeping");
                  }
                  return miss(query, true, () -> scan.groups(), notes);
                });
    return Optional.of(serve(query, reading, 0));
  }

  /**
   * The groups of a whole SELECT. Its guard stands in for an exact pass.
   *
   * @throws Declined if the cache cannot give them
   */
  public StatePlan read(AggregateQuery query, Scope scope, Notes notes) {
    query.requireStates();
    admission.requireUndecided();
    Reading reading =
        hit(query, false, notes)
            .orElseGet(
                () ->
                    miss(
                        query,
                        false,
                        () ->
                            query.grouping().columns().isEmpty() ? 1 : planning.plain(query).rows(),
                        notes));
    long expected =
        query.grouping().columns().isEmpty()
            ? 1
            : scope.isNested() ? Math.round(planning.plain(query).rows()) : 0;
    return new FinalAggregation(serve(query, reading, scope.isNested() ? expected : 0));
  }

  private StatePlan serve(AggregateQuery query, Reading reading, long expected) {
    boolean changing =
        reading.derivation().readsTables()
            || planning.binding().instability().isPresent()
            || !query.parameters().isEmpty();
    return reads.serve(reading, expected, changing);
  }

  Admission admission() {
    return admission;
  }

  Lookup lookup() {
    return lookup;
  }

  Experience experience() {
    return experience;
  }

  /**
   * Whether an ordinary entry has just the query's groups. One for each value of a parameter is no
   * reason to do without a wide one.
   */
  boolean hasOwnEntry(AggregateQuery query) {
    return query.parameters().isEmpty()
        && own(query, false)
            .filter(reading -> reading.entries().get(0).wide().isEmpty())
            .isPresent();
  }

  /** Whether the query follows from any entry without buckets, for all values of its parameters. */
  boolean hasEntry(AggregateQuery query) {
    return best(query, lookup.derivable(query), false)
        .filter(reading -> reading.entries().stream().noneMatch(Entry::hasParameters))
        .isPresent();
  }

  private Optional<Reading> own(AggregateQuery query, boolean mergeable) {
    return best(query, lookup.known(query), mergeable)
        .or(() -> best(query, lookup.same(query, Lookup.shape(query)), mergeable));
  }

  /** A condition that the query's own imply can be added to them. */
  private Optional<Reading> wider(AggregateQuery query, boolean mergeable) {
    List<Node> filter = query.source().filter();
    List<Node> implied =
        Implications.mayApply(filter)
            ? Implications.of(filter, lookup.otherConditions(query))
            : List.of();
    if (implied.isEmpty()) {
      return Optional.empty();
    }
    AggregateQuery narrowed = query.where(implied);
    Optional<Reading> reading = best(narrowed, lookup.derivable(narrowed), mergeable);
    reading.ifPresent(unused -> reads.needLiterals());
    return reading;
  }

  private Optional<Reading> hit(AggregateQuery query, boolean mergeable, Notes notes) {
    Optional<Reading> hit =
        own(query, mergeable)
            .or(() -> best(query, lookup.derivable(query), mergeable))
            .or(() -> wider(query, mergeable));
    hit.filter(reading -> reading.entries().stream().anyMatch(Entry::hasParameters))
        .ifPresent(unused -> admission.requireLiterals(query));
    hit.ifPresent(
        reading -> {
          boolean behind = reading.entries().stream().anyMatch(Entry::isBehind);
          reading.describe(
              behind
                  ? notes.under(
                      "Rewrite first applies the changed rows to the stale states, where that is exact")
                  : notes,
              false);
        });
    return hit;
  }

  private Optional<Reading> best(AggregateQuery query, List<Entry> candidates, boolean mergeable) {
    int tried = 0;
    for (AlignedEntries aligned : AlignedEntries.among(candidates)) {
      Optional<Reading> reading =
          tried < TRIALS ? reading(query, aligned, mergeable) : Optional.empty();
      if (reading
          .filter(failed -> experience.isUnsound(failed) && !failed.copies().isEmpty())
          .isPresent()) {
        // Pending changes may leave a group without its copy, and its states are still good.
        reading = reading(query, aligned, true);
      }
      if (reading.isPresent()
          && !experience.isUnsound(reading.get())
          && pays(query, reading.get())) {
        return reading;
      }
      tried += reading.isPresent() ? 1 : 0;
    }
    return Optional.empty();
  }

  private static Optional<Reading> reading(
      AggregateQuery query, AlignedEntries aligned, boolean mergeable) {
    try {
      return Reading.of(query, aligned, mergeable);
    } catch (Declined differs) {
      return Optional.empty();
    }
  }

  /**
   * An entry with finer groups may be dearer to read than the rows, above all where an index finds
   * those.
   */
  private boolean pays(AggregateQuery query, Reading reading) {
    return reading.derivation().steps().isEmpty()
        || reading.milliseconds() <= TRIFLE
        || query.calls().stream().anyMatch(Call::declared)
        || reading.milliseconds() <= planning.plain(query).milliseconds()
        || planning.settings().eager();
  }

  /**
   * The first scan for a query stores what is missing. If that does not serve, the second stores
   * all that it needs.
   */
  private Reading miss(
      AggregateQuery query, boolean mergeable, Supplier<Double> groups, Notes notes) {
    if (purpose == Purpose.EXPLAIN) {
      NearMisses.describe(query, lookup.near(query), experience, notes);
    }
    admission.requireStorable(query);
    admission.requireLiterals(query);
    EntryDesign design = design(query);
    int scans = experience.scans(query);
    if (scans > 1) {
      reads.pass();
      throw new Declined("its tables changed while they were scanned");
    } else if (!mergeable && scans == 0) {
      admission.admit(query, planning.plain(query), design.shape());
    }

    Optional<AlignedEntries> beside =
        scans > 0 || !query.parameters().isEmpty()
            ? Optional.empty()
            : AlignedEntries.among(lookup.same(query, design.shape())).stream()
                .filter(some -> some.first().widths().isPresent())
                .findFirst();
    List<Call> missing =
        query.calls().stream()
            .filter(call -> call.decomposes() && beside.flatMap(some -> some.serve(call)).isEmpty())
            .toList();
    boolean whole = scans > 0 || missing.isEmpty();
    // The scan checks its own groups, but not those that are rolled up from them.
    Entries.Fill fill =
        whole
            ? design.fill(
                List.copyOf(query.decompositions().values()),
                query.grouping().sets() || design.splitsByPartition(),
                groups.get(),
                Optional.empty())
            : design.fill(
                missing.stream().flatMap(call -> call.toStore().stream()).toList(),
                false,
                groups.get(),
                beside.flatMap(some -> some.first().widths()));
    Entry entry = new Entry(fill, groups.get());
    AlignedEntries alone = new AlignedEntries(List.of(entry));
    Reading reading =
        Reading.of(query, alone, mergeable)
            .or(() -> Reading.of(query, beside.orElseThrow().with(entry), mergeable))
            .orElseThrow();
    lookup.plan(entry);
    reads.fill(entry, query);
    describeMiss(whole && !query.decompositions().isEmpty(), design, notes);
    reading.describe(notes, true);
    return reading;
  }

  /** Groups by partition may be too many where the query's own are not. */
  private EntryDesign design(AggregateQuery query) {
    EntryDesign design =
        new EntryDesign(query, FollowedSource.of(query, List.of(), entries), Optional.empty());
    Optional<Entries.Refusal> refusal = experience.refusal(query, design.shape());
    if (design.splitsByPartition() && refusal.filter(earlier -> !earlier.passing()).isPresent()) {
      design = new EntryDesign(query, Optional.empty(), Optional.empty());
      refusal = experience.refusal(query, design.shape());
    }
    if (refusal.isPresent()) {
      if (refusal.get().passing()) {
        reads.pass();
      }
      throw new Declined(refusal.get().reason());
    }
    return design;
  }

  private void describeMiss(boolean whole, EntryDesign design, Notes notes) {
    Optional<String> earlier =
        purpose == Purpose.EXPLAIN ? entries.admission(design.shape()).refusal() : Optional.empty();
    notes.add(
        earlier
            .map(
                reason ->
                    "Cache miss, and the last scan for these groups stored nothing: " + reason)
            .orElse(
                whole
                    ? "Cache miss: the stored states are too rough for this query, so rewrite scans again"
                    : "Cache miss: rewrite scans once and stores the states"));
  }
}
