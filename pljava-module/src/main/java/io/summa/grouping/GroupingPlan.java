package io.summa.grouping;

import io.summa.catalog.Estimate;
import io.summa.catalog.Requests;
import io.summa.error.Declined;
import io.summa.estimate.Cardinalities;
import io.summa.fragment.Fragments;
import io.summa.plan.EveryPredicate;
import io.summa.plan.Filter;
import io.summa.plan.FinalAggregation;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.Project;
import io.summa.plan.Released;
import io.summa.plan.Scan;
import io.summa.plan.Shared;
import io.summa.plan.StatePlan;
import io.summa.plan.Union;
import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongToDoubleFunction;

/** The tree for some grouping sets of a state query, and the plan that follows it. */
public final class GroupingPlan {
  /** A hash table that takes this share of its memory is freed as soon as it has been read. */
  private static final double LARGE = 0.1;

  /** How many full hash tables a statement may hold at once. */
  private static final double HELD = 8;

  private final Planning planning;

  private final AggregateQuery finest;
  private final Sets sets;
  private final HashCosts costs;
  private final Tree tree;

  /** Takes a query that groups by all the keys of the sets. */
  public GroupingPlan(AggregateQuery finest, Sets sets, Planning planning) {
    this.finest = finest;
    this.sets = sets;
    this.planning = planning;
    Source source = finest.source();
    LongToDoubleFunction rows = cardinalities(source, sets, planning);
    List<Part> parts = PartialAggregation.ofFloats(finest.decompositions()).parts();
    costs =
        new HashCosts(
            rows,
            planning.probes().estimate("SELECT count(*) " + source.sql()),
            planning.settings(),
            parts.size(),
            (int)
                parts.stream()
                    .filter(p -> p.form() == Part.Form.STATE && p.state().principal().isRounded())
                    .count());
    tree =
        TopDownSplitting.plan(
            sets.all(),
            planning.settings().costModel().equals("paper") ? CostModel.paper(rows) : costs);
  }

  /** One set needs no sample, since there is nothing to choose. */
  private static LongToDoubleFunction cardinalities(Source source, Sets sets, Planning planning) {
    String grouped = "SELECT count(*) " + source.sql() + Grouping.by(sets.keys()).sql();
    if (sets.distinct().size() == 1) {
      List<Estimate> plans =
          planning.probes().estimates(List.of("SELECT " + source.sql(), grouped));
      return set -> plans.get(set == Tree.ROOT ? 0 : 1).rows();
    }
    // The tree may add a node with any of the keys, of which one may only sort and another only
    // hash.
    planning.probes().estimate(grouped);
    Cardinalities known = new Cardinalities(source, sets.keys(), planning.probes());
    return set -> set == Tree.ROOT ? known.rows() : known.of(set);
  }

  /** The expected time in milliseconds, whichever model chose the tree. */
  public double time() {
    return nodes().stream().mapToDouble(node -> costs.sort(tree.parent(node), node)).sum();
  }

  /** The same for PostgreSQL's own grouping sets. */
  public double naiveTime() {
    return costs.naive(sets.all());
  }

  /** The same for a query of its own for each set. */
  public double separateTime() {
    return sets.distinct().stream().mapToDouble(set -> costs.sort(Tree.ROOT, set)).sum();
  }

  /** The rows of the result. */
  public double groups() {
    return sets.distinct().stream().mapToDouble(costs::rows).sum();
  }

  /** The groups of one set, or the rows of the source for {@link Tree#ROOT}. */
  public double groups(long set) {
    return costs.rows(set);
  }

  private List<Long> nodes() {
    List<Long> nodes = tree.from(Tree.ROOT);
    return nodes.subList(1, nodes.size());
  }

  private String edge(long node) {
    return tree.isScanned(node) ? "scan" : tree.model().unordered();
  }

  /** The rows of {@code plan_grouping_sets}. */
  public List<Requests.TreeRow> rows() {
    Map<Long, Integer> numbers = new HashMap<>(Map.of(Tree.ROOT, 0));
    List<Requests.TreeRow> rows = new ArrayList<>();
    rows.add(
        new Requests.TreeRow(
            0,
            Optional.empty(),
            Optional.empty(),
            "source",
            Optional.empty(),
            Math.round(costs.rows(Tree.ROOT)),
            BigDecimal.ZERO));
    for (long node : nodes()) {
      numbers.put(node, rows.size());
      rows.add(
          new Requests.TreeRow(
              rows.size(),
              Optional.ofNullable(numbers.get(tree.parent(node))),
              Optional.of(sets.keys(node).stream().map(this::label).toList()),
              kind(node),
              Optional.of(edge(node)),
              Math.round(costs.rows(node)),
              rounded(tree.edge(node))));
    }
    return rows;
  }

