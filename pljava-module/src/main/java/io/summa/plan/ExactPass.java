package io.summa.plan;

import java.util.List;
import java.util.function.Function;

/**
 * The rows of a first pass, unless one is flagged, and then those of an exact pass. Where that is a
 * plain scan, only the flagged groups are done again.
 */
public record ExactPass(StatePlan rounded, StatePlan exact) implements StatePlan {
  public ExactPass {

    if (!rounded.schema().flagged()) {
      throw new IllegalArgumentException("nothing checks the first pass");
    }
  }

  /** The states of a scan, or of pending changes, checked by the finalizers of their calls. */
  public static StatePlan of(Scan scan, Function<Scan, StatePlan> rows) {
    return scan.schema().states().isRounded() && !scan.isExact()
        ? new ExactPass(
            new CheckRounding(rows.apply(scan), false), rows.apply(scan.in(Scan.Precision.EXACT)))
        : rows.apply(scan);
  }

  @Override
  public Schema schema() {
    return rounded.schema().flagged(false);
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(rounded, exact);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new ExactPass(others.get(0), others.get(1));
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
