package io.summa.query;

import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.FastPass;
import io.summa.state.Pass;
import io.summa.state.State;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The states of each group of some rows, and the SQL that computes them from those rows.
 *
 * @param passengers calls that are computed beside the states, as they are written
 * @param gate wraps the SELECT that groups the rows, before any work is done for each group
 */
public record StateQuery(
    Source source,
    Grouping grouping,
    List<State> states,
    List<Node> passengers,
    UnaryOperator<String> gate) {
  public StateQuery {
    states = states.stream().distinct().toList();
    passengers = List.copyOf(passengers);
  }

  public String column(State state) {
    return column(states, state);
  }

  public static String column(List<State> states, State state) {
    if (!states.contains(state)) {
      throw new IllegalArgumentException("no column holds " + state.text());
    }
    return "s" + (states.indexOf(state) + 1);
  }

  public String column(Node passenger) {
    return "p" + (passengers.indexOf(passenger) + 1);
  }

  /**
   * Scans in floating point, and then scans exactly the groups whose results would show the
   * rounding. Under a LIMIT of 0 the second scan starts no parallel workers, as it would under a
   * false WHERE.
   *
   * @param name a name for the first pass that nothing in the query has
   * @param daring whether a huge value may fail the scan, for a caller who can try again
   */
  public String scan(List<Decomposition> calls, String name, boolean daring) {
    List<String> doubts =
        calls.stream().flatMap(call -> call.doubts(this::column).stream()).distinct().toList();
    String first = select(new FastPass(states, daring), source);
    if (doubts.isEmpty()) {
      return first;
    }
    String any = "EXISTS (SELECT FROM " + name + " WHERE doubtful)";
    boolean byGroup = !grouping.sets() && !grouping.keys().isEmpty();
    return """
        WITH %1$s AS MATERIALIZED (
        SELECT *, %2$s AS doubtful
        FROM (%3$s OFFSET 0) states)
        SELECT %4$s FROM %1$s WHERE NOT %5$s
        UNION ALL (%6$s
        LIMIT (SELECT CASE WHEN %7$s THEN NULL ELSE 0 END))"""
        .formatted(
            name,
            String.join(" OR ", doubts),
            first,
            Sql.list(columns()),
            byGroup ? "doubtful" : any,
            select(new Pass(), byGroup ? source.where(List.of(inDoubt(name))) : source),
            any);
  }

  /** Scans every group exactly. */
  public String exactScan() {
    return select(new Pass(), source);
  }

  /** Arrays compare NULLs as equal, and can be hashed. An array of a NULL array is empty. */
  private Node inDoubt(String name) {
    List<String> keys = grouping.keys().stream().map(Node::sql).toList();
    List<String> columns = Groups.keys(keys.size());
    return Node.word(
        "(%s) IN (SELECT %s FROM %s WHERE doubtful)"
            .formatted(comparable(keys), comparable(columns), name));
  }

  private static String comparable(List<String> keys) {
    return Sql.list(keys.stream().map(key -> "ARRAY[" + key + "], " + key + " IS NULL").toList());
  }

  private List<String> columns() {
    return Stream.of(
            IntStream.range(0, grouping.columns().size()).mapToObj(Groups::key),
            states.stream().map(this::column),
            passengers.stream().map(this::column))
        .flatMap(names -> names)
        .toList();
  }

  private String select(Pass pass, Source rows) {
    List<String> results = new ArrayList<>();
    states.forEach(state -> results.add(pass.state(state) + " AS " + column(state)));
    passengers.forEach(call -> results.add(pass.aggregate(call.sql()) + " AS " + column(call)));
    return Scan.select(
        grouping, pass, results, select -> gate.apply(select + "\n" + rows.sql() + grouping.sql()));
  }
}
