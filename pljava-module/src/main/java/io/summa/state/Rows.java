package io.summa.state;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/**
 * The rows of a group that a state covers.
 *
 * @param filter the conjuncts of a FILTER clause
 * @param present the expressions that must not be NULL
 */
public record Rows(List<String> filter, List<String> present) {
  public static final Rows ALL = new Rows(List.of(), List.of());

  public Rows {
    filter = filter.stream().distinct().toList();
    present = present.stream().distinct().sorted().toList();
  }

  public static Rows of(List<String> filter, Collection<Input> inputs) {
    return new Rows(filter, inputs.stream().map(Input::sql).toList());
  }

  /**
   * The FILTER clause of an aggregate that itself skips the rows in which these inputs are NULL.
   */
  String clause(Collection<String> skipped) {
    List<String> all = new ArrayList<>(filter);
    for (String sql : present) {
      if (!skipped.contains(sql)) {
        all.add(sql + " IS NOT NULL");
      }
    }
    return all.isEmpty() ? "" : " FILTER (WHERE " + String.join(" AND ", all) + ")";
  }

  /** An aggregate that counts these rows. */
  String count() {
    String first = present.isEmpty() ? "*" : present.get(0);
    return "count(" + first + ")" + clause(List.of(first));
  }
}
