package io.summa.catalog;

import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;

/** The calls that find, fill and bring up to date the current role's entries. */
public record Entries(Database database, List<Optional<String>> arguments) {
  /** A state query without its states, as sorted signatures: what the cache is keyed by. */
  public record Shape(List<String> source, List<String> filter, List<String> keys) {
    public Shape {
      source = source.stream().sorted().toList();
      filter = filter.stream().distinct().sorted().toList();
      keys = keys.stream().sorted().toList();
    }
  }

  /** What a column of an entry holds. */
  public enum Role {
    KEY,
    /** A state that counts rows. */
    COUNT,
    STATE,
    /** A state as a float, where that is accurate. */
    COPY,
    /** Likewise n sum(uv) - sum(u) sum(v), for the state sum(uv). */
    COMOMENT
  }

  /**
   * A column of an entry. The keys come first, and then the count of all rows.
   *
   * @param signature of a state that users may ask for
   * @param fold its signature without the rows that it covers
   */
  public record Column(
      Role role,
      Optional<String> signature,
      String fold,
      List<String> filter,
      List<String> present) {}

  /** What the planner must know of an entry. */
  public record Description(
      Shape shape, List<ColumnType> keyTypes, List<Column> columns, Optional<Wide> wide) {}

  /** How an entry stands to the caller's snapshot. */
  public enum Status {
    FRESH,
    /** Its tables were written, and it follows their changes. */
    BEHIND,
    /** It follows a partitioned table whose partitions have changed. */
    REPARTITIONED,
    STALE
  }

  /**
   * A stored entry.
   *
   * @param signature the same for all entries that hold the same states of the same rows
   * @param widths of its pages, along each key that places a group
   * @param totals for each column: a hash of a key, the sum of a count, the gaps in a copy
   * @param covered the spans of its buckets, if it has any
   * @param fill how it was computed, if it reads parameters
   */
  public record Found(
      long id,
      String signature,
      Status status,
      boolean partitioned,
      long groups,
      List<Optional<Long>> widths,
      List<BigDecimal> totals,
      Optional<String> covered,
      Description description,
      Optional<Fill> fill) {}

  /** How widely to look. */
  public enum Reach {
    /** Entries of the query's own shape. */
    SAME,
    /** Entries of other shapes from which it may follow. */
    DERIVABLE,
    /** Wide entries of the same source. */
    WIDE,
    /** Entries of the same source that have a condition which the query does not spell. */
    OVERLAPPING,
    /** Any entries over the same tables, for an explanation. */
    NEAR
  }

  /** A column that an entry's keys must mention, unless the entry has applied the condition. */
  public record Need(String condition, String alias, String name) {}

  /** The states are only for ranking the entries. The stamp and the path are those of the query. */
  public record Search(
      Reach reach,
      Shape shape,
      List<Need> needs,
      List<String> signatures,
      List<String> folds,
      Optional<String> stamp,
      Optional<String> path) {}

  /**
   * The statements that keep an entry up to date. All but the last follow the head.
   *
   * @param head a WITH clause that has the changed rows as {@code added} and {@code removed}
   * @param addToPage merges some new rows into an entry that has only one page
   * @param addFew the same for any entry
   * @param addMany the same, faster for each row and slower to plan
   * @param change also takes rows out, if every state allows that
   * @param repaginate cuts the groups into new pages
   * @param relation the table, unless the source is a join
   * @param timeColumn the number of the column along which it has buckets
   */
  public record Maintenance(
      Optional<String> relation,
      List<Integer> columns,
      boolean partitioned,
      Optional<Integer> timeColumn,
      List<Watch> joined,
      Optional<JoinChanges> deltaRule,
      String head,
      String addToPage,
      String addFew,
      String addMany,
      Optional<String> change,
      Optional<String> repaginate) {}

  /** The columns that the entry of a join needs of one table's changes. */
  public record Watch(String relation, List<Integer> watched) {}

  /** A query for the changes of a join: a union of some terms, between a start and an end. */
  public record JoinChanges(String start, List<Term> terms, String end) {}

  /** A term that has rows only if all of some tables, counted from 0, have changed. */
  public record Term(List<Integer> tables, String query) {}

  /** A parameter of a query. */
  public record Parameter(int number, String type) {}

  /**
   * How to compute an entry.
   *
   * @param scans the first is the faster, and the last is safe from overflow
   * @param limit the most groups that it may have
   * @param widths those of the entries beside which it will be read, if any
   * @param parameters those that it reads
   */
  public record Fill(
      Description description,
      List<String> scans,
      long limit,
      Optional<List<Optional<Long>>> widths,
      Dependencies dependencies,
      List<String> tables,
      List<String> aliases,
      List<String> keyColumns,
      List<String> filterColumns,
      List<Parameter> parameters,
      Optional<Maintenance> maintenance) {}

