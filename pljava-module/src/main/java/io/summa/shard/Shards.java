package io.summa.shard;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Estimate;
import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Block;
import io.summa.query.Failures;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Scan;
import io.summa.query.Source;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.List;

/**
 * The partitions that a source reads, each to be aggregated by itself.
 *
 * @param local the names of those on this server, without any that the filter prunes
 * @param foreign the same for the shards
 * @param serial the servers that PostgreSQL will not ask concurrently
 */
public record Shards(
    Source source,
    List<String> local,
    List<String> foreign,
    List<String> serial,
    Planning planning) {
  /** Whether a source has a table with foreign partitions. */
  public static boolean occurIn(Source source, Binding binding) {
    return source.items().stream()
        .anyMatch(
            item ->
                item.find(n -> n.is(Kind.RELATION) || n.is(Kind.QUERY)).stream()
                    .anyMatch(binding::isSharded));
  }

  /**
   * Lists the partitions.
   *
   * @throws Declined if reading them one by one would not be the same as reading their parent
   */
  public static Shards of(Source source, Planning planning) {
    List<Node> item = source.items().get(0).children();
    Node filter = Node.of(Kind.SEQUENCE, source.filter());
    if (source.items().size() > 1 || !Source.isTable(item) || !item.get(1).children().isEmpty()) {
      throw new Declined("it joins a sharded table, or renames its columns");
    } else if (filter.has(n -> n.is(Kind.QUERY))
        || (planning.binding().instability() != null && Failures.mayFail(filter))) {
      throw new Declined(
          "its filter may change with time or with other tables, and so may the shards that it prunes");
    }
    Json found =
        Json.object()
            .with("name", item.get(0).text())
            .with("query", "SELECT " + source.sql())
            .sendTo(planning.database(), "_shards");
    String obstacle = found.optional("obstacle");
    if (obstacle != null) {
      throw new Declined(obstacle);
    }
    return new Shards(
        source, found.texts("local"), found.texts("foreign"), found.texts("serial"), planning);
  }

  /** Completes an aggregating SELECT for each of some partitions. */
  private List<String> each(List<String> partitions, String select, String groupBy) {
    Node alias = source.items().get(0).child(1);
    return partitions.stream()
        .map(
            member ->
                select
                    + "\n"
                    + new Source(
                            List.of(Node.word("ONLY " + member + " " + alias)), source.filter())
                        .sql()
                    + groupBy)
        .toList();
  }

  /**
   * Completes an aggregating SELECT for each partition, in a form that the shards compute.
   *
   * @throws Declined if a shard would send its rows
   */
  String pushed(String select, String groupBy) {
    List<String> here = each(local, select, groupBy);
    List<Node> there =
        each(foreign, select, groupBy).stream()
            .map(sql -> Dialect.portable(Parser.query(sql)))
            .toList();
    String remote = Sql.union(Node.each(there));
    if (!fetchesRows(Estimate.plans(planning.database(), List.of(remote)).get(0))) {
      return Sql.union(Sql.concat(List.of(remote), here));
    }
    // PostgreSQL may only have overrated the groups. Then it must be left no choice.
    Json forced =
        Json.object()
            .with("queries", List.of(remote))
            .sendTo(planning.database(), "_estimate_on_shards");
    if (forced.items("plans").stream().allMatch(Shards::fetchesRows)) {
      throw new Declined(
          "postgres_fdw does not send this aggregation; it sends only built-in IMMUTABLE functions,"
              + " and CASE only from PostgreSQL 15 on");
    }
    List<String> names = new Block(there.get(0).child(0)).names();
    String call = "summa._on_shards(" + Sql.literal(remote) + ")";
    return Sql.union(
        Sql.concat(
            List.of(
                ColumnType.select(
                    call, names, ColumnType.of(planning.database(), remote, names.size()))),
            here));
  }

  /**
   * The merged states of all partitions.
   *
   * @throws Declined if a shard would send its rows, unless the states must be exact
   */
  public Tally tally(AggregateQuery query, boolean exact, Notes notes) {
    String groupBy = query.grouping().sql();
    Tally tally =
        Scan.tally(
            query,
            exact,
            select ->
                exact ? Sql.union(each(members(), select, groupBy)) : pushed(select, groupBy));
    use(query, notes);
    return tally.with(
        tally.merge(
            Groups.keys(query.grouping().columns().size()), "(" + tally.sql() + ") shards"));
  }

  private List<String> members() {
    return Sql.concat(local, foreign);
  }

  /** Commits to a statement over the partitions. */
  void use(AggregateQuery query, Notes notes) {
    if (query.rowLevel().has(AggregateQuery::isWholeRow)) {
      throw new Declined("it reads whole rows, whose type differs in each partition");
    }
    planning.tieToCatalog();
    Notes own = notes.under("Shards: the states of " + Sql.list(members()) + " are merged");
    serial.forEach(
        server ->
            own.add(
                "The shard "
                    + server
                    + " waits its turn; run ALTER SERVER "
                    + server
                    + " OPTIONS (ADD async_capable 'true')"));
  }

  private static boolean fetchesRows(Json plan) {
    return plan.text("Node Type").equals("Foreign Scan")
        ? plan.get("Relations").isNull()
        : plan.items("Plans").stream().anyMatch(Shards::fetchesRows);
  }
}
