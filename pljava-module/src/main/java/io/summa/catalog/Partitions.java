package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/** The calls about the partitions of a sharded table. */
public record Partitions(Database database, List<Optional<String>> arguments) {
  /**
   * A partition that a query reads.
   *
   * @param server its name, for a shard
   * @param concurrent whether PostgreSQL asks that server without waiting for others
   * @param permitted whether the role may read it by its own name
   */
  public record Partition(
      String name,
      Optional<String> server,
      boolean concurrent,
      boolean rowSecurity,
      boolean permitted) {}

  /** Whether a row policy of the parent applies, and the partitions that the plan scans. */
  public record Scanned(boolean rowSecurity, List<Partition> partitions) {}

  /**
   * The fragments that shards have shown under some conditions.
   *
   * @param complete false if none is known, or a shard has met another
   */
  public record Fragments(String key, boolean complete, List<String> fragments) {}

  record Query(String name, String query) {}

  record About(String about) {}

  public Scanned scannedBy(String table, String query) {
    return Codec.call(database, "_scanned_partitions", new Query(table, query), Scanned.class);
  }

  public Fragments knownFragments(String about) {
    return Codec.call(database, "_known_fragments", new About(about + arguments), Fragments.class);
  }

  public void keep(Fragments fragments) {
    Codec.run(database, "_keep_fragments", fragments);
  }
}
