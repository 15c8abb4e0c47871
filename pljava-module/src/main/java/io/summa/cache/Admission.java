package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.catalog.Estimate;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.rule.Planning;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Decides whether a miss may store its states. */
record Admission(Planning planning, Entries entries, Reads reads, Purpose purpose) {
  /** What it takes to convert, sort and store one group. */
  private static final double GROUP_MILLISECONDS = 0.01;

  private static final int FEW_GROUPS = 5000;

  /**
   * A text that reads the cache is planned again when it runs, which would count as asking again.
   * So either no SELECT of a query is put off, or none reads the cache.
   *
   * @throws Declined if another SELECT of the query has been put off
   */
  void requireUndecided() {
    if (reads.isPutOff()) {
      throw new Declined("it waits with the rest of the query");
    }
  }

  /** Declines what can never be stored, and what cannot be just now. */
  void requireStorable(AggregateQuery query) {
    Binding binding = planning.binding();
    List<String> obstacles = binding.obstacles(query.rowLevel());
    Optional<String> reason =
        binding
            .instability()
            .or(() -> Optional.of(String.join("; ", obstacles)).filter(all -> !all.isEmpty()))
            .or(
                () ->
                    binding.tables(query.rowLevel()).isEmpty()
                        ? Optional.of("it reads no table")
                        : Optional.empty())
            .or(() -> unstorable("key", query.grouping().columns().stream().map(query::type)))
            .or(
                () ->
                    unstorable(
                        "state",
                        query.decompositions().values().stream()
                            .flatMap(call -> call.states().stream())
                            .map(query::type)));
    if (reason.isPresent()) {
      throw new Declined(reason.get());
    }
    obstacle(entries.access())
        .ifPresent(
            passing -> {
              reads.pass();
              throw new Declined(passing);
            });
  }

  private static Optional<String> unstorable(String role, Stream<ColumnType> types) {
    return types
        .filter(type -> !type.storable())
        .findFirst()
        .map(type -> "a " + role + " of type " + type.name() + " cannot be stored");
  }

  private static Optional<String> obstacle(Entries.Access access) {
    if (access.unreadable().isPresent()) {
      return access.unreadable();
    } else if (access.readOnly()) {
      return Optional.of("a read-only transaction uses entries, but stores none");
    } else if (access.writing()) {
      return Optional.of("a statement that writes a tracked table is in progress");
    } else if (!access.hasEpoch()) {
      return Optional.of(
          "a crash has emptied the change log, and it is not yet known to be whole again");
    }
    return access.size() == 0
        ? Optional.of("summa.cache_size or summa.max_cache_size is 0")
        : Optional.empty();
  }

  /**
   * Puts off groups that would cost about as much to store as to compute, until they are asked for
   * again. A query that runs once then loses nothing.
   *
   * @throws Declined if it is put off
   */
  void admit(AggregateQuery query, Estimate groups, Entries.Shape shape) {
    if (purpose != Purpose.PREFETCH
        && reads.blocks() == 0
        && query.calls().stream().noneMatch(Call::declared)
        && groups.rows() > FEW_GROUPS
        && groups.rows() * GROUP_MILLISECONDS > 0.75 * groups.milliseconds()
        && !planning.settings().eager()
        && !entries.admission(shape).seen()) {
      reads.putOff();
      planning.afterwards(() -> entries.noteRequest(shape));
      throw new Declined(
          "its groups, about "
              + Math.round(groups.rows())
              + ", cost as much to store as to compute; they are stored when next asked for");
    }
  }
}
