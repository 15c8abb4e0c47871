package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.catalog.StoredPlan;
import io.summa.query.Binding;
import io.summa.rule.Planning;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/**
 * Plans a query, and then runs the fills and the folds that the plan asks for. If an entry cannot
 * be had, or does not pass its checks, the query is planned again with that in mind.
 */
public final class Attempts {
  /** Under steady writes an attempt may always come too late. */
  private static final int MOST = 12;

  /** A plan whose entries are ready, with the part of its stored form that concerns them. */
  public record Settled<T>(T plan, Reads reads, Entries.Prepared prepared) {
    /** Completes the stored form of a plan. */
    public StoredPlan store(
        String text,
        Optional<String> statement, Optional<String> reason, String written,
        boolean plain,
        boolean dispensable,
        Optional<String> costs,
        Binding binding) {
      return new StoredPlan(
          text, statement, reason, written,
          binding.parameterTypes(),
          prepared.entries().stream().map(entry -> entry.signature().orElseThrow()).toList(),
          reads.entries().stream()
              .map(entry -> entry.fill().filter(fill -> entry.hasParameters()))
              .toList(),
          reads.entries().stream().map(reads::range).toList(),
          costs,
          List.copyOf(reads.checks().keySet()),
          List.copyOf(reads.guards().keySet()),
          reads.isLive() ? Optional.empty() : Optional.of(prepared.mark()),
          plain,
          dispensable,
          reads.lasting(),
          binding.dependencies());
    }
  }

  private static final Entries.Prepared NOTHING =
      new Entries.Prepared(List.of(), List.of(), List.of(), "");

  private final Binding binding;
  private final Purpose purpose;
  private final Entries entries;
  private final Experience experience = new Experience();

  public Attempts(Binding binding, Purpose purpose) {
    this.binding = binding;
    this.purpose = purpose;
    entries = new Entries(binding.database(), binding.arguments());
  }

  /**
   * Takes a planner that may use the cache, which it is given as a rule. Gives nothing if no
   * attempt succeeds.
   */
  public <T> Optional<Settled<T>> settle(BiFunction<Planning, ReadCache, T> planner) {
    for (int attempt = 0; attempt < MOST; attempt++) {
      Planning planning = new Planning(binding);
      ReadCache cache = new ReadCache(planning, entries, experience, purpose);
      T plan = planner.apply(planning, cache);
      Reads reads = cache.reads();
      Optional<Entries.Prepared> prepared =
          !reads.any()
              ? Optional.of(NOTHING)
              : purpose == Purpose.READ
                  ? Optional.of(NOTHING)
                  : purpose == Purpose.EXPLAIN ? rehearse(reads) : prepare(reads);
      if (prepared.isPresent()) {
        if (purpose != Purpose.EXPLAIN) {
          planning.tasks().forEach(Runnable::run);
        }
        return Optional.of(new Settled<>(plan, reads, prepared.get()));
      }
    }
    return Optional.empty();
  }

  private Optional<Entries.Prepared> prepare(Reads reads) {
    List<Entries.Found> repartitioned =
        stored(reads).filter(found -> found.status() == Entries.Status.REPARTITIONED).toList();
    repartitioned.forEach(this::recover);
    return repartitioned.isEmpty() ? run(reads, false) : Optional.empty();
  }

  /** A dry run can try only what needs no scan. */
  private Optional<Entries.Prepared> rehearse(Reads reads) {
    List<Entries.Found> partitioned =
        stored(reads)
            .filter(found -> found.partitioned() && found.status() != Entries.Status.FRESH)
            .toList();
    List<Entries.Found> lost =
        partitioned.stream().filter(found -> entries.followed(found.id()).isEmpty()).toList();
    lost.forEach(found -> experience.unusable(found.id()));
    if (!lost.isEmpty()) {
      return Optional.empty();
    }
    return partitioned.isEmpty() ? run(reads, true) : Optional.of(NOTHING);
  }

  private static Stream<Entries.Found> stored(Reads reads) {
    return reads.entries().stream().flatMap(entry -> entry.found().stream());
  }

  private Optional<Entries.Prepared> run(Reads reads, boolean dryRun) {
    List<Entry> read = reads.entries();
    Entries.Prepared prepared =
        entries.prepare(
            read.stream()
                .map(
                    entry ->
                        new Entries.Wanted(
                            entry.found().map(Entries.Found::signature),
                            entry.fill(),
                            reads.range(entry)))
                .toList(),
            List.copyOf(reads.checks().keySet()),
            List.copyOf(reads.guards().keySet()),
            dryRun);
    boolean ready = true;
    for (int i = 0; i < read.size(); i++) {
      Entry entry = read.get(i);
      Entries.Opened opened = prepared.entries().get(i);
      ready &= opened.signature().isPresent() || (dryRun && entry.isPlanned());
      if (opened.signature().isEmpty()) {
        entry.found().ifPresent(this::recover);
        opened
            .refusal()
            .ifPresent(
                refusal -> experience.refused(reads.filledFor(entry), entry.shape(), refusal));
      } else if (entry.isPlanned()) {
        experience.scanned(reads.filledFor(entry));
      }
    }
    List<List<Reading>> checked = List.copyOf(reads.checks().values());
    List<List<Reading>> guarded = List.copyOf(reads.guards().values());
    prepared.failedChecks().forEach(number -> checked.get(number - 1).forEach(experience::unsound));
    prepared.failedGuards().forEach(number -> guarded.get(number - 1).forEach(experience::unsound));
    return ready && prepared.failedChecks().isEmpty() && prepared.failedGuards().isEmpty()
        ? Optional.of(prepared)
        : Optional.empty();
  }

  /**
   * The changed rows alone have not brought an entry up to date. Scanning some partitions still
   * may.
   */
  private void recover(Entries.Found found) {
    boolean writable =
        found.partitioned()
            && found.fill().isEmpty()
            && purpose != Purpose.EXPLAIN
            && !entries.access().readOnly();
    if (!writable
        || !experience.mayRefresh(found.id())
        || !new PartitionRefresh(entries, found.id()).run()) {
      experience.unusable(found.id());
      if (writable) {
        entries.remove(found.id());
      }
    }
  }
}
