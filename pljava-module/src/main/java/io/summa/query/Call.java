package io.summa.query;

import io.summa.state.Decomposition;
import io.summa.syntax.Node;
import java.util.List;

/**
 * A call of an aggregate, or of GROUPING.
 *
 * @param decompositions the ways to get its result from states. The first takes each argument as
 *     one input and is always right; a second looks into the arguments' arithmetic, to reach states
 *     that other calls share.
 * @param toStore those whose states a fill should compute; the first of them answers the call
 * @param reason why there is none, if so
 */
public record Call(
    Node node,
    boolean declared,
    List<Decomposition> decompositions,
    List<Decomposition> toStore,
    String reason) {
  public static final Node ROWS = Node.call("count", List.of(Node.word("*")));

  public Call {
    decompositions = List.copyOf(decompositions);
    toStore = List.copyOf(toStore);
  }

  static Call asWritten(Node node, String reason) {
    return new Call(node, false, List.of(), List.of(), reason);
  }

  public boolean decomposes() {
    return !decompositions.isEmpty();
  }

  public boolean isGrouping() {
    return Select.isGrouping(node);
  }
}
