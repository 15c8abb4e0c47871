package io.summa.print;

import io.summa.catalog.ColumnType;
import io.summa.plan.Remote;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.List;

/** The partial aggregation of a sharded table, partition by partition. */
public final class RemoteSql {
  /** The part that postgres_fdw should send, and the number of its columns. */
  public record Foreign(String sql, int columns) {}

  private RemoteSql() {}

  public static Foreign foreign(Remote node) {
    ScanSql scan = new ScanSql(node.aggregation());
    return new Foreign(
        SqlText.union(each(node, scan, node.foreign())).at(0), scan.columns().size());
  }

  static SqlText of(Remote node) {
    ScanSql scan = new ScanSql(node.aggregation());
    List<SqlText> there = each(node, scan, node.foreign());
    if (!node.forced().isEmpty()) {
      boolean parameters = !node.aggregation().query().binding().arguments().isEmpty();
      String call =
          "summa._on_shards("
              + Sql.literal(SqlText.union(there).at(0))
              + (parameters ? ", $1)" : ")");
      there = List.of(SqlText.of(ColumnType.select(call, scan.columns(), node.forced())));
    }
    return scan.states(SqlText.union(Sql.concat(there, each(node, scan, node.local()))));
  }

  private static List<SqlText> each(Remote node, ScanSql scan, List<String> partitions) {
    Source source = node.aggregation().source();
    Node alias = source.items().get(0).child(1);
    return partitions.stream()
        .map(
            partition ->
                scan.aggregates(
                    new Source(
                        List.of(Node.word("ONLY " + partition + " " + alias)), source.filter())))
        .toList();
  }
}
