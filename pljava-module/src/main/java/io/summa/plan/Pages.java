package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;

/** Which pages of an entry are read. They hold at least the groups that are needed. */
public sealed interface Pages {
  /** Every page. PostgreSQL is told how many groups they have. */
  record All() implements Pages {}

  /** The one page of an entry that has no grid. */
  record Only() implements Pages {}

  /** Those whose keys may meet some bounds, which are listed for each axis of the grid. */
  record Within(List<List<Bound>> axes) implements Pages {}

  /** Those into which the groups of some changes fall, and for a patch also the spoilt ones. */
  record Touched(List<StatePlan> changes, boolean patch) implements Pages {}

  /** How a key compares with a value. */
  enum Comparison {
    EQUAL,
    AT_LEAST,
    AT_MOST,
    /** It equals an element of an array. */
    AMONG,
    /** It is a bucket in some spans. */
    WITHIN
  }

  /** A condition on one key, with a value that is fixed for the statement. */
  record Bound(Grid.Axis axis, Comparison comparison, Node value) {}
}
