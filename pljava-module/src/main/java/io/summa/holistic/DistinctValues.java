package io.summa.holistic;

import io.summa.query.Filters;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Summaries for aggregates with DISTINCT, and for the mode: the values are further keys. */
final class DistinctValues {
  /** The bits of a word. Longer ones take longer to fill, and shorter ones longer to read. */
  static final int WORD = 1024;

  private DistinctValues() {}

  /** A group for each value. Any call but a plain count then reads those as it would the rows. */
  static Summary pairs(Family family) {
    Groups groups = family.groups();
    List<String> values = Sql.numbered("v", family.values().size());
    boolean counted =
        family.method() == HolisticCall.Method.MODE
            || family.calls().stream().anyMatch(call -> !call.filter().isEmpty());
    return Summary.of(
        "A group for each value of " + Sql.list(Node.each(family.values())),
        groups,
        family.values(),
        counted ? family.states(HolisticCall::rows) : List.of(),
        summary ->
            groups.each(
                groups.inSets(
                    summary, values, counted ? family.merges(HolisticCall::rows, "sum") : Map.of()),
                family.each(call -> result(family, call))));
  }

  private static String result(Family family, HolisticCall call) {
    String rows = family.column(HolisticCall::rows, call);
    if (call.method() == HolisticCall.Method.MODE) {
      return "(array_agg(v1 ORDER BY %1$s DESC, v1%2$s) FILTER (WHERE v1 IS NOT NULL AND %1$s > 0))[1]"
          .formatted(rows, family.direction());
    }
    Node written =
        Filters.with(call.node(), List.of())
            .map(
                part ->
                    part.replace(
                        node ->
                            !node.is(Kind.WORD) && family.values().contains(node)
                                ? Node.word("v" + (family.values().indexOf(node) + 1))
                                : null));
    return (call.countsValues()
            ? "count(v1)"
            : call.foldsValues() ? call.node().text() + "(DISTINCT v1)" : written.sql())
        + (call.filter().isEmpty() ? "" : " FILTER (WHERE " + rows + " > 0)");
  }

  /** The key that integers in one word share. */
  static Node word(Node value) {
    return Summary.expression("(x >> " + Integer.numberOfTrailingZeros(WORD) + ")", value);
  }

  /** A word in which only the bit of an integer is set. */
  static Node bit(Node value) {
    return Summary.expression(
        "set_bit((0)::bit(%d), ((x & %d))::integer, 1)".formatted(WORD, WORD - 1), value);
  }

  /** For counts of integers that lie close together: a bit for each. */
  static Summary words(Family family) {
    Groups groups = family.groups();
    Function<HolisticCall, Node> state = call -> call.state("bit_or", bit(family.value()));
    return Summary.of(
        "A bit for each value of " + family.value(),
        groups,
        List.of(word(family.value())),
        family.states(state),
        summary ->
            groups.each(
                groups.inSets(summary, List.of("v1"), family.merges(state, "bit_or")),
                family.each(call -> "sum(bit_count(" + family.column(state, call) + "))::bigint")));
  }
}
