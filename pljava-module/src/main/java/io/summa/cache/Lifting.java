package io.summa.cache;

import io.summa.bucket.Proof;
import io.summa.bucket.Range;
import io.summa.error.Declined;
import io.summa.plan.Key;
import io.summa.plan.TimeColumn;
import io.summa.query.AggregateQuery;
import io.summa.query.Filters;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * A query's facts without the conditions that change from run to run. What those read becomes keys,
 * or buckets if it is the time.
 *
 * @param kept varying conditions that stay in the entry, which is then stored for each value of
 *     their parameters
 * @param keyed steady conditions that a stored entry leaves to its readers all the same
 */
record Lifting(Facts facts, Optional<Range> range, Set<Node> kept, Set<Node> keyed) {
  Lifting(Facts facts, Optional<Range> range, Set<Node> kept) {
    this(facts, range, kept, Set.of());
  }

  boolean lifts(Node condition) {
    return !kept.contains(condition)
        && (!Variation.isSteady(condition)
            || keyed.contains(condition)
            || range.filter(own -> own.takes(condition, facts.query())).isPresent());
  }

  /** The same, where the conditions of its calls that read only some keys are decided by those. */
  Lifting onKeys(List<String> keys) {
    return new Lifting(
        facts,
        range,
        kept,
        facts.query().calls().stream()
            .filter(call -> !call.isGrouping())
            .flatMap(
                call ->
                    Sql.concat(Filters.of(call.node()), Filters.branching(call.node())).stream())
            .filter(condition -> keys.containsAll(Node.each(condition.find(Kind.COLUMN))))
            .collect(Collectors.toSet()));
  }

  List<LiftedCall> calls() {
    return facts.query().calls().stream()
        .filter(call -> !call.isGrouping())
        .map(call -> LiftedCall.of(call.node(), this::lifts))
        .toList();
  }

  /** The conditions that the entry applies. */
  List<Node> filter() {
    return facts.source().filter().stream().filter(condition -> !lifts(condition)).toList();
  }

  /** Those that it leaves to its readers, in WHERE and in the calls. */
  List<Node> lifted() {
    return Sql.concat(
        facts.source().filter().stream().filter(this::lifts).toList(),
        calls().stream()
            .flatMap(call -> call.condition().stream())
            .flatMap(condition -> condition.conjuncts().stream())
            .toList());
  }

  /** Whether an ordinary entry would serve only one run of the query. */
  boolean varies() {
    return range.isPresent() || lifted().stream().anyMatch(Variation::varies);
  }

  /** All that is evaluated for each stored group. */
  List<Node> evaluated() {
    return Sql.concat(Key.expressions(facts.keys()), lifted());
  }

  /** The keys that some of that needs, apart from the bucket. */
  List<Node> keysFor(List<Node> expressions) {
    Predicate<Node> isTime = this::isTime;
    return expressions.stream()
        .flatMap(
            expression ->
                Variation.parts(
                    expression,
                    facts.items(),
                    part -> Variation.isSteady(part) && (!part.has(isTime) || outrunsBuckets(part)))
                    .stream())
        .filter(isTime.negate())
        .distinct()
        .toList();
  }

  private boolean isTime(Node node) {
    return range.filter(own -> own.time().column().equals(node)).isPresent();
  }

  /**
   * Whether no bucket can stand for the time in an expression, as in the duration {@code done - t}.
   */
  private boolean outrunsBuckets(Node part) {
    TimeColumn time = range.orElseThrow().time();
    return part.has(node -> node.is(Kind.COLUMN) && !node.equals(time.column()))
        && new Proof(time, List.of(part), facts.query().source(), facts.query().binding())
            .needsEveryTime();
  }

  /** An expression in which some stored keys no longer show that they read the time. */
  Node sealed(Node expression, Collection<Node> keys) {
    Predicate<Node> isTime = this::isTime;
    return expression.replace(
        node ->
            !node.is(Kind.COLUMN) && node.has(isTime) && keys.contains(node)
                ? new Node(
                    Kind.NAME,
                    node.sql(),
                    node.find(part -> part.is(Kind.COLUMN) && !isTime.test(part)))
                : null);
  }

  /**
   * What the entry holds.
   *
   * @param further the calls of another entry that it is to replace
   */
  AggregateQuery stored(List<Node> further) {
    List<Node> keys = keysFor(evaluated());
    List<Node> calls =
        Sql.concat(calls().stream().flatMap(call -> call.variants().stream()).toList(), further);
    if (keys.stream().anyMatch(AggregateQuery::isWholeRow)
        || !calls.stream().allMatch(Variation::isRepeatable)) {
      throw new Declined(
          "a condition reads a whole row, or an aggregate's argument depends on the present time or on a subquery");
    }
    return AggregateQuery.of(
        new Source(facts.source().items(), filter()),
        Grouping.by(keys),
        calls,
        facts.query().binding());
  }
}
