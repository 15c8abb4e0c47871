package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.print.ChangesSql;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Brings the entry of a partitioned table up to date. A partition keeps its groups, and takes in
 * its changed rows, unless a statement has named it or it has lost rows that cannot be subtracted.
 * The others are scanned again.
 */
record PartitionRefresh(Entries entries, long id) {
  /** Whether the entry is now up to date. With no partition to keep, a new one is as cheap. */
  boolean run() {
    Optional<Entries.Followed> followed = entries.followed(id);
    if (followed.isEmpty()) {
      return false;
    }
    Entries.Table table = followed.get().table();
    List<String> all = table.partitions().stream().map(Entries.Partition::oid).toList();
    List<String> kept = new ArrayList<>(followed.get().unchanged());
    while (!kept.isEmpty()) {
      List<Entries.Partition> scanned =
          table.partitions().stream().filter(partition -> !kept.contains(partition.oid())).toList();
      Entries.Refreshed outcome =
          entries.refresh(
              new Entries.Refresh(
                  id,
                  ChangesSql.head(table, scanned),
                  ChangesSql.head(table, List.of()),
                  all,
                  kept));
      if (outcome.stored() || !kept.removeAll(outcome.inexact())) {
        return outcome.stored();
      }
    }
    return false;
  }
}
