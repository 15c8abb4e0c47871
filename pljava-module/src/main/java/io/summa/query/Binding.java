package io.summa.query;

import io.summa.catalog.Binder;
import io.summa.catalog.BoundQuery;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Dependencies;
import io.summa.catalog.Probes;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.formula.Definition;
import io.summa.formula.DefinitionJson;
import io.summa.sql.Sql;
import io.summa.syntax.Mentions;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import io.summa.syntax.Placeholders;
import io.summa.syntax.Resolver;
import io.summa.syntax.Statement;
import io.summa.syntax.Template;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A query as PostgreSQL has bound it, with what the catalog says about the things that it uses. */
public final class Binding {
  private static final int COLUMNS = 1000;

  private final Statement statement;
  private final Binder.Parameters parameters;
  private final Placeholders placeholders;
  private final Probes probes;
  private final ViewQueries views;
  private final Map<List<Object>, Map<Node, ColumnType>> known = new HashMap<>();
  private final Map<String, Definition> definitions = new HashMap<>();
  private BoundQuery facts = BoundQuery.NONE;
  private Optional<String> refusal = Optional.empty();
  private boolean momentary;
  private boolean template;
  private @Nullable Node tree;

  private Binding(Database database, Statement statement, Binder.Parameters parameters) {
    views = new ViewQueries(database);
    this.statement = statement;
    this.parameters = parameters;
    placeholders = new Placeholders(statement, parameters.types());
    probes = new Probes(database, parameters.values(), this::described);
    if (!placeholders.areTyped()) {
      refusal = Optional.of("the type of a parameter cannot be named");
      return;
    }
    Binder.Answer answer =
        new Binder(database)
            .bind(
                placeholders.marked(statement.body()),
                placeholders.withValues(statement.body(), parameters.values()),
                statement.wellFormed());
    if (!statement.wellFormed()) {
      throw Statement.refusal("It is another kind of statement.");
    }
    answer.explained().ifPresentOrElse(this::readPlan, () -> accept(answer));
  }

  /** Raises PostgreSQL's own error for a bad query. */
  public static Binding of(Database database, Statement statement) {
    return new Binding(database, statement, Binder.Parameters.NONE);
  }

  /** The same for a query that is given values, if it is. */
  public static Binding of(
      Database database, Statement statement, Optional<List<Optional<String>>> values) {
    return new Binding(database, statement, parameters(database, statement, values));
  }

  /**
   * The template of a text. Raises an error if a parameter cannot stand for one of its literals.
   */
  public static Binding of(Database database, Template template) {
    Binding binding =
        of(database, Statement.read(template.text(), false), Optional.of(template.values()));
    binding.template = true;
    return binding;
  }

  /** Whether its parameters stand for the literals of the texts that users send. */
  public boolean isTemplate() {
    return template;
  }

  /** Raises PREPARE's own error for a wrong count or a bad value. */
  public static Binder.Parameters parameters(
      Database database, Statement statement, Optional<List<Optional<String>>> values) {
    return values
        .filter(given -> statement.wellFormed())
        .map(given -> new Binder(database).parameters(statement.body(), given))
        .orElse(Binder.Parameters.NONE);
  }

  private void accept(Binder.Answer answer) {
    facts = answer.bound().orElse(BoundQuery.NONE);
    refusal = answer.refusal();
  }

  private void readPlan(Binder.Explained explained) {
    try {
      PlanReader reader = new PlanReader(explained.root());
      Node query = reader.query(explained.names(), statement.limits());
      accept(
          new Binder(database()).inspect(explained, reader.tables(), PlanReader.functions(query)));
      tree = query;
      momentary = true;
    } catch (Declined declined) {
      refusal =
          Optional.of(
              "a read-only transaction reads a new query from its plan, and " + declined.reason());
    }
  }

  /**
   * Whether this is only what the query means just now, with views and row policies spelled out.
   */
  public boolean isMomentary() {
    return momentary;
  }

  public Statement statement() {
    return statement;
  }

  public Placeholders placeholders() {
    return placeholders;
  }

  public List<String> parameterTypes() {
    return parameters.types();
  }

