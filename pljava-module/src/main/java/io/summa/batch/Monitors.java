package io.summa.batch;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Requests;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.planner.AccessPaths;
import io.summa.query.Binding;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Source;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * Plans monitors that have the same windows to do. A window is one more key, so one statement
 * evaluates them all for all monitors of a table.
 */
public record Monitors(Database database, Requests.Windows windows) {
  private static final String ZONED = "timestamp with time zone";
  private static final String LOCAL = "timestamp without time zone";

  /** A Monday, so that weeks start on one. */
  private static final String ORIGIN = "2000-01-03 00:00:00";

  /** The time column of one query. */
  private record Clock(Node column, String type) {
    String literal(String time) {
      return type.equals(ZONED)
          ? Sql.literal(time + (time.endsWith("y") ? "" : "+00")) + "::" + ZONED
          : Sql.literal(time) + "::" + LOCAL;
    }
  }

  /** A window's start on the column's clock, which is UTC for a column with a time zone. */
  static String start(String key, String type) {
    return type.equals(ZONED) ? "timezone('UTC', " + key + ")" : key;
  }

  /**
   * Raises an error unless a query can be monitored, and tells whether its column has a time zone.
   */
  public boolean check(Statement statement) {
    Binding.of(database, statement);
    try {
      Members members = Members.bind(database, List.of(statement), List.of(0));
      QueryBlock query = members.block(0, false);
      if (members.binding().readsCitus()) {
        // Citus cannot run a query for each window, so its calls must have states.
        SharedScan.admit(query, members.binding());
      }
      return clock(query, members.binding()).type().equals(ZONED);
    } catch (Declined declined) {
      throw refusal(declined);
    }
  }

  private static SummaException refusal(Declined declined) {
    return new SummaException(
        SqlState.FEATURE_NOT_SUPPORTED, "query cannot be monitored, since " + declined.reason());
  }

  /**
   * The jobs. Each has a statement that gives slots, and a reader for each slot's query.
   *
   * @param together whether to share work, which an error in one query may have ruled out
   */
  public List<Requests.Job> plan(List<Statement> statements, boolean together) {
    try {
      Members members =
          Members.bind(
              database, statements, IntStream.range(0, statements.size()).boxed().toList());
      Map<List<Object>, Map<Integer, QueryBlock>> sources = new LinkedHashMap<>();
      for (int place : members.queries().keySet()) {
        QueryBlock query = members.block(place, false);
        Clock clock = clock(query, members.binding());
        QueryBlock limited =
            new QueryBlock(
                query.block(),
                query
                    .source()
                    .where(
                        between(
                            clock,
                            clock.literal(windows.from()),
                            clock.literal(windows.until()),
                            windows.from().equals("-infinity"))),
                query.grouping(),
                query.calls());
        List<Object> key =
            List.of(
                Set.copyOf(query.source().items()),
                clock,
                together && isAdmitted(query, members.binding()) ? -1 : place);
        sources.computeIfAbsent(key, unused -> new LinkedHashMap<>()).put(place, limited);
      }
      List<Requests.Job> jobs = new ArrayList<>();
      sources.forEach(
          (key, queries) ->
              jobs.addAll(
                  jobs(
                      queries,
                      (Clock) key.get(1),
                      key.get(2).equals(-1) || members.binding().readsCitus(),
                      members.binding())));
      return jobs;
    } catch (Declined declined) {
      throw refusal(declined);
    }
  }

  private static boolean isAdmitted(QueryBlock query, Binding binding) {
    try {
      SharedScan.admit(query, binding);
      return true;
    } catch (Declined alone) {
      return false;
    }
  }

  private List<Requests.Job> jobs(
      Map<Integer, QueryBlock> queries, Clock clock, boolean together, Binding binding) {
    try {
      if (together) {
        Planning planning = AccessPaths.withoutCache(new Planning(binding));
        SharedScan shared = new SharedScan(queries, List.of(window(clock)), planning);
        Map<Integer, String> readers = new LinkedHashMap<>();
        queries.keySet().forEach(place -> readers.put(place, shared.reader(place)));
        planning.tasks().forEach(Runnable::run);
        return List.of(new Requests.Job(shared.statement(), readers));
      }
    } catch (Declined alone) {
      return jobs(queries, clock, false, binding);
    }
    return queries.entrySet().stream()
        .map(query -> alone(query.getKey(), query.getValue(), clock))
        .toList();
  }

  /** Lists the windows that have rows, and runs the query itself on each. */
  private Requests.Job alone(int place, QueryBlock query, Clock clock) {
    String statement =
        "SELECT array_agg(ROW(%d, %s, NULL)::summa._slot) FROM (SELECT DISTINCT %s AS start %s) windows"
            .formatted(place, start("start", clock.type()), window(clock), query.source().sql());
    String start = SharedScan.CELLS + ".start";
    UnaryOperator<String> typed =
        time -> clock.type().equals(ZONED) ? "timezone('UTC', " + time + ")" : time;
    Source rows =
        query
            .source()
            .where(
                between(
                    clock,
                    typed.apply(start),
                    typed.apply("(" + start + " + " + size() + ")"),
                    false));
    List<Node> clauses =
        new ArrayList<>(
            query.block().with("FROM", List.of()).with("WHERE", List.of()).node().children());
    clauses.add(1, Node.word(rows.sql()));
    return new Requests.Job(statement, Map.of(place, Node.sql(clauses)));
  }

  private String size() {
    return Sql.literal(windows.seconds() + " seconds") + "::interval";
  }

  private Node window(Clock clock) {
    Node time = clock.type().equals("date") ? Node.cast(clock.column(), LOCAL) : clock.column();
    return Node.call(
        "date_bin", List.of(Node.literal(size()), time, Node.literal(clock.literal(ORIGIN))));
  }

  /** No window holds an infinite time, so that bound is open. */
  private static List<Node> between(Clock clock, String low, String high, boolean open) {
    return List.of(
        Node.join(open ? ">" : ">=", List.of(clock.column(), Node.literal(low))),
        Node.join("<", List.of(clock.column(), Node.literal(high))));
  }

  /** The column of that name in the first item of FROM that has one. */
  private Clock clock(QueryBlock query, Binding binding) {
    for (Node alias :
        Node.of(Kind.SEQUENCE, query.source().items())
            .find(n -> n.is(Kind.ALIAS) || n.is(Kind.QUERY))) {
      Node time = Node.column(alias.item(), Sql.identifier(windows.column()));
      Optional<String> type = alias.is(Kind.ALIAS) ? type(time, query, binding) : Optional.empty();
      if (type.isPresent() && List.of(ZONED, LOCAL, "date").contains(type.get())) {
        return new Clock(time, type.get());
      } else if (type.isPresent()) {
        throw new SummaException(
            SqlState.DATATYPE_MISMATCH,
            "time column \"" + windows.column() + "\" is of type " + type.get(),
            null,
            "Use a timestamp or a date.");
      }
    }
    throw new SummaException(
        SqlState.UNDEFINED_COLUMN,
        "no table of the query has a column \"" + windows.column() + "\"");
  }

  private static Optional<String> type(Node column, QueryBlock query, Binding binding) {
    try {
      return Optional.ofNullable(
              binding.types(List.of(column), query.source(), Scope.TOP, false).get(column))
          .map(ColumnType::name);
    } catch (Declined absent) {
      return Optional.empty();
    }
  }
}
