package io.summa.plan;

import io.summa.cache.ReadCache;
import io.summa.cache.Reads;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Estimate;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.query.Binding;
import io.summa.query.Block;
import io.summa.query.Grouping;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Rule;
import io.summa.query.Scope;
import io.summa.range.MergeRangeJoin;
import io.summa.range.MergeRangeSubqueries;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.List;
import java.util.Optional;

/** Plans one query. */
public final class Planner {
  private final Statement statement;
  private final Binding binding;
  private final Mode mode;
  private final Reads reads = new Reads();
  private final Notes notes = new Notes("");
  private final Planning planning;
  private final Rule rangeSubqueries;
  private final List<Rule> merges;
  private final Rule cache;
  private final Rule scan;
  private int aliases;
  private int rewritten;
  private String boundText = "";

  public Planner(Database database, Statement statement, Mode mode) {
    this.statement = statement;
    this.binding = Binding.of(database, statement);
    this.mode = mode;
    ReadCache stored = new ReadCache(binding, reads, mode == Mode.EXPLAIN);
    planning = new Planning(binding, mode == Mode.REWRITE, self -> new Supplies(self, stored));
    cache = stored;
    rangeSubqueries = new MergeRangeSubqueries(planning);
    merges = List.of(new MergeRangeJoin(planning), new CombineStates(planning));
    scan = new ScanRows(planning, mode == Mode.EXPAND);
  }

  public Plan plan() {
    try {
      Node query = binding.query();
      if (Grouping.hasTwins(query)) {
        throw new Declined("two keys of its grouping sets are the same expression");
      }
      boundText = query.sql();
      Node result = visit(query, Scope.TOP, notes);
      if (rewritten == 0) {
        throw new Declined(aliases == 0 ? "it has no aggregate" : "no rule applies");
      }
      return mode == Mode.EXPLAIN ? unchanged() : checked(query, result.sql());
    } catch (Declined declined) {
      notes.add("The query stays as written: " + declined.reason());
    } catch (SummaException exception) {
      if (exception.state() != SqlState.STATEMENT_TOO_COMPLEX) {
        throw exception;
      }
      notes.add("The query stays as written: " + exception.getMessage());
    }
    return unchanged();
  }

  private Plan unchanged() {
    return new Plan(
        statement.text(), statement.body(), statement.body(), reads.none(), binding.basis(), notes);
  }

  /** PostgreSQL must accept the new statement, and find the old one's types in it. */
  private Plan checked(Node query, String sql) {
    List<String> names = names(query);
    List<ColumnType> types = ColumnType.of(binding.database(), query.sql(), names.size());
    if (!types.equals(ColumnType.of(binding.database(), sql, names.size()))) {
      throw new Declined("a column would change its type");
    }
    if (!reads.entries().isEmpty()
        || planning.isIndirect()
        || (binding.isMomentary() && mode != Mode.EXPAND)) {
      return new Plan(
          throughQuery(names, types), sql, statement.body(), reads, binding.basis(), notes);
    }
    if (mode == Mode.EXPAND) {
      return new Plan(sql, sql, statement.body(), reads, binding.basis(), notes);
    }
    // The user runs this text directly, where nothing can step in if PostgreSQL cannot plan it.
    Estimate.of(binding.database(), sql);
    String text = whileDefinitionsHold(sql, query.sql());
    return new Plan(text, text, statement.body(), reads, binding.basis(), notes);
  }

  private String throughQuery(List<String> names, List<ColumnType> types) {
    return ColumnType.select("summa.query(" + Sql.literal(statement.text()) + ")", names, types);
  }

  /** The checks are decided at planning, so only one branch is planned and its order is kept. */
  private String whileDefinitionsHold(String expanded, String written) {
    String hold = Sql.all(binding.definitionChecks());
    return binding.definitionChecks().isEmpty()
        ? expanded
        : ("SELECT * FROM (" + expanded + ") expanded WHERE " + hold + "\nUNION ALL\n")
            + ("SELECT * FROM (" + written + ") written WHERE NOT (" + hold + ")");
  }

  private static List<String> names(Node query) {
    for (Node part : query.children()) {
      if (part.is(Kind.BLOCK) && !new Block(part).names().isEmpty()) {
        return new Block(part).names();
      } else if (part.is(Kind.BRACKETS)) {
        return names(part.child(0));
      } else if (!part.is(Kind.CLAUSE)) {
        break;
      }
    }
    throw new Declined("it does not start with a SELECT of some columns");
  }

