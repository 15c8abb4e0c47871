package io.summa.query;

import io.summa.syntax.Node;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What a rule makes of a state query: a SELECT with one row for each group.
 *
 * @param sql has the grouping's columns under the names that {@link #key} gives
 * @param values the result of each call, over the columns of {@code alias}
 */
public record Groups(String sql, String alias, Map<Node, String> values) {
  public Groups {
    values = Map.copyOf(values);
  }

  public static String key(int index) {
    return "k" + (index + 1);
  }

  public static List<String> keys(int count) {
    return IntStream.range(0, count).mapToObj(Groups::key).toList();
  }
}
