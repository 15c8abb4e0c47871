package io.summa.planner;

import io.summa.cache.ReadCache;
import io.summa.error.Declined;
import io.summa.holistic.SummarizeValues;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.print.Printer;
import io.summa.query.AggregateViews;
import io.summa.query.Binding;
import io.summa.query.Grouping;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.range.MergeRangeJoin;
import io.summa.range.MergeRangeSubqueries;
import io.summa.rule.BlockRule;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.shard.Citus;
import io.summa.shard.FetchRows;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Optional;

/** One walk over a resolved query, which offers each aggregating SELECT to the rules. */
final class Planner {
  private final Planning planning;
  private final Binding binding;
  private final Citus citus;
  private final Optional<ReadCache> cache;
  private final Optional<BlockRule> rangeSubqueries;
  private final List<BlockRule> rangeJoins;
  private final List<BlockRule> merges;
  private final BlockRule summaries;
  private final BlockRule expansion;
  private String stem = "groups_";
  private int aliases;
  private int rewritten;
  private int ranges;

  /** Without the cache it only expands, and then built-in calls too. */
  Planner(Planning planning, Optional<ReadCache> cache) {
    this.planning = planning;
    this.cache = cache;
    binding = planning.binding();
    citus = new Citus(binding);
    rangeSubqueries =
        cache.isPresent() || binding.readsCitus()
            ? Optional.of(new MergeRangeSubqueries(planning))
            : Optional.empty();
    rangeJoins = cache.isEmpty() ? List.of() : List.of(new MergeRangeJoin(planning));
    merges = cache.isEmpty() ? List.of() : List.of(new CombineStates(planning));
    summaries = new SummarizeValues(planning, cache);
    expansion = new ExpandCalls(planning, cache.isEmpty());
  }

  /**
   * The query with a plan in place of each SELECT that gains from one.
   *
   * @throws Declined if none does
   */
  Node rewrite(Node written, Notes notes) {
    Node query = cache.isPresent() ? AggregateViews.spelledOut(written, binding) : written;
    if (!query.equals(written)) {
      // Only summa.query notices that a view has been replaced.
      planning.evaluatesEarly();
    }
    if (Grouping.hasTwins(query)) {
      throw new Declined("two keys of its grouping sets are the same expression");
    }
    while (query.has(node -> !node.is(Kind.LITERAL) && node.text().startsWith(stem))) {
      stem += "_";
    }
    Node result = visit(query, Scope.TOP, notes);
    boolean helps = binding.readsCitus() && needsHelp(query, Scope.TOP);
    if (rewritten == 0 && !helps) {
      throw new Declined(aliases == 0 ? "it has no aggregate" : "no rule applies");
    }
    return binding.readsCitus() ? withoutCitus(result, helps, notes) : result;
  }

  private boolean needsHelp(Node node, Scope scope) {
    Scope inner = node.is(Kind.QUERY) || node.is(Kind.SELECT) ? scope.enter(node) : scope;
    return (node.is(Kind.SELECT)
            && citus.needsHelp(new Select(node))
            && binding.readsCitus(inlined(node, scope)))
        || node.children().stream().anyMatch(child -> needsHelp(child, inner));
  }

  /** Fetching the rows of a distributed table is worth it only if Citus has no other way. */
  private Node withoutCitus(Node planned, boolean helps, Notes notes) {
    Notes own = new Notes("The rest of the query");
    FetchRows rows = new FetchRows(planning, own);
    Node local = rows.in(planned);
    if (rows.fetchesDistributedRows()
        && !helps
        && binding.probes().citusRefusal(binding.query().sql()).isEmpty()) {
      throw new Declined("Citus runs it without fetching rows");
    }
    notes.adopt(own);
    return local;
  }

  /** A SELECT's last clauses, over a plan that has its keys and the results of its calls. */
  static Node finish(QueryBlock block, StatePlan plan, FromItem alias) {
    Schema schema = plan.schema();
    return block.finish(
        Printer.subquery(plan, alias.alias(), false),
        alias,
        schema.keysOf(alias),
        schema.valuesOf(alias));
  }

