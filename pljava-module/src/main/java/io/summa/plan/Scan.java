package io.summa.plan;

import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.state.PartialAggregation;
import io.summa.syntax.Node;
import java.util.List;

/**
 * Partial aggregation of rows.
 *
 * @param query what it answers, for a rule that gets the same in another way
 * @param groups about how many there are
 * @param capped whether it stops once it has more groups than an entry may
 */
public record Scan(
    AggregateQuery query,
    Source source,
    Grouping grouping,
    Schema schema,
    Precision precision,
    double groups,
    boolean capped)
    implements StatePlan {

  /** How the rows are summed. */
  public enum Precision {
    /** In floating point, with a test of each value that might overflow. */
    FAST,
    /** The same without the tests, for a caller who can try again. */
    MAY_OVERFLOW,
    EXACT
  }

  /** Groups that will be merged further. */
  public static Scan forMerging(AggregateQuery query, double groups) {
    return of(query, PartialAggregation.ofFloats(query.decompositions()), List.of(), groups);
  }

  /**
   * Some states of a query's groups.
   *
   * @param passThrough calls that are computed beside the states, as they are written
   */
  public static Scan of(
      AggregateQuery query, PartialAggregation states, List<Node> passThrough, double groups) {
    Schema schema = new Schema(Key.of(query), states, passThrough, false);
    return new Scan(query, query.source(), query.grouping(), schema, Precision.FAST, groups, false);
  }

  public Scan over(Source other) {
    return new Scan(query, other, grouping, schema, precision, groups, capped);
  }

  public Scan where(Node condition) {
    return over(source.where(List.of(condition)));
  }

  public Scan in(Precision other) {
    Schema own = other == Precision.EXACT ? schema.with(schema.states().exactly()) : schema;
    return new Scan(query, source, grouping, own, other, groups, capped);
  }

  public boolean isExact() {
    return precision == Precision.EXACT;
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