  /** The values of the parameters. */
  public List<Optional<String>> arguments() {
    return parameters.values();
  }

  /** A parameter, as a statement reads it from the array of all values. */
  public Node parameter(int number) {
    String sql =
        "summa._argument($1["
            + number
            + "], "
            + ColumnType.nothing(parameters.types().get(number - 1))
            + ")";
    return new Node(Kind.PARAMETER, sql, List.of(Node.word(String.valueOf(number))));
  }

  public List<Node> parameters() {
    return IntStream.rangeClosed(1, parameters.types().size()).mapToObj(this::parameter).toList();
  }

  public Database database() {
    return probes.database();
  }

  public Probes probes() {
    return probes;
  }

  /**
   * The resolved query.
   *
   * @throws Declined if it must stay as it is written
   */
  public Node query() {
    Optional<String> obstacle = refusal.or(() -> Hazards.obstacle(facts, statement));
    if (obstacle.isPresent()) {
      throw new Declined(obstacle.get());
    } else if (tree()
        .has(
            node ->
                node.is(Kind.CALL)
                    && List.of("JSON_ARRAYAGG", "JSON_OBJECTAGG").contains(node.text()))) {
      // From PostgreSQL 16 on, these are not printed under their names in the catalog.
      throw new Declined("it has an SQL/JSON aggregate");
    }
    return tree();
  }

  private Node tree() {
    if (tree == null) {
      // PostgreSQL bound SELECT 1 FROM (query), in which it prefixes every column with its table.
      Node printed = new Select(Parser.query(facts.sql()).child(0)).clause("FROM").get(0).child(0);
      tree = Resolver.resolve(placeholders.unmarked(printed, this::parameter));
    }
    return tree;
  }

  /** Refuses a query that would mean something else once kept as a view and printed again. */
  public void requirePrintable() {
    if (!facts.sql().isEmpty() && Grouping.hasTwins(tree())) {
      throw new SummaException(
          SqlState.FEATURE_NOT_SUPPORTED,
          "two keys of the query's grouping sets are the same expression",
          null,
          "Select and group by that expression once.");
    }
  }

  /** What a plan or an entry rests on, and its state at the time of binding. */
  public Dependencies dependencies() {
    return Hazards.dependencies(facts);
  }

  /** Why the result may change although no table does, if it may. */
  public Optional<String> instability() {
    return instability(false);
  }

  /** The same, or else only for the expressions that {@link Variation#isSteady} passes. */
  public Optional<String> instability(boolean ofSteadyParts) {
    return momentary
        ? Optional.of("a read-only transaction uses entries, but stores none")
        : Hazards.instability(facts, ofSteadyParts);
  }

  /** The query of a view, if it may stand in the view's place. */
  Optional<Node> view(Node relation) {
    return facts.views().stream()
        .filter(view -> view.name().equals(relation.text()))
        .findFirst()
        .map(view -> views.parse(view.sql()));
  }

  /** The oids of the tables whose changes decide what these nodes read. */
  public List<String> tables(Node node) {
    return relations(node).stream().flatMap(r -> r.tables().stream()).distinct().sorted().toList();
  }

  /** The relations that it names, and those beneath its views. */
  public List<String> relationNames() {
    return Sql.concat(facts.relations(), facts.beneath()).stream()
        .map(BoundQuery.Relation::name)
        .toList();
  }

  /** Why the rows of a relation in these nodes cannot be proved unchanged. */
  public List<String> obstacles(Node node) {
    return relations(node).stream().flatMap(r -> r.obstacles().stream()).distinct().toList();
  }

  private List<BoundQuery.Relation> relations(Node node) {
    return node.find(Kind.RELATION).stream()
        .map(
            relation ->
                relation(relation)
                    .orElseThrow(() -> new Declined(relation.text() + " is not a table")))
        .toList();
  }

  private Optional<BoundQuery.Relation> relation(Node node) {
    return Stream.concat(facts.relations().stream(), facts.beneath().stream())
        .filter(known -> known.name().equals(node.text()))
        .findFirst();
  }

