package io.summa.state;

import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;

/**
 * The rows of a group that a state covers.
 *
 * @param filter the conjuncts of a FILTER clause
 * @param present the inputs that must not be NULL
 */
public record Rows(List<Node> filter, List<Input> present) {
  public static final Rows ALL = new Rows(List.of(), List.of());

  public Rows {
    filter = filter.stream().distinct().toList();
    present = present.stream().distinct().sorted(Comparator.comparing(Input::sql)).toList();
  }

  /** The signatures of the conjuncts. */
  public List<String> conditions() {
    return Node.each(filter);
  }

  /** The signatures of the inputs. */
  public List<String> inputs() {
    return present.stream().map(Input::sql).toList();
  }

  /**
   * The FILTER clause of an aggregate that itself skips the rows in which these inputs are NULL.
   */
  String clause(Collection<Input> skipped) {
    List<String> all = new ArrayList<>(conditions());
    for (Input input : present) {
      if (!skipped.contains(input)) {
        all.add(input.sql() + " IS NOT NULL");
      }
    }
    return all.isEmpty() ? "" : " FILTER (WHERE " + String.join(" AND ", all) + ")";
  }

  /** The FILTER clause of an aggregate of a state's operand. */
  static String clauseOf(State state) {
    boolean passesNulls = state.operand().leaves(RowValue.class).isEmpty();
    return state.rows().clause(passesNulls ? state.inputs() : List.of());
  }

  /** An aggregate that counts these rows. */
  String count() {
    return present.isEmpty()
        ? "count(*)" + clause(List.of())
        : "count(" + present.get(0).sql() + ")" + clause(present.subList(0, 1));
  }
}
