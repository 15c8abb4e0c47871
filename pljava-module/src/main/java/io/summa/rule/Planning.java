package io.summa.rule;

import io.summa.catalog.Estimate;
import io.summa.catalog.Probes;
import io.summa.catalog.Settings;
import io.summa.error.Declined;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Failures;
import io.summa.query.Filters;
import io.summa.query.Grouping;
import io.summa.query.Scope;
import io.summa.state.Input;
import io.summa.state.State;
import io.summa.state.StateKind;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the rules share during one attempt at a query, and what they ask of the finished plan.
 * Planning changes nothing in the database: whatever should be stored is left for afterwards.
 */
public final class Planning {
  private final Binding binding;
  private final List<Rule> rules = new ArrayList<>();
  private final IdentityHashMap<StatePlan, Notes> notes = new IdentityHashMap<>();
  private final List<Runnable> afterwards = new ArrayList<>();
  private final Map<String, Estimate> estimates = new HashMap<>();
  private final Map<String, List<Probes.ColumnFacts>> timeColumns = new HashMap<>();
  private final Map<List<String>, List<Probes.TableSize>> sizes = new HashMap<>();
  private @Nullable Settings settings;
  private boolean indirect;
  private boolean merges;
  private boolean fallback;

  public Planning(Binding binding) {
    this.binding = binding;
  }

  /** Adds a rule after those that it has. */
  public void use(Rule rule) {
    rules.add(rule);
  }

  public Binding binding() {
    return binding;
  }

  public Probes probes() {
    return binding.probes();
  }

  /** What PostgreSQL expects of a query. It is asked once. */
  public Estimate estimate(String sql) {
    return estimates.computeIfAbsent(sql, probes()::estimate);
  }

  /** The same for grouping the rows of a SELECT. */
  public Estimate plain(AggregateQuery query) {
    return estimate(
        "SELECT count(*) " + query.source().sql() + Grouping.by(query.grouping().columns()).sql());
  }

  /** As {@link Probes#sizes}. */
  public List<Probes.TableSize> sizes(List<String> tables) {
    return sizes.computeIfAbsent(tables, probes()::sizes);
  }

  /** As {@link Probes#timeColumns}. */
  public List<Probes.ColumnFacts> timeColumns(String table) {
    return timeColumns.computeIfAbsent(table, probes()::timeColumns);
  }

  public Settings settings() {
    if (settings == null) {
      settings = Settings.read(binding.database());
    }
    return settings;
  }

  /** Says where {@code explain} tells what becomes of a node. */
  public <T extends StatePlan> T noted(T node, Notes place) {
    notes.put(node, place);
    return node;
  }

  /** Whether shards hold the rows of a query, or the cache may keep their states. */
  public boolean hasAccessPath(AggregateQuery query) {
    return binding.isSharded(query.source())
        || binding.readsCitus(query.rowLevel())
        || binding.obstacles(query.rowLevel()).isEmpty();
  }

  /** A plan after the rules, with an exact pass if it needs one. */
  public StatePlan finish(StatePlan plan, Notes place) {
    return AddExactPass.to(
        ShareFinalizers.in(applyRules(plan, place)),
        () -> ShareFinalizers.in(applyRules(AddExactPass.exactly(plan), new Notes(""))));
  }

  private StatePlan applyRules(StatePlan plan, Notes place) {
    return plan.rewrite(
        node -> {
          Notes own = notes.getOrDefault(node, place);
          for (Rule rule : rules) {
            try {
              Optional<StatePlan> better = rule.apply(node, own);
              if (better.isPresent()) {
                return better;
              }
            } catch (Declined declined) {
              own.add("No " + rule.name() + ": " + declined.reason());
            }
          }
          return Optional.empty();
        });
  }

  /** Leaves something to be stored once the plan stands. */
  public void afterwards(Runnable task) {
    afterwards.add(task);
  }

  public List<Runnable> tasks() {
    return List.copyOf(afterwards);
  }

  /** The statement holds only while the catalog stays as it is, so users must not keep it. */
  public void tieToCatalog() {
    indirect = true;
  }

  /** The statement has many expressions that seldom run, which JIT would compile for seconds. */
  public void avoidJit() {
    indirect |= settings().jit();
  }

  /** The statement keeps intermediate rows that the query does not, which may spill to disk. */
  public void materializes() {
    merges = true;
    indirect |= settings().spillLimited();
  }

  /** Whether the statement gets some groups from others, and so may gain without the cache. */
  public boolean merges() {
    return merges;
  }

  /**
   * The statement evaluates something for rows that the query might not, so it needs a fallback.
   */
  public void evaluatesEarly() {
    indirect = true;
  }

  /**
   * The same for a SELECT inside another. PostgreSQL may filter its rows from outside, or drop a
   * column that nobody reads, but not once it is rewritten.
   */
  public void evaluatesWhole(Scope scope, List<Node> keys, List<Node> calls) {
    indirect |=
        scope.isNested()
            && Stream.concat(
                    keys.stream(), calls.stream().flatMap(call -> Filters.operands(call).stream()))
                .anyMatch(Failures::mayFail);
  }

  /** The query as written can step in if the statement fails, as it cannot for an expansion. */
  public void offerFallback() {
    fallback = true;
  }

  /**
   * The same scan without a test of each value, if it only sums columns and there is a fallback. It
   * then overflows just where PostgreSQL's own sums would.
   */
  public Scan unguarded(Scan scan) {
    List<State> rounded =
        scan.schema().states().parts().stream()
            .map(part -> part.state().principal())
            .filter(State::isRounded)
            .toList();
    if (!fallback
        || scan.isExact()
        || rounded.isEmpty()
        || !rounded.stream()
            .allMatch(
                sum -> sum.kind() == StateKind.SUM && sum.operand().atom() instanceof Input)) {
      return scan;
    }
    indirect = true;
    return scan.in(Scan.Precision.MAY_OVERFLOW);
  }

  /** Whether it must run through {@code summa.query}, where the query as written can step in. */
  public boolean needsFallback() {
    return indirect;
  }
}
