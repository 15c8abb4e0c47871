package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.catalog.Estimate;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Decides whether a miss may store its states. */
record Admission(Planning planning, Entries entries, Reads reads, Purpose purpose) {
  /** What it takes to convert, sort and store one group. */
  private static final double GROUP_MILLISECONDS = 0.01;

  private static final int FEW_GROUPS = 5000;

  /**
   * Below this many milliseconds, by PostgreSQL's estimate, a fill that is never used loses little.
   */
  private static final double TRIFLE = 2;

  /**
   * After so many entries in a row that have served only once, a table's queries are taken not to
   * repeat.
   */
  private static final int UNUSED = 4;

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
    requireStorable(query, false);
    requireAccess();
  }

  /**
   * The first part of that.
   *
   * @param steady whether the query is known not to read the clock
   */
  static void requireStorable(AggregateQuery query, boolean steady) {
    Binding binding = query.binding();
    List<String> obstacles = binding.obstacles(query.rowLevel());
    Optional<String> reason =
        binding
            .instability(steady)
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
  }

  /** Declines a query that only an ordinary hit could beat. */
  void requireSlow() {
    if (purpose != Purpose.PREFETCH && new PlainCost(planning).isQuick()) {
      reads.weigh();
      throw new Declined("an index answers it quickly");
    }
  }

  /** The second part. */
  void requireAccess() {
    if (purpose == Purpose.READ) {
      throw new Declined("nothing is to be stored");
    }
    requireSlow();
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
    if (mayWait(query)
        && groups.rows() > FEW_GROUPS
        && groups.rows() * GROUP_MILLISECONDS > 0.75 * groups.milliseconds()) {
      putOffUnlessSeen(
          shape,
          "its groups, about "
              + Math.round(groups.rows())
              + ", cost as much to store as to compute; they are stored when next asked for");
    }
    requireUse(query, groups, shape);
  }

  private void requireUse(AggregateQuery query, Estimate plain, Entries.Shape shape) {
    if (!mayWait(query) || plain.milliseconds() <= TRIFLE) {
      return;
    } else if (query.source().filter().stream().anyMatch(Admission::namesMoment)) {
      putOffUnlessSeen(
          shape, "its range of time is likely to move; it is stored when next asked for");
    } else if (history(query).unused() >= UNUSED) {
      putOffUnlessSeen(
          shape,
          "the last entries of its tables have served only once; it is stored when next asked for");
    }
  }

  private static boolean namesMoment(Node condition) {
    return condition.has(
        node ->
            (node.is(Kind.CAST)
                    && node.text().startsWith("timestamp")
                    && node.child(0).is(Kind.LITERAL)
                    && !node.child(0).text().endsWith(" 00:00:00'"))
                || (node.is(Kind.CALL) && node.text().equals("to_timestamp")));
  }

  /**
   * A wide entry takes longer to fill than the query does to run. A template has been asked for
   * before.
   */
  void awaitRepetition(AggregateQuery query) {
    if (mayWait(query)
        && !planning.binding().isTemplate()
        && planning.plain(query).milliseconds() > TRIFLE) {
      putOffUnlessSeen(
          Lookup.shape(query),
          "its conditions vary; a wide entry is stored when it is next asked for");
    }
  }

  /**
   * An entry that no write leaves standing is stored only for a second query that sees the same
   * rows.
   */
  void admitWide(AggregateQuery query, WideDesigns.Design design) {
    if (design.reading().entry().hasParameters() && design.verdict().cut().isEmpty()) {
      requireLiterals(design.stored());
    }
    Entries.Shape shape = design.shape();
    if (!design.lifting().varies()) {
      requireUse(query, planning.plain(query), shape);
    } else if (mayWait(query)
        && design.verdict().rows() > 100_000
        && (!design.maintained() || entries.admission(shape).lost() > 1)) {
      putOffUnlessSeen(
          new Entries.Shape(
              shape.source(),
              shape.filter(),
              Sql.concat(shape.keys(), history(design.stored()).version().stream().toList())),
          "a wide entry would not outlast a write; it is stored when next asked for with no write between");
    }
  }

  /**
   * An entry for one value of a template's literal would serve no other text. That text may come
   * again, unless the literal is a time.
   */
  void requireLiterals(AggregateQuery query) {
    if (planning.binding().isTemplate() && !query.parameters().isEmpty()) {
      if (query.parameters().stream()
              .noneMatch(parameter -> parameter.type().startsWith("timestamp"))
          || planning.plain(query).milliseconds() <= TRIFLE / 4) {
        reads.needLiterals();
      }
      throw new Declined("a literal that varies cannot be a key");
    }
  }

  /** Whether a write has cost an entry of some shape its life. */
  boolean hasLost(Entries.Shape shape) {
    return purpose != Purpose.READ && entries.admission(shape).lost() > 0;
  }

  private Entries.History history(AggregateQuery query) {
    return entries.history(planning.binding().tables(query.rowLevel()));
  }

  private boolean mayWait(AggregateQuery query) {
    return purpose != Purpose.PREFETCH
        && reads.blocks() == 0
        && query.calls().stream().noneMatch(Call::declared)
        && !planning.settings().eager();
  }

  private void putOffUnlessSeen(Entries.Shape shape, String reason) {
    if (!entries.admission(shape).seen()) {
      reads.putOff();
      planning.afterwards(() -> entries.noteRequest(shape));
      throw new Declined(reason);
    }
  }
}