  private Node visit(Node node, Scope scope, Notes parent) {
    if (mode != Mode.EXPAND && node.is(Kind.BLOCK) && rangeSubqueries.concerns(new Block(node))) {
      Notes own = parent.under(heading("Correlated aggregates for the rows", new Block(node)));
      Optional<Node> merged = attempt(rangeSubqueries, new Block(node), scope, alias(), own);
      if (merged.isPresent()) {
        return descend(merged.get(), scope, own);
      }
    }
    if (node.is(Kind.BLOCK) && new Block(node).aggregates(binding)) {
      return aggregate(new Block(node), scope, parent);
    }
    return descend(node, scope, parent);
  }

  private Node descend(Node node, Scope scope, Notes parent) {
    Scope inner = node.is(Kind.QUERY) || node.is(Kind.BLOCK) ? scope.enter(node) : scope;
    return node.map(child -> visit(child, inner, parent));
  }

  /**
   * A block is cached before those inside it, which then need no plan. One that only aggregates
   * other aggregates comes after them, because their states serve more queries.
   */
  private Node aggregate(Block block, Scope scope, Notes parent) {
    String alias = alias();
    Notes own = parent.under(heading("Aggregate", block));
    for (Rule rule : mode == Mode.EXPAND ? List.<Rule>of() : merges) {
      Optional<Node> merged =
          rule.concerns(block) ? attempt(rule, block, scope, alias, own) : Optional.empty();
      if (merged.isPresent()) {
        return descend(merged.get(), scope, own);
      }
    }
    boolean innerFirst = !readsRows(block.node(), scope);
    int before = reads.blocks();
    Block inner = innerFirst ? new Block(descend(block.node(), scope, own)) : block;
    boolean innerCached = innerFirst && (reads.blocks() > before || readsWith(block, scope));
    if (mode != Mode.EXPAND && !innerCached) {
      Optional<Node> cached = attempt(cache, block, scope, alias, own);
      if (cached.isPresent()) {
        return descend(cached.get(), scope, own);
      }
    }
    inner = innerFirst ? inner : new Block(descend(block.node(), scope, own));
    return attempt(scan, inner, scope, alias, own).orElse(inner.node());
  }

  private boolean readsWith(Block block, Scope scope) {
    return reads.blocks() > 0 && !inlined(block.node(), scope).equals(block.node());
  }

  /** Whether a relation is read other than through an inner aggregate. */
  private boolean readsRows(Node block, Scope scope) {
    return inlined(block, scope).children().stream()
        .flatMap(
            clause ->
                clause
                    .find(
                        n ->
                            n.is(Kind.RELATION)
                                || (n.is(Kind.BLOCK) && new Block(n).aggregates(binding)))
                    .stream())
        .anyMatch(found -> found.is(Kind.RELATION));
  }

  private static Node inlined(Node block, Scope scope) {
    try {
      return scope.inline(block);
    } catch (Declined recursive) {
      return block;
    }
  }

  private Optional<Node> attempt(Rule rule, Block block, Scope scope, String alias, Notes own) {
    boolean merging = rule == rangeSubqueries || merges.contains(rule);
    try {
      if (merging) {
        requireNoConflicts(block);
      }
      Node result = rule.apply(block, scope, alias, own);
      if (merging) {
        planning.materializes();
      }
      rewritten++;
      return Optional.of(result);
    } catch (Declined declined) {
      own.add("No " + rule.name() + ": " + declined.reason());
      return Optional.empty();
    }
  }

  /** Merging reads rows that the query may not, if only for a sample. Shards check no conflicts. */
  private void requireNoConflicts(Block block) {
    if (planning.settings().serializable() && !block.node().has(binding::isSharded)) {
      throw new Declined("in a serializable transaction, reading more rows could cause a conflict");
    }
  }

  private String alias() {
    do {
      aliases++;
    } while (boundText.contains("groups_" + aliases));
    return "groups_" + aliases;
  }

  private static String heading(String title, Block block) {
    StringBuilder heading = new StringBuilder(title);
    for (String keyword : List.of("FROM", "WHERE", "GROUP BY")) {
      String body = Node.sql(block.clause(keyword));
      if (!body.isEmpty()) {
        heading.append(' ').append(keyword).append(' ');
        heading.append(
            body.length() > 200
                ? body.substring(0, body.offsetByCodePoints(0, 100)) + "..."
                : body);
      }
    }
    return heading.toString();
  }
}
