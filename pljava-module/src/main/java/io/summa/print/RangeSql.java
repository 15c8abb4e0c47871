package io.summa.print;

import io.summa.plan.BaseJoin;
import io.summa.plan.Key;
import io.summa.plan.RangeMerge;
import io.summa.plan.Schema;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.Rows;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.theta.Dimension;
import io.summa.theta.Method;
import io.summa.theta.Theta;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The second step of a θ-MDA: from the points to the base rows. */
final class RangeSql {
  private RangeSql() {}

  /** The merged states of each base row that has any, by its {@code id}. */
  static SqlText merge(RangeMerge node, Printer printer) {
    Relation all = printer.relation(node.input());
    Schema needed = all.schema().with(node.schema().states());
    PointTable table =
        new PointTable(new Relation(all.from(), all.where(), needed, all.alias(), false), printer);
    return SqlText.of(merge(node.method(), table, node.base().alias()));
  }

  private static String merge(Method method, PointTable table, String base) {
    Theta theta = method.theta();
    Dimension swept = method.swept();
    Sweep sweep = new Sweep(table);
    if (method.strategy() == Method.Strategy.JOIN) {
      List<Node> condition =
          Sql.concat(theta.gate(), theta.mixed().stream().map(table::over).toList());
      return Sql.grouped(
          List.of("id"),
          table.merged(),
          base + ", " + table.name() + " WHERE " + Sql.all(Node.each(condition)));
    } else if (swept == null) {
      return sweep.within(Lanes.plain(theta, List.of(), table, base));
    }
    Lanes lanes = new Lanes(theta, swept, table, base);
    Sides sides =
        switch (method.strategy()) {
          case CLASSES ->
              lanes.byClass(
                  Sql.concat(Theta.conjuncts(Method.others(theta, swept)), theta.rest()),
                  method.identity());
          case BLOCKS -> lanes.byBlock(method.second(swept));
          case SWEEP, JOIN -> Lanes.plain(theta, List.of(swept), table, base);
        };
    String rows = sweep.along(swept, sides);
    boolean once =
        method.strategy() != Method.Strategy.BLOCKS && !swept.isInterval() && !swept.isInequality();
    return once ? rows : Sql.grouped(List.of("id"), table.merged(), "(" + rows + ") probes");
  }

  /** A full join cannot become a nested loop, however wrong the estimates of WITH queries are. */
  static SqlText join(BaseJoin node, Printer printer) {
    String base = node.base().alias();
    SqlText from = new SqlText().line("FROM " + base);
    Map<Part, String> columns = new HashMap<>();
    List<String> flags = new ArrayList<>();
    List<String> matched = new ArrayList<>();
    for (int i = 0; i < node.ranges().size(); i++) {
      String alias = base + "_range" + (i + 1);
      Schema range = node.ranges().get(i).schema();
      from.line("FULL JOIN ")
          .nested(printer.query(node.ranges().get(i)))
          .add(" %1$s ON %1$s.id = %2$s.id".formatted(alias, base));
      for (Part part : range.states().parts()) {
        String column = alias + "." + range.states().name(part);
        boolean rows = part.state().equals(State.count(Rows.ALL));
        matched.addAll(
            rows && node.type() == BaseJoin.Type.INNER ? List.of(column + " > 0") : List.of());
        columns.put(
            BaseJoin.partOf(i, part),
            rows && node.type() == BaseJoin.Type.LEFT ? "greatest(" + column + ", 1)" : column);
      }
      flags.addAll(range.flagged() ? List.of(alias + "." + Schema.FLAG) : List.of());
    }
    Schema schema = node.schema();
    List<String> values = new ArrayList<>(Node.each(Key.expressions(node.keys())));
    schema.states().parts().forEach(part -> values.add(Objects.requireNonNull(columns.get(part))));
    values.addAll(flags.isEmpty() ? List.of() : List.of(Sql.any(flags)));
    return SqlText.select(Relation.named(values, schema.names())).add(from).where(matched);
  }
}