  /**
   * An entry that a plan reads. One without a signature is yet to be filled.
   *
   * @param range as in {@link StoredPlan#ranges}
   */
  public record Wanted(Optional<String> signature, Optional<Fill> fill, Optional<String> range) {}

  /**
   * Two totals that a plan takes to be equal. Entries and columns count from 1, and the total of
   * entry 0 is zero.
   */
  public record Check(int entry, int column, int otherEntry, int otherColumn) {}

  /** Why an entry was not stored, and whether the same fill might succeed later. */
  public record Refusal(String reason, boolean passing) {}

  /** An entry has a signature if it is ready to be read. */
  public record Opened(Optional<String> signature, Optional<Refusal> refusal) {}

  /**
   * Whether a plan holds just now. Checks and guards are tried only if every entry is ready.
   *
   * @param mark stands for the entries as they were tried
   */
  public record Prepared(
      List<Opened> entries, List<Integer> failedChecks, List<Integer> failedGuards, String mark) {}

  /** What keeps a transaction from using the cache, or from storing in it. */
  public record Access(
      Optional<String> unreadable,
      boolean readOnly,
      boolean writing,
      boolean hasEpoch,
      long size) {}

  /**
   * Whether a shape has been asked for before, and why it was not stored then.
   *
   * @param lost how often a write has cost it an entry
   */
  public record Admission(boolean seen, Optional<String> refusal, int lost) {}

  /** The version of some tables, and how many of their last four entries have served only once. */
  public record History(Optional<String> version, int unused) {}

  record Tables(List<String> tables) {}

  /**
   * A column of a table.
   *
   * @param type with its modifier
   * @param collate what gives it its collation, if it has one
   * @param capturable whether a delta can hold it, and the role may read it
   */
  public record TableColumn(
      int number,
      String name,
      String type,
      String collate,
      boolean fixedScale,
      boolean capturable) {}

  /**
   * A partition that holds rows.
   *
   * @param readable whether the role may name it
   */
  public record Partition(String oid, String name, String constraint, boolean readable) {}

  /**
   * A relation whose changes an entry might follow.
   *
   * @param kind its {@code relkind}
   * @param maintained whether its writers copy rows
   * @param wanted the value of {@code summa.maintain}
   * @param tableoid whether the role may read that column
   * @param columns those that were asked for, and those that it is partitioned by
   */
  public record Table(
      String oid,
      String name,
      String kind,
      boolean hasChildren,
      boolean maintained,
      boolean wanted,
      boolean tableoid,
      List<TableColumn> columns,
      List<Partition> partitions) {}

  /** The table of an entry, and the partitions that no statement has named since it was stored. */
  public record Followed(Table table, List<String> unchanged) {}

  /**
   * One attempt at bringing the entry of a partitioned table up to date.
   *
   * @param head also has the rows of the partitions that are scanned again
   * @param nextHead the head for later changes
   * @param kept the partitions whose groups stay
   */
  public record Refresh(
      long id, String head, String nextHead, List<String> partitions, List<String> kept) {}

  /** The kept partitions that lost rows which could not be subtracted. */
  public record Refreshed(boolean stored, List<String> inexact) {}

  record Find(Search search, List<Optional<String>> arguments) {}

  record Prepare(
      List<Wanted> entries,
      List<Check> checks,
      List<String> guards,
      boolean dryRun,
      List<Optional<String>> arguments) {}

  record TableName(String name, List<String> columns) {}

  record Id(long id) {}

  record Attempt(Refresh refresh, List<Optional<String>> arguments) {}

  public List<Found> find(Search search) {
    return Codec.list(database, "_find_entries", new Find(search, arguments), Found.class);
  }

  /** Fills and folds what a plan reads, unless it is a dry run, and tries its checks and guards. */
  public Prepared prepare(
      List<Wanted> entries, List<Check> checks, List<String> guards, boolean dryRun) {
    return Codec.call(
        database,
        "_prepare",
        new Prepare(entries, checks, guards, dryRun, arguments),
        Prepared.class);
  }

  public Access access() {
    return Codec.call(database, "_cache_access", new Nothing(), Access.class);
  }

  public Admission admission(Shape shape) {
    return Codec.call(database, "_admission", shape, Admission.class);
  }

  public History history(List<String> tables) {
    return Codec.call(database, "_history", new Tables(tables), History.class);
  }

  public void noteRequest(Shape shape) {
    Codec.run(database, "_note_request", shape);
  }

  public Table table(String name, List<String> columns) {
    return Codec.call(database, "_describe_table", new TableName(name, columns), Table.class);
  }

  /** Gives nothing if deltas do not cover all that has happened to the entry's table. */
  public Optional<Followed> followed(long id) {
    return Codec.find(database, "_followed_table", new Id(id), Followed.class);
  }

  public Refreshed refresh(Refresh refresh) {
    return Codec.call(database, "_refresh", new Attempt(refresh, arguments), Refreshed.class);
  }

  public void remove(long id) {
    Codec.run(database, "_remove_entry", new Id(id));
  }
}