  private Node visit(Node node, Scope scope, Notes parent) {
    if (!node.is(Kind.SELECT)) {
      return descend(node, scope, parent);
    }
    Select block = new Select(node);
    if (rangeSubqueries.filter(rule -> rule.concerns(block)).isPresent()) {
      Notes own = parent.under(heading("Correlated aggregates for the rows", block));
      Optional<Node> merged = merge(rangeSubqueries.orElseThrow(), block, scope, alias(), own);
      if (merged.isPresent()) {
        ranges++;
        return descend(merged.get(), scope, own);
      }
    }
    if (binding.readsCitus()
        && (block.aggregates(binding) || Grouping.hasSets(block))
        && citus.holdsRowsOf(new Select(inlined(node, scope)))) {
      return onCitus(block, scope, parent);
    }
    return block.aggregates(binding)
        ? aggregate(block, scope, parent)
        : distinct(block, scope, parent);
  }

  /**
   * The groups of a SELECT without an aggregate can only gain from the cache. Under a bare LIMIT,
   * PostgreSQL may stop early.
   */
  private Node distinct(Select block, Scope scope, Notes parent) {
    Select grouped = block.withoutDistinct(binding);
    boolean stopsEarly = !block.clause("LIMIT").isEmpty() && block.clause("ORDER BY").isEmpty();
    if (cache.isEmpty()
        || grouped.clause("GROUP BY").isEmpty()
        || stopsEarly
        || !readsRows(block.node(), scope)) {
      return descend(block.node(), scope, parent);
    }
    FromItem alias = alias();
    Notes own = parent.under(heading("Distinct groups", grouped));
    ReadWholeSelect reader = new ReadWholeSelect(binding, cache.get());
    Optional<Node> whole =
        wide(reader, grouped, scope, alias, own)
            .or(() -> attempt(reader, grouped, scope, alias, own));
    return descend(whole.orElse(block.node()), scope, own);
  }

  private Optional<Node> wide(
      ReadWholeSelect reader, Select block, Scope scope, FromItem alias, Notes own) {
    Optional<Node> read =
        binding.isSharded(Source.flat(block))
            ? Optional.empty()
            : reader.fromWideEntry(block, scope, alias, own);
    rewritten += read.isPresent() ? 1 : 0;
    return read;
  }

  private Optional<Node> merge(
      List<BlockRule> rules, Select block, Scope scope, FromItem alias, Notes own) {
    return rules.stream()
        .filter(rule -> rule.concerns(block))
        .findFirst()
        .flatMap(rule -> merge(rule, block, scope, alias, own));
  }

  private Node descend(Node node, Scope scope, Notes parent) {
    Scope inner = node.is(Kind.QUERY) || node.is(Kind.SELECT) ? scope.enter(node) : scope;
    return node.map(child -> visit(child, inner, parent));
  }

  /**
   * A SELECT is cached before those inside it, which then need no plan. One that only aggregates
   * other aggregates comes after them, because their states serve more queries.
   */
  private Node aggregate(Select block, Scope scope, Notes parent) {
    FromItem alias = alias();
    Notes own = parent.under(heading("Aggregate", block));
    boolean innerFirst = !readsRows(block.node(), scope);
    Optional<ReadWholeSelect> reader = cache.map(rule -> new ReadWholeSelect(binding, rule));
    Optional<Node> joined = merge(rangeJoins, block, scope, alias, own);
    ranges += joined.isPresent() ? 1 : 0;
    if (joined.isEmpty() && !innerFirst && summaries.concerns(block)) {
      return attempt(summaries, block, scope, alias, own)
          .map(summarized -> descend(summarized, scope, own))
          .orElseGet(
              () -> expanded(new Select(descend(block.node(), scope, own)), scope, alias, own));
    }
    Optional<Node> merged =
        joined
            .or(
                () ->
                    reader
                        .filter(unused -> !innerFirst)
                        .flatMap(rule -> wide(rule, block, scope, alias, own)))
            .or(() -> merge(merges, block, scope, alias, own));
    if (merged.isPresent()) {
      return descend(merged.get(), scope, own);
    }

    int before = cached();
    int rangesBefore = ranges;
    Select inner = innerFirst ? new Select(descend(block.node(), scope, own)) : block;
    // A fill would run an inner range join as it is written.
    boolean innerCached =
        innerFirst
            && (cached() > before
                || ranges > rangesBefore
                || (before > 0 && !inlined(block.node(), scope).equals(block.node())));
    Optional<Node> whole =
        reader
            .filter(unused -> !innerCached)
            .flatMap(rule -> attempt(rule, block, scope, alias, own));
    if (whole.isPresent()) {
      return descend(whole.get(), scope, own);
    }
    return expanded(
        innerFirst ? inner : new Select(descend(block.node(), scope, own)), scope, alias, own);
  }