  /** Whether a node names a table that has foreign partitions. */
  public boolean isSharded(Node node) {
    return node.is(Kind.RELATION)
        && relation(node).filter(BoundQuery.Relation::sharded).isPresent();
  }

  /** Whether a source has such a table, other than in a subquery. */
  public boolean isSharded(Source source) {
    return Node.of(Kind.SEQUENCE, source.items())
        .find(n -> n.is(Kind.RELATION) || n.is(Kind.QUERY))
        .stream()
        .anyMatch(this::isSharded);
  }

  /** Where Citus keeps the rows of a node, if that names a relation which it manages. */
  public Optional<BoundQuery.Placement> placement(Node node) {
    return node.is(Kind.RELATION)
        ? relation(node).flatMap(BoundQuery.Relation::placement)
        : Optional.empty();
  }

  /** Whether the query reads any such relation. */
  public boolean readsCitus() {
    return facts.relations().stream().anyMatch(relation -> relation.placement().isPresent());
  }

  /** The same for a part of it. */
  public boolean readsCitus(Node part) {
    return readsCitus() && part.has(node -> placement(node).isPresent());
  }

  /**
   * Citus plans nothing of a query that can give no row, unless that also reads a table which is
   * not on its workers. Then it refuses what it always does, and runs the subqueries.
   */
  private String described(String sql) {
    if (!readsCitus()) {
      return sql;
    }
    List<BoundQuery.Relation> all = Sql.concat(facts.relations(), facts.beneath());
    return all.stream().allMatch(each -> each.placement().filter(p -> !p.local()).isPresent())
        ? sql
        : new Mentions(sql)
            .withoutRowsOf(
                all.stream()
                    .filter(each -> each.placement().isPresent())
                    .map(BoundQuery.Relation::name)
                    .toList());
  }

  /** Whether this is a call of an aggregate, and not as a window function. */
  public boolean isAggregate(Node node) {
    return node.is(Kind.CALL)
        && node.children().stream().noneMatch(part -> part.is("OVER"))
        && !aggregates(node).isEmpty();
  }

  /** Whether the query is much slower as it is written, whatever the cache holds. */
  public boolean needsSumma() {
    return readsCitus()
        || query().has(node -> (node.is(Kind.CALL) && definition(node) != null) || isSharded(node));
  }

  public boolean isBuiltIn(Node call) {
    return aggregates(call).stream().allMatch(BoundQuery.Aggregate::builtIn);
  }

  public boolean returnsSet(Node node) {
    return node.is(Kind.CALL)
        && facts.functions().stream()
            .anyMatch(f -> f.returnsSet() && f.printed().equals(node.text()));
  }

  /** The definition behind a call, if it is of a declared aggregate. */
  public @Nullable Definition definition(Node call) {
    int arity = call.child(0).split(",").size();
    List<BoundQuery.Aggregate> fitting =
        aggregates(call).stream().filter(aggregate -> aggregate.arity() == arity).toList();
    return fitting.size() == 1
        ? fitting
            .get(0)
            .definition()
            .map(stored -> definitions.computeIfAbsent(stored, DefinitionJson::read))
            .orElse(null)
        : null;
  }

  /** Conditions that hold for as long as the declared aggregates of users keep their formulas. */
  public List<String> definitionChecks() {
    return facts.aggregates().stream().flatMap(aggregate -> aggregate.check().stream()).toList();
  }

  private List<BoundQuery.Aggregate> aggregates(Node call) {
    return facts.aggregates().stream()
        .filter(aggregate -> aggregate.names().contains(call.text()))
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
      List<ColumnType> found = probes.types(scope.enclose(probe, correlated), some.size());
      for (int i = 0; i < some.size(); i++) {
        types.put(some.get(i), found.get(i));
      }
    }
    return Collections.unmodifiableMap(types);
  }

  /** The same for a source that stands alone, in the order of the expressions. */
  public List<ColumnType> types(List<Node> expressions, Source source) {
    Map<Node, ColumnType> types = types(expressions, source, Scope.TOP, false);
    return expressions.stream()
        .map(expression -> Objects.requireNonNull(types.get(expression)))
        .toList();
  }
}
