package io.summa.print;

import io.summa.catalog.ColumnType;
import io.summa.plan.OnWorkers;
import io.summa.plan.Scan;
import io.summa.query.Binding;
import io.summa.sql.Sql;
import io.summa.syntax.Lets;
import io.summa.syntax.Mentions;
import io.summa.syntax.Node;
import java.util.List;

/**
 * The parts of a statement that Citus runs. Each is a text, so Citus never sees the statement
 * around it, which it would refuse or send to a worker.
 */
public final class CitusSql {
  /** The plain GROUP BY of a scan, with no subquery of ours, and the number of its columns. */
  public record Aggregation(String sql, int columns) {}

  /**
   * A value that the statement computes, and that such a text reads as it does a parameter.
   *
   * @param sql how the statement computes it
   */
  public record Argument(String sql, String type) {
    /** What stands for it in the text. */
    public Node place() {
      return Node.literal("summa_argument::" + type);
    }
  }

  private CitusSql() {}

  public static Aggregation aggregation(Scan scan) {
    ScanSql sql = new ScanSql(scan);
    return new Aggregation(Lets.inlined(sql.aggregates(scan.source()).at(0)), sql.columns().size());
  }

  static SqlText of(OnWorkers node) {
    Scan scan = node.aggregation();
    ScanSql sql = new ScanSql(scan);
    String call = call(aggregation(scan).sql(), scan.query().binding(), List.of());
    return sql.states(SqlText.of(ColumnType.select(call, sql.columns(), node.types())));
  }

  /** The values of the query's parameters. */
  private static Node values(Binding binding) {
    return Node.word("$1[1:" + binding.parameters().size() + "]");
  }

  /** A statement with such calls as a pattern, which is completed as the query as written is. */
  public static String pattern(String statement, Binding binding) {
    return binding.parameters().isEmpty()
        ? statement
        : new Mentions(statement)
            .pattern(
                Sql.concat(binding.parameters(), List.of(values(binding))),
                Sql.concat(binding.parameterTypes(), List.of("text[]")));
  }

  /** The call that gives the rows of a query. It takes at most one further argument. */
  public static String call(String query, Binding binding, List<Argument> further) {
    List<Node> places =
        Sql.concat(binding.parameters(), further.stream().map(Argument::place).toList());
    if (places.isEmpty()) {
      return "summa._on_workers(" + Sql.literal(query) + ")";
    }
    List<String> types =
        Sql.concat(binding.parameterTypes(), further.stream().map(Argument::type).toList());
    List<String> arrays =
        Sql.concat(
            binding.parameters().isEmpty() ? List.of() : List.of(values(binding).sql()),
            further.stream().map(value -> "ARRAY[summa._printed(" + value.sql() + ")]").toList());
    return "summa._on_workers(format(%s, VARIADIC %s))"
        .formatted(
            Sql.literal(new Mentions(query).pattern(places, types)), String.join(" || ", arrays));
  }
}
