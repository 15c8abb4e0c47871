package io.summa.plan;

import io.summa.catalog.Wide;
import io.summa.query.Source;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Optional;

/**
 * The partial aggregation of the rows that the stored groups of a wide entry do not stand for.
 *
 * @param aggregation whose filter applies to all those rows
 * @param columns those that it reads
 * @param entry its place among those that the statement reads
 * @param pending the columns of the rows that were added since the entry was stored, if those count
 */
public record OtherRows(
    Scan aggregation,
    List<Node> columns,
    int entry,
    Optional<List<Wide.Carried>> pending,
    Optional<Edges> edges)
    implements StatePlan {
  /**
   * The rows of the table that are wanted, and in no whole bucket.
   *
   * @param whole nothing if no bucket counts
   * @param seeks whether an index or the partitions find the rows of each span
   * @param nulls whether the rows without a time are wanted too
   */
  public record Edges(
      Source source, TimeColumn time, Optional<WholeBuckets> whole, boolean seeks, boolean nulls) {}

  public OtherRows {
    columns = List.copyOf(columns);
  }

  @Override
  public Schema schema() {
    return aggregation.schema();
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of();
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return this;
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
