package io.summa.holistic;

import io.summa.catalog.ColumnType;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** The calls of one SELECT that one summary serves. */
record Family(Groups groups, Source source, List<HolisticCall> calls) {
  /**
   * Sorts some calls into families.
   *
   * @param cached whether the conditions that vary should be left for the cache to decide
   */
  static List<Family> of(Groups groups, List<HolisticCall> calls, boolean cached) {
    Map<List<Object>, Family> families = new LinkedHashMap<>();
    for (HolisticCall written : calls) {
      HolisticCall call = cached ? written.unbranched() : written;
      Source source = groups.block().source();
      if (cached && groups.keys().isEmpty() && !groups.hasSets()) {
        // The one group is there without any row, so a range in FILTER can narrow the whole scan.
        source = source.where(call.filter());
        call = call.unfiltered();
      }
      call = call.guarded(condition -> !cached || Variation.isSteady(condition));
      families.merge(
          List.of(source, call.method(), call.values(), call.descending()),
          new Family(groups, source, List.of(call)),
          (one, other) -> new Family(groups, one.source, Sql.concat(one.calls, other.calls)));
    }
    return List.copyOf(families.values());
  }

  HolisticCall.Method method() {
    return calls.get(0).method();
  }

  List<Node> values() {
    return calls.get(0).values();
  }

  boolean isOnCitus() {
    return groups.binding().readsCitus(Node.of(Node.Kind.SEQUENCE, source().items()));
  }

  Node value() {
    return values().get(0);
  }

  ColumnType type(Node expression) {
    return groups.binding().types(List.of(expression), source).get(0);
  }

  /** What follows an expression in ORDER BY. */
  String direction() {
    return calls.get(0).descending() ? " DESC" : "";
  }

  /** The different states of its calls. */
  List<Node> states(Function<HolisticCall, Node> state) {
    return calls.stream().map(state).distinct().toList();
  }

  /** The column that has one of those. */
  String column(Function<HolisticCall, Node> state, HolisticCall call) {
    return "s" + (states(state).indexOf(state.apply(call)) + 1);
  }

  /** The same aggregate for each of those columns. */
  Map<String, String> merges(Function<HolisticCall, Node> state, String aggregate) {
    Map<String, String> merges = new LinkedHashMap<>();
    Sql.numbered("s", states(state).size()).forEach(name -> merges.put(name, aggregate));
    return merges;
  }

  List<String> each(Function<HolisticCall, String> result) {
    return calls.stream().map(result).toList();
  }

  @Override
  public String toString() {
    return Sql.list(each(call -> call.node().sql()));
  }
}