  /** Nothing is cached here, and Citus refuses some of what is elsewhere not worth rewriting. */
  private Node onCitus(Select block, Scope scope, Notes parent) {
    FromItem alias = alias();
    Notes own = parent.under(heading("Aggregate", block));
    Select alone = new Select(inlined(block.node(), scope));
    BlockRule range = new MergeRangeJoin(planning);
    Optional<Node> merged =
        range.concerns(block) && !citus.joinsByKeys(alone)
            ? merge(range, block, scope, alias, own)
            : Optional.empty();
    if (merged.isEmpty() && citus.doesAsWell(alone)) {
      own.add("Citus: the workers aggregate it as it is written");
      return block.node();
    }
    BlockRule rule = summaries.concerns(block) ? summaries : new CombineStates(planning);
    return merged
        .or(() -> merge(rule, block, scope, alias, own))
        .map(planned -> descend(planned, scope, own))
        .orElseGet(
            () -> expanded(new Select(descend(block.node(), scope, own)), scope, alias, own));
  }

  /** An expansion must not hide a Citus table in its plan. */
  private Node expanded(Select block, Scope scope, FromItem alias, Notes own) {
    Select local = block;
    if (binding.readsCitus(block.node())) {
      if (block.calls(binding).stream().allMatch(call -> binding.definition(call) == null)) {
        return block.node();
      }
      local = new Select(new FetchRows(planning, own).in(block.node()));
    }
    return attempt(expansion, local, scope, alias, own).orElse(local.node());
  }

  private int cached() {
    return cache.map(rule -> rule.reads().blocks()).orElse(0);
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
                                || (n.is(Kind.SELECT) && new Select(n).aggregates(binding)))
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

  /** Merging reads rows that the query may not, if only for a sample. Shards check no conflicts. */
  private Optional<Node> merge(
      BlockRule rule, Select block, Scope scope, FromItem alias, Notes own) {
    if (planning.settings().serializable()
        && !block.node().has(binding::isSharded)
        && !binding.readsCitus()) {
      own.add(
          "No "
              + rule.name()
              + ": in a serializable transaction, reading more rows could cause a conflict");
      return Optional.empty();
    }
    Optional<Node> merged = attempt(rule, block, scope, alias, own);
    merged.ifPresent(unused -> planning.materializes());
    return merged;
  }

  private Optional<Node> attempt(
      BlockRule rule, Select block, Scope scope, FromItem alias, Notes own) {
    try {
      Node result = rule.apply(block, scope, alias, own);
      rewritten++;
      return Optional.of(result);
    } catch (Declined declined) {
      own.add("No " + rule.name() + ": " + declined.reason());
      return Optional.empty();
    }
  }

  private FromItem alias() {
    return new FromItem(stem + ++aliases);
  }

  private static String heading(String title, Select block) {
    StringBuilder heading = new StringBuilder(title);
    for (String keyword : List.of("FROM", "WHERE", "GROUP BY")) {
      String body =
          Node.of(Kind.SEQUENCE, block.clause(keyword))
              .replace(node -> node.is(Kind.PARAMETER) ? Node.word("$" + node.child(0)) : null)
              .sql();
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