  private String kind(long node) {
    return tree.isRequested(node) ? "requested" : "added";
  }

  private String label(Node key) {
    return key.is(Kind.COLUMN) && finest.source().fromItems().size() == 1
        ? key.child(0).text()
        : key.sql();
  }

  private static BigDecimal rounded(double cost) {
    return new BigDecimal(
        BigDecimal.valueOf(cost).round(new MathContext(3)).stripTrailingZeros().toPlainString());
  }

  /** The tree's cost beside the naive one, in the units of its model. */
  public String comparison() {
    double naive =
        tree.model().equals(costs) ? naiveTime() : new Tree(sets.all(), tree.model()).cost();
    return "cost " + rounded(tree.cost()) + ", against a naive cost of " + rounded(naive);
  }

  /**
   * The results for each group of each distinct set, by {@link Key#SET}, every key and any
   * predicate.
   *
   * @param fragments the predicates whose fragments are merged, if there are any
   */
  public StatePlan plan(Optional<Fragments> fragments, Notes notes) {
    boolean single = sets.distinct().size() == 1;
    Notes top = single ? notes : notes.under("Grouping tree: " + comparison());
    double held = 0;
    List<StatePlan> finals = new ArrayList<>();
    for (long node : tree.children(Tree.ROOT)) {
      Notes own = single ? top : describe(node, top);
      AggregateQuery query = finest.by(single ? sets.keys(node) : finestFirst(node));
      // A scan in rounds cannot be parallel, which it would hardly be with so many groups.
      boolean freed =
          !single
              && node != 0
              && costs.memory(node) > LARGE
              && 5 * costs.rows(node) > costs.rows(Tree.ROOT)
              && !planning.hasAccessPath(query);
      held += freed ? 0 : costs.memory(node);
      if (held > HELD) {
        throw new Declined("its hash tables would take too much memory at once");
      }
      Scan scan = Scan.forMerging(query, costs.rows(node));
      Scan rows = freed ? scan.where(Released.FIRST_ROUND) : scan;
      StatePlan groups =
          fragments.map(each -> each.of(rows, own)).orElseGet(() -> planning.noted(rows, own));
      List<StatePlan> requested = new ArrayList<>();
      descend(
          node,
          freed ? new Released(groups) : groups,
          fragments.map(Fragments::predicates).orElse(0),
          requested,
          own);
      finals.add(new FinalAggregation(Union.of(requested)));
    }
    return Union.of(finals);
  }

  /** If PostgreSQL sorts, most comparisons then end at the first key, which it has at hand. */
  private List<Node> finestFirst(long node) {
    return sets.keys(node).stream()
        .sorted(Comparator.comparingDouble(key -> -costs.rows(sets.mask(List.of(key)))))
        .toList();
  }

  private Notes describe(long node, Notes notes) {
    return notes.under(
        "(%s): %s, %s edge, about %d rows, cost %s"
            .formatted(
                Sql.list(sets.keys(node).stream().map(this::label).toList()),
                kind(node),
                edge(node),
                Math.round(costs.rows(node)),
                rounded(tree.edge(node))));
  }

  /** Adds the sets at a node and beneath it, each merged from its parent. */
  private void descend(
      long node, StatePlan groups, int predicates, List<StatePlan> requested, Notes notes) {
    StatePlan own = tree.children(node).isEmpty() ? groups : new Shared(groups, "node");
    List<Key> predicate = predicates == 0 ? List.of() : List.of(Key.PREDICATE);
    if (tree.isRequested(node)) {
      List<Node> values =
          new ArrayList<>(List.of(Node.literal(String.valueOf(sets.distinct().indexOf(node) + 1))));
      List<Key> keys = Key.of(finest);
      keys.forEach(
          key ->
              values.add(
                  sets.keys(node).contains(key.expression())
                      ? key.expression()
                      : Node.word(key.type().nothing())));
      requested.add(
          new Project(
              node == 0 && predicates > 0 ? new EveryPredicate(own, predicates) : own,
              Sql.concat(Sql.concat(List.of(Key.SET), keys), predicate),
              Sql.concat(values, Key.expressions(predicate))));
    }
    for (long child : tree.children(node)) {
      boolean freed = child != 0 && costs.memory(child) > LARGE;
      List<Key> keys =
          Sql.concat(
              finestFirst(child).stream().map(key -> Key.of(key, finest.type(key))).toList(),
              predicate);
      StatePlan merged =
          freed
              ? new Released(Merge.by(new Filter(own, List.of(Released.FIRST_ROUND)), keys))
              : Merge.by(own, keys);
      descend(child, merged, predicates, requested, describe(child, notes));
    }
  }
}
