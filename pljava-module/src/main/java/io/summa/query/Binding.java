package io.summa.query;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.formula.Definition;
import io.summa.formula.DefinitionJson;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import io.summa.syntax.Statement;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A query as PostgreSQL has bound it, with what the catalog says about the things that it uses. */
public final class Binding {
  private static final int COLUMNS = 1000;

  private final Database database;
  private final Json facts;
  private final Map<List<Object>, Map<Node, ColumnType>> known = new HashMap<>();
  private @Nullable Node tree;

  private Binding(Database database, Json facts) {
    this.database = database;
    this.facts = facts;
  }

  /** Raises PostgreSQL's own error for a bad query. */
  public static Binding of(Database database, Statement statement) {
    Json request =
        Json.object().with("query", statement.body()).with("well_formed", statement.wellFormed());
    Json facts = request.sendTo(database, "_bind");
    if (!statement.wellFormed()) {
      throw Statement.refusal("It is another kind of statement.");
    }
    if (!facts.get("plan").isNull()) {
      facts = fromPlan(database, statement, facts);
    }
    if (statement.namesToday() && facts.flag("has_times")) {
      facts.with("obstacle", "it has a time such as 'now', which depends on when it is read");
    }
    return new Binding(database, facts);
  }

  private static Json fromPlan(Database database, Statement statement, Json planned) {
    try {
      PlanReader reader = new PlanReader(planned.get("plan"));
      String sql =
          "SELECT 1 FROM (" + reader.select(planned.texts("names"), statement.limits()) + ") q";
      return planned
          .with("sql", sql)
          .with("tables", reader.tables())
          .with("calls", PlanReader.functions(Parser.query(sql)))
          .sendTo(database, "_inspect_names");
    } catch (Declined declined) {
      return Json.object()
          .with(
              "obstacle",
              "a read-only transaction reads a new query from its plan, and " + declined.reason());
    }
  }

  /**
   * Whether this is only what the query means just now, with views and row policies spelled out.
   */
  public boolean isMomentary() {
    return !facts.get("plan").isNull();
  }

  public Database database() {
    return database;
  }

  /**
   * The query's tree.
   *
   * @throws Declined if it must stay as it is written
   */
  public Node query() {
    String obstacle = facts.optional("obstacle");
    if (obstacle != null) {
      throw new Declined(obstacle);
    } else if (tree()
        .has(node -> node.is(Kind.CALL) && node.text().matches("JSON_(ARRAY|OBJECT)AGG"))) {
      // From PostgreSQL 16 on, these are not printed under their names in the catalog.
      throw new Declined("it has an SQL/JSON aggregate");
    }
    return tree();
  }

  private Node tree() {
    if (tree == null) {
      // PostgreSQL bound SELECT 1 FROM (query), in which it prefixes every column with its table.
      tree = new Block(Parser.query(facts.text("sql")).child(0)).clause("FROM").get(0).child(0);
    }
    return tree;
  }

  /** Refuses a query that would mean something else once kept as a view and printed again. */
  public void requirePrintable() {
    if (!facts.get("sql").isNull() && Grouping.hasTwins(tree())) {
      throw new SummaException(
          SqlState.FEATURE_NOT_SUPPORTED,
          "two keys of the query's grouping sets are the same expression",
          null,
          "Select and group by that expression once.");
    }
  }

  /** What a plan or an entry rests on, and its state at the time of binding. Only SQL reads it. */
  public Json basis() {
    return facts.get("basis");
  }

  /** Why the result may change although no table does, if it may. */
  public @Nullable String instability() {
    return facts.optional("instability");
  }

  /** The oids of the tables whose changes decide what these nodes read. */
  public List<String> tables(Node node) {
    return relations(node).stream()
        .flatMap(r -> r.texts("tables").stream())
        .distinct()
        .sorted()
        .toList();
  }

  /** Why the rows of a relation in these nodes cannot be proved unchanged. */
  public List<String> obstacles(Node node) {
    return relations(node).stream().flatMap(r -> r.texts("obstacles").stream()).distinct().toList();
  }

  private List<Json> relations(Node node) {
    return node.find(Kind.RELATION).stream()
        .map(
            relation ->
                facts.items("relations").stream()
                    .filter(known -> known.text("name").equals(relation.text()))
                    .findFirst()
                    .orElseThrow(() -> new Declined(relation.text() + " is not a table")))
        .toList();
  }

  /** Whether this is a call of an aggregate, and not as a window function. */
  public boolean isAggregate(Node node) {
    return node.is(Kind.CALL)
        && node.children().stream().noneMatch(part -> part.is("OVER"))
        && !aggregates(node).isEmpty();
  }

  public boolean isBuiltIn(Node call) {
    return aggregates(call).stream().allMatch(aggregate -> aggregate.flag("built_in"));
  }

  public boolean returnsSet(Node node) {
    return node.is(Kind.CALL) && facts.texts("set_returning").contains(node.text());
  }

  /** The definition behind a call, if it is of a declared aggregate. */
  public @Nullable Definition definition(Node call) {
    int arity = call.child(0).split(",").size();
    List<Json> fitting =
        aggregates(call).stream().filter(aggregate -> aggregate.number("arity") == arity).toList();
    String stored = fitting.size() == 1 ? fitting.get(0).optional("definition") : null;
    return stored == null ? null : DefinitionJson.read(stored);
  }

  /** Conditions that hold for as long as the declared aggregates of users keep their formulas. */
  public List<String> definitionChecks() {
    return facts.texts("definition_checks");
  }

  private List<Json> aggregates(Node call) {
    return facts.items("aggregates").stream()
        .filter(aggregate -> aggregate.texts("names").contains(call.text()))
        .toList();
  }

  /**
   * The types of some expressions over the items of a source. PostgreSQL is asked once for each.
   */
  public Map<Node, ColumnType> types(
      List<Node> expressions, Source source, Scope scope, boolean correlated) {
    Map<Node, ColumnType> types =
        known.computeIfAbsent(List.of(source.items(), scope, correlated), key -> new HashMap<>());
    List<Node> missing =
        expressions.stream().filter(e -> !types.containsKey(e)).distinct().toList();
    for (int from = 0; from < missing.size(); from += COLUMNS) {
      List<Node> some = missing.subList(from, Math.min(missing.size(), from + COLUMNS));
      String probe =
          "SELECT " + Sql.list(Node.each(some)) + " " + new Source(source.items(), List.of()).sql();
      List<ColumnType> found =
          ColumnType.of(database, scope.enclose(probe, correlated), some.size());
      for (int i = 0; i < some.size(); i++) {
        types.put(some.get(i), found.get(i));
      }
    }
    return Collections.unmodifiableMap(types);
  }

  /** Whether a node names a table that has foreign partitions. */
  public boolean isSharded(Node node) {
    return node.is(Kind.RELATION)
        && facts.items("relations").stream()
            .anyMatch(known -> known.text("name").equals(node.text()) && known.flag("sharded"));
  }
}
