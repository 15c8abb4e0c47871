package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/**
 * How to answer a query, as SQL keeps it. If the query has parameters, its text and its written
 * form are patterns for {@code format}, which take the values, the array of them all, and the text
 * that the user has sent.
 *
 * @param text what the user runs, at any time
 * @param statement what answers the query while its checks and guards pass, if anything does
 * @param reason why nothing does, if planning has said
 * @param written the query itself, which answers otherwise and if the statement fails
 * @param types those of its parameters
 * @param entries the signatures of those that the statement reads
 * @param refills for each, how to compute it for other values of the parameters
 * @param ranges for each that is read as a wide entry: the SQL for the spans that the statement
 *     needs, which is empty if it has no buckets
 * @param costs PostgreSQL's costs of the query as written for which this is the right plan, as a
 *     range
 * @param guards queries that must each give no row
 * @param verified the entries as they were when the guards passed; empty if they must always run
 * @param plain whether the statement only lists stored groups, and so cannot fail where the query
 *     would not
 * @param dispensable whether the plan has nothing to offer but its entries
 * @param lasting whether it is worth remembering, and not forced by a passing circumstance
 */
public record StoredPlan(
    String text,
    Optional<String> statement, Optional<String> reason, String written,
    List<String> types,
    List<String> entries,
    List<Optional<Entries.Fill>> refills,
    List<Optional<String>> ranges,
    Optional<String> costs,
    List<Entries.Check> checks,
    List<String> guards,
    Optional<String> verified,
    boolean plain,
    boolean dispensable,
    boolean lasting,
    Dependencies dependencies) {
  /**
   * A plan to be kept inside the text of a statement, and not in a table.
   *
   * @param tracked whether the change log sees every write to its tables
   * @param slots the queries of a batch that it serves
   * @param revision that of the synopsis that it reads
   */
  record Sealing(StoredPlan plan, boolean tracked, List<Integer> slots, long revision) {}

  /** Such a plan, with all that decides whether it still holds. */
  public record Sealed(long id, Opaque plan) {
    public String text() {
      return Codec.write(plan);
    }
  }

  record Watchable(boolean watchable) {}

  /** A statement that reads no entry. */
  public static StoredPlan of(String statement, Dependencies dependencies) {
    return new StoredPlan(
        "",
        Optional.of(statement), Optional.empty(), "",
        List.of(),
        List.of(),
        List.of(),
        List.of(),
        Optional.empty(),
        List.of(),
        List.of(),
        Optional.empty(),
        false,
        false,
        true,
        dependencies);
  }

  public Sealed sealForBatch(Database database, boolean tracked, List<Integer> slots) {
    return Codec.call(database, "_seal", new Sealing(this, tracked, slots, 0), Sealed.class);
  }

  public Sealed sealForSynopsis(Database database, long revision) {
    return Codec.call(
        database, "_seal", new Sealing(this, false, List.of(), revision), Sealed.class);
  }

  /** Whether only a write on this server can change what a query reads. */
  public static boolean isWatchable(Database database, Dependencies dependencies) {
    return Codec.call(database, "_is_watchable", dependencies, Watchable.class).watchable();
  }
}
