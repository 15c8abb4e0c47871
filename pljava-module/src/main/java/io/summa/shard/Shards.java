package io.summa.shard;

import io.summa.catalog.Partitions;
import io.summa.catalog.PlanNode;
import io.summa.error.Declined;
import io.summa.plan.Key;
import io.summa.plan.Remote;
import io.summa.plan.Scan;
import io.summa.print.RemoteSql;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Failures;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;

/**
 * The partitions that a source reads, each to be aggregated by itself.
 *
 * @param partitions without any that the filter prunes
 */
record Shards(List<Partitions.Partition> partitions, Planning planning) {
  /**
   * Lists the partitions. One that is read by itself has its own grants and row policies, and not
   * its parent's.
   *
   * @throws Declined if reading them one by one would not be the same as reading their parent
   */
  static Shards of(Source source, Planning planning) {
    Binding binding = planning.binding();
    List<Node> item = source.items().get(0).children();
    Node filter = Node.of(Kind.SEQUENCE, source.filter());
    if (source.items().size() > 1 || !Source.isTable(item) || !item.get(1).children().isEmpty()) {
      throw new Declined("it joins a sharded table, or renames its columns");
    } else if (filter.has(n -> n.is(Kind.QUERY))
        || (binding.instability().isPresent() && Failures.mayFail(filter))) {
      throw new Declined(
          "its filter may change with time or with other tables, and so may the shards that it prunes");
    }
    // Other values of a parameter would prune other shards.
    Source fixed =
        new Source(
            source.items(),
            source.filter().stream().filter(c -> !c.has(n -> n.is(Kind.PARAMETER))).toList());
    Partitions.Scanned scanned =
        calls(binding).scannedBy(item.get(0).text(), "SELECT " + fixed.sql());
    if (scanned.rowSecurity()) {
      throw new Declined(item.get(0).text() + " has row security");
    } else if (scanned.partitions().stream().allMatch(partition -> partition.server().isEmpty())) {
      throw new Declined("its filter prunes every shard");
    }
    for (Partitions.Partition partition : scanned.partitions()) {
      if (partition.rowSecurity()) {
        throw new Declined(partition.name() + " has row security");
      } else if (!partition.permitted()) {
        throw new Declined(
            "you may read " + partition.name() + " only through its parent; GRANT SELECT on it");
      }
    }
    return new Shards(scanned.partitions(), planning);
  }

  static Partitions calls(Binding binding) {
    return new Partitions(binding.database(), binding.arguments());
  }

  private List<String> names(boolean foreign) {
    return partitions.stream()
        .filter(partition -> partition.server().isPresent() == foreign)
        .map(Partitions.Partition::name)
        .toList();
  }

  /** A scan of each partition, whose rows a shard may have to send. */
  Remote each(Scan scan, List<Key> keys) {
    return new Remote(scan, keys, names(false), names(true), List.of());
  }

  /**
   * A scan of each partition, which the shards compute.
   *
   * @throws Declined if a shard would send its rows
   */
  Remote pushed(Scan portable, List<Key> keys) {
    Remote remote = each(portable, keys);
    RemoteSql.Foreign foreign = RemoteSql.foreign(remote);
    if (!fetchesRows(planning.probes().plan(foreign.sql(), false))) {
      return remote;
    }
    // PostgreSQL may only have overrated the groups. Then it must be left no choice.
    if (fetchesRows(planning.probes().plan(foreign.sql(), true))) {
      throw new Declined(
          "postgres_fdw does not send this aggregation; it sends only built-in IMMUTABLE functions,"
              + " and CASE only from PostgreSQL 15 on");
    }
    return new Remote(
        portable,
        keys,
        remote.local(),
        remote.foreign(),
        planning.probes().types(foreign.sql(), foreign.columns()));
  }

  /** Commits to a statement over the partitions. */
  void use(AggregateQuery query, Notes notes) {
    if (query.rowLevel().has(AggregateQuery::isWholeRow)) {
      throw new Declined("it reads whole rows, whose type differs in each partition");
    }
    planning.tieToCatalog();
    Notes own =
        notes.under(
            "Shards: the states of "
                + Sql.list(Sql.concat(names(false), names(true)))
                + " are merged");
    partitions.stream()
        .filter(partition -> !partition.concurrent())
        .flatMap(partition -> partition.server().stream())
        .distinct()
        .sorted()
        .forEach(
            server ->
                own.add(
                    "The shard "
                        + server
                        + " waits its turn; run ALTER SERVER "
                        + server
                        + " OPTIONS (ADD async_capable 'true')"));
  }

  private static boolean fetchesRows(PlanNode plan) {
    return plan.type().equals("Foreign Scan")
        ? !plan.has(PlanNode.Property.REMOTE_RELATIONS)
        : plan.inputs().stream().anyMatch(Shards::fetchesRows);
  }
}
