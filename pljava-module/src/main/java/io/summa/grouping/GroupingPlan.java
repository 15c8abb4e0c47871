package io.summa.grouping;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Estimate;
import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.estimate.Cardinalities;
import io.summa.query.AggregateQuery;
import io.summa.query.Finals;
import io.summa.query.Grouping;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Scan;
import io.summa.query.Source;
import io.summa.query.Supply;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.Partials;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongToDoubleFunction;

/** The tree for some grouping sets of a state query, and the SQL that runs it. */
public final class GroupingPlan {
  /** The column with the number of each row's set. */
  public static final String SET = "set_number";

  /** A hash table that takes this share of its memory is freed as soon as it has been read. */
  private static final double LARGE = 0.1;

  /** How many full hash tables a statement may hold at once. */
  private static final double HELD = 8;

  private static final String FIRST_ROUND = "summa_round.number = 1";

  private final AggregateQuery finest;
  private final Sets sets;
  private final HashCosts costs;
  private final Tree tree;

  /** Takes a query that groups by all the keys of the sets. */
  public GroupingPlan(AggregateQuery finest, Sets sets, Planning planning) {
    this.finest = finest;
    this.sets = sets;
    Source source = finest.source();
    LongToDoubleFunction rows = cardinalities(source, sets, planning);
    List<Part> parts = Partials.scanned(List.copyOf(Scan.ways(finest).values()), false).parts();
    costs =
        new HashCosts(
            rows,
            Estimate.of(planning.database(), "SELECT count(*) " + source.sql()),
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
          Estimate.of(planning.database(), List.of("SELECT " + source.sql(), grouped));
      return set -> plans.get(set == Tree.ROOT ? 0 : 1).rows();
    }
    // The tree may add a node with any of the keys, of which one may only sort and another only
    // hash.
    Estimate.of(planning.database(), grouped);
    Cardinalities known = new Cardinalities(source, sets.keys(), planning.database());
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

  /** The rows of the result. */
  public double groups() {
    return sets.distinct().stream().mapToDouble(costs::rows).sum();
  }

  private List<Long> nodes() {
    List<Long> nodes = tree.from(Tree.ROOT);
    return nodes.subList(1, nodes.size());
  }

  private String edge(long node) {
    return tree.isScanned(node) ? "scan" : tree.model().unordered();
  }

  /** The rows of {@code plan_grouping_sets}. */
  public List<Json> rows() {
    Map<Long, Integer> numbers = new HashMap<>(Map.of(Tree.ROOT, 0));
    List<Json> rows = new ArrayList<>();
    rows.add(
        Json.object()
            .with("node", 0)
            .with("kind", "source")
            .with("rows", Math.round(costs.rows(Tree.ROOT)))
            .with("cost", 0));
    for (long node : nodes()) {
      numbers.put(node, numbers.size());
      rows.add(
          Json.object()
              .with("node", numbers.get(node))
              .with("parent", numbers.get(tree.parent(node)))
              .with("columns", sets.keys(node).stream().map(this::label).toList())
              .with("kind", kind(node))
              .with("edge", edge(node))
              .with("rows", Math.round(costs.rows(node)))
              .with("cost", rounded(tree.edge(node))));
    }
    return rows;
  }

  private String kind(long node) {
    return tree.isRequested(node) ? "requested" : "added";
  }

  private String label(Node key) {
    return key.is(Kind.COLUMN) && finest.source().aliases().size() == 1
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
   * Each group of each distinct set: {@link #SET}, every key, any predicate, and the values.
   *
   * @param name for WITH queries, with a suffix
   */
  public Finals write(Supply supply, boolean exact, String name, Notes notes) {
    boolean single = sets.distinct().size() == 1;
    Notes top = single ? notes : notes.under("Grouping tree: " + comparison());
    double held = 0;
    List<String> queries = new ArrayList<>();
    Map<Form, List<String>> branches = new LinkedHashMap<>();
    for (long node : tree.children(Tree.ROOT)) {
      Notes own = single ? top : describe(node, top);
      AggregateQuery query = finest.by(sets.keys(node));
      // A scan in rounds cannot be parallel, which it would hardly be with so many groups.
      boolean freed =
          !single
              && node != 0
              && costs.memory(node) > LARGE
              && 5 * costs.rows(node) > costs.rows(Tree.ROOT)
              && !supply.isSpecial(query);
      held += freed ? 0 : costs.memory(node);
      if (held > HELD) {
        throw new Declined("its hash tables would take too much memory at once");
      }
      Tally tally =
          supply.tally(
              freed ? query.where(Node.word(FIRST_ROUND)) : query, costs.rows(node), exact, own);
      List<String> values =
          finest.calls().stream().map(call -> tally.value(call.node(), "")).toList();
      List<String> kept = tally.keyed(Sql.concat(List.of(SET), Groups.keys(sets.keys().size())));
      Form form = new Form(kept, tally.merged(""), values, tally.doubts(""));
      String renamed =
          "("
              + (freed ? inRounds(tally.sql()) : tally.sql())
              + ") scanned"
              + (node == 0 ? "" : "(" + Sql.list(sets.columns(node)) + ")");
      new Branch(tally, name, queries, branches.computeIfAbsent(form, unused -> new ArrayList<>()))
          .add(node, renamed, own);
    }
    List<String> finished = new ArrayList<>();
    branches.forEach(
        (form, rows) ->
            finished.add(
                Finals.of(
                        form.kept(),
                        form.values(),
                        form.doubts(),
                        "(" + Sql.union(rows) + ") nodes")
                    .sql()));
    return new Finals(
            Sql.union(finished),
            branches.keySet().stream().anyMatch(form -> !form.doubts().isEmpty()))
        .after(queries);
  }

  /**
   * PostgreSQL keeps a hash table until the statement ends, unless it runs the node again. The
   * second round has no rows.
   */
  private static String inRounds(String groups) {
    return "SELECT summa_once.* FROM (VALUES (1), (2)) summa_round(number), LATERAL ("
        + groups
        + " OFFSET 0) summa_once";
  }

  /** Branches whose states have the same form share one finalizer. */
  private record Form(
      List<String> kept, List<String> parts, List<String> values, List<String> doubts) {}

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

  /** The nodes beneath one scan of the source. */
  private final class Branch {
    private final Tally tally;
    private final String name;
    private final List<String> queries;
    private final List<String> rows;

    Branch(Tally tally, String name, List<String> queries, List<String> rows) {
      this.tally = tally;
      this.name = name;
      this.queries = queries;
      this.rows = rows;
    }

    void add(long node, String groups, Notes notes) {
      String from = groups;
      if (!tree.children(node).isEmpty()) {
        from = name + "_node" + (queries.size() + 1);
        queries.add(Sql.materialized(from, "SELECT * FROM " + groups));
      }
      if (tree.isRequested(node)) {
        rows.add(requested(node, from));
      }
      for (long child : tree.children(node)) {
        boolean freed = child != 0 && costs.memory(child) > LARGE;
        String merged =
            tally.merge(sets.columns(child), freed ? from + " WHERE " + FIRST_ROUND : from);
        add(child, "(" + (freed ? inRounds(merged) : merged) + ") merged", describe(child, notes));
      }
    }

    /** The grand total has a row for each predicate even where there are no rows at all. */
    private String requested(long node, String from) {
      List<String> targets =
          new ArrayList<>(List.of((sets.distinct().indexOf(node) + 1) + " AS " + SET));
      for (int i = 0; i < sets.keys().size(); i++) {
        ColumnType type = finest.type(sets.keys().get(i));
        targets.add(((node >> i & 1) == 1 ? "" : type.nothing() + " AS ") + Groups.key(i));
      }
      String all =
          "generate_series(1, %d) every(%s) LEFT JOIN %s USING (%2$s)"
              .formatted(tally.predicates(), Tally.PREDICATE, from);
      return "SELECT "
          + Sql.list(Sql.concat(tally.keyed(targets), tally.columns()))
          + " FROM "
          + (node == 0 && tally.predicates() > 0 ? all : from);
    }
  }
}
