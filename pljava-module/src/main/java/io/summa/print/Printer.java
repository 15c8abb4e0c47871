package io.summa.print;

import io.summa.plan.BaseJoin;
import io.summa.plan.CheckRounding;
import io.summa.plan.EveryPredicate;
import io.summa.plan.ExactPass;
import io.summa.plan.ExpectRows;
import io.summa.plan.Filter;
import io.summa.plan.FinalAggregation;
import io.summa.plan.Join;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.MergeFragments;
import io.summa.plan.OnWorkers;
import io.summa.plan.OtherRows;
import io.summa.plan.PendingChanges;
import io.summa.plan.Pivot;
import io.summa.plan.Project;
import io.summa.plan.RangeMerge;
import io.summa.plan.Reconstruct;
import io.summa.plan.Released;
import io.summa.plan.Remote;
import io.summa.plan.Restate;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.Shared;
import io.summa.plan.StatePlan;
import io.summa.plan.StoredEntry;
import io.summa.plan.Subtract;
import io.summa.plan.Union;
import io.summa.plan.WholeBuckets;
import io.summa.sql.Sql;
import io.summa.state.Finalizer;
import io.summa.state.Labels;
import io.summa.state.PartialAggregation;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Subplan;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Writes a state plan as one SELECT, whose columns are those of its schema. */
public final class Printer implements StatePlan.Visitor<SqlText> {
  private final String name;
  private final Labels labels;
  private final List<SqlText> with = new ArrayList<>();
  private final IdentityHashMap<StatePlan, String> shared = new IdentityHashMap<>();

  /** Takes a name that nothing in the query has, as it is or with a suffix. */
  Printer(String name) {
    this(name, new Labels());
  }

  private Printer(String name, Labels labels) {
    this.name = name;
    this.labels = labels;
  }

  public static String print(StatePlan plan, String name) {
    Printer printer = new Printer(name);
    return printer.complete(printer.query(plan)).at(0);
  }

  /**
   * The plan as a subquery of FROM.
   *
   * @param fenced whether its results are computed once, wherever they are used
   */
  public static Node subquery(StatePlan plan, String name, boolean fenced) {
    Subplan text =
        () -> {
          SqlText query = new Printer(name).mergeable(plan);
          return new SqlText().nested(fenced ? query.fenced() : query).at(0);
        };
    return Node.subplan(text);
  }

  /**
   * PostgreSQL merges a subquery into the query around it only if it has no WITH clause. It can
   * then leave the finalizers until after a sort and a LIMIT.
   */
  private SqlText mergeable(StatePlan plan) {
    return plan instanceof FinalAggregation node && node.input() instanceof ExactPass states
        ? results(node, relation(complete(query(states)).fenced(), states.schema()))
        : complete(query(plan));
  }

  /** A query that gives a row for each group of a plan that is flagged. */
  public static String flagged(StatePlan plan, String name) {
    Printer printer = new Printer(name);
    return printer
        .complete(printer.relation(plan).select(List.of()).where(List.of(Schema.FLAG)))
        .at(0);
  }

  SqlText query(StatePlan plan) {
    return plan.accept(this);
  }

  /** A query after the WITH queries that it reads. */
  SqlText complete(SqlText query) {
    return with.isEmpty() ? query : withQueries("WITH ").line("").add(query);
  }

  /** The same where a WITH clause has begun already. */
  SqlText continued(SqlText query) {
    return withQueries(", ").line("").add(query);
  }

  private SqlText withQueries(String start) {
    SqlText list = new SqlText();
    for (int i = 0; i < with.size(); i++) {
      list.add(i == 0 ? start : ", ").add(with.get(i));
    }
    return list;
  }

  /** Adds a WITH query that is computed once, and gives its name. */
  String materialize(String label, SqlText query) {
    String own = name + "_" + labels.unique(label);
    with.add(SqlText.of(own + " AS MATERIALIZED ").nested(query));
    return own;
  }

  String nameOf(Shared node) {
    String own = shared.get(node);
    if (own == null) {
      own = materialize(node.label(), query(node.input()));
      shared.put(node, own);
    }
    return own;
  }

  /** The spans of some whole buckets, as a value. */
  String spansOf(WholeBuckets node) {
    String own = shared.get(node);
    if (own == null) {
      own = materialize("whole_buckets", WideSql.spans(node, this));
      shared.put(node, own);
    }
    return "(TABLE " + own + ")";
  }

  /** Filters and joins become clauses of the SELECT above them. */
  Relation relation(StatePlan plan) {
    if (plan instanceof Filter filter) {
      Relation rows = relation(filter.input());
      return rows.where(rows.over(filter.conditions()));
    } else if (plan instanceof Join join) {
      return relation(join.input()).join(join);
    } else if (plan instanceof WholeBuckets node) {
      return WideSql.whole(node, this);
    } else if (plan instanceof Shared node) {
      String own = nameOf(node);
      return new Relation(SqlText.of(own), List.of(), plan.schema(), new FromItem(own), false);
    }
    return relation(query(plan), plan.schema());
  }

  private Relation relation(SqlText query, Schema schema) {
    FromItem alias = new FromItem(name + "_states");
    return new Relation(
        new SqlText().nested(query).add(" " + alias.alias()), List.of(), schema, alias, false);
  }

  /** The states of a scan are long expressions, which a finalizer reads many times. */
  private Relation computedOnce(StatePlan plan) {
    boolean scanned =
        plan instanceof Scan
            || plan instanceof OnWorkers
            || plan instanceof PendingChanges
            || plan instanceof ExactPass;
    return scanned ? relation(query(plan).fenced(), plan.schema()) : relation(plan);
  }

  private SqlText whole(StatePlan plan) {
    Relation rows = relation(plan);
    return rows.select(rows.columns(rows.schema().names()));
  }

  @Override
  public SqlText visit(Scan node) {
    return new ScanSql(node).fromRows();
  }

  @Override
  public SqlText visit(StoredEntry node) {
    return StoredSql.read(node, this);
  }

  @Override
  public SqlText visit(PendingChanges node) {
    return query(ChangesSql.scan(node));
  }

  @Override
  public SqlText visit(WholeBuckets node) {
    return whole(node);
  }

  @Override
  public SqlText visit(OtherRows node) {
    return query(WideSql.scan(node, this));
  }

  @Override
  public SqlText visit(Restate node) {
    return WideSql.restate(node, relation(node.input()));
  }

  @Override
  public SqlText visit(Remote node) {
    return RemoteSql.of(node);
  }

  @Override
  public SqlText visit(OnWorkers node) {
    return CitusSql.of(node);
  }

  @Override
  public SqlText visit(Filter node) {
    return whole(node);
  }

  @Override
  public SqlText visit(Join node) {
    return whole(node);
  }

  @Override
  public SqlText visit(Shared node) {
    return whole(node);
  }

  @Override
  public SqlText visit(Project node) {
    Relation rows = relation(node.input());
    return rows.select(
        Sql.concat(
            rows.keys(node.expressions(), rows.schema().by(node.keys())),
            rows.columns(rows.schema().contents())));
  }

  @Override
  public SqlText visit(Union node) {
    return SqlText.union(node.inputs().stream().map(this::branch).toList());
  }

  /** Any LIMIT must stay with its own branch. */
  private SqlText branch(StatePlan plan) {
    return plan instanceof StoredEntry ? new SqlText().nested(query(plan)) : query(plan);
  }

  @Override
  public SqlText visit(Merge node) {
    Relation rows = relation(node.input());
    Schema schema = new Schema(node.keys(), PartialAggregation.NONE, node.groupings(), false);
    List<String> targets = new ArrayList<>(rows.keys(Key.expressions(node.keys()), schema));
    boolean whole =
        !node.grouping().sets() && !node.keys().isEmpty() && !rows.schema().states().isNullable();
    List<String> merged = whole ? rows.merged("") : rows.mergedOrIdentity();
    int parts = rows.schema().states().parts().size();
    targets.addAll(merged.subList(0, parts));
    targets.addAll(Relation.named(rows.over(node.groupings()), schema.valueNames()));
    targets.addAll(merged.subList(parts, merged.size()));
    List<Node> clause = node.grouping().clause();
    return rows.select(targets)
        .groupBy(clause.isEmpty() ? List.of() : rows.over(List.of(Node.of(Kind.SEQUENCE, clause))));
  }

  @Override
  public SqlText visit(Subtract node) {
    return ChangesSql.subtract(node, this);
  }

  @Override
  public SqlText visit(Released node) {
    return SqlText.select(List.of("summa_once.*"))
        .line("FROM (VALUES (1), (2)) summa_round(number), LATERAL ")
        .nested(query(node.input()).fenced())
        .add(" summa_once");
  }

  /** The planner takes a condition that reads no column to let every row pass. */
  @Override
  public SqlText visit(ExpectRows node) {
    Schema schema = node.schema();
    List<String> nulls =
        Sql.concat(
            schema.keys().stream().map(key -> key.type().nothing()).toList(),
            Collections.nCopies(schema.contents().size(), "NULL"));
    SqlText padding =
        SqlText.select(nulls)
            .line("FROM generate_series(1, " + node.more() + ")")
            .line("WHERE (SELECT false)");
    return SqlText.union(List.of(branch(node.input()), padding)).fenced();
  }

  @Override
  public SqlText visit(MergeFragments node) {
    return PredicateSql.merge(node, relation(query(node.input()).fenced(), node.input().schema()));
  }

  @Override
  public SqlText visit(EveryPredicate node) {
    return PredicateSql.complete(node, relation(node.input()));
  }

  @Override
  public SqlText visit(Reconstruct node) {
    return new BasisSql(node).over(relation(node.input()));
  }

  @Override
  public SqlText visit(RangeMerge node) {
    return RangeSql.merge(node, this);
  }

  @Override
  public SqlText visit(BaseJoin node) {
    return RangeSql.join(node, this);
  }

  @Override
  public SqlText visit(CheckRounding node) {
    Relation rows = computedOnce(node.input());
    Schema schema = rows.schema();
    Finalizer.Columns columns = schema.states().columns(rows.prefix());
    Set<String> flags =
        new LinkedHashSet<>(
            schema.flagged() ? List.of(rows.prefix() + Schema.FLAG + " IS TRUE") : List.of());
    for (Finalizer call : schema.states().calls().values()) {
      call.roundingCheck(columns).ifPresent(flags::add);
      flags.addAll(node.domains() ? call.objections(columns) : List.of());
    }
    return rows.select(
        Sql.concat(
            rows.columns(schema.flagged(false).names()),
            List.of(Sql.any(List.copyOf(flags)) + " AS " + Schema.FLAG)));
  }

  /**
   * Under a LIMIT of 0 the second scan starts no parallel workers, as it would under a false WHERE.
   */
  @Override
  public SqlText visit(ExactPass node) {
    String first = materialize("first_pass", query(node.rounded()));
    String any = "EXISTS (SELECT FROM " + first + " WHERE " + Schema.FLAG + ")";
    Schema schema = node.schema();
    Optional<StatePlan> flaggedGroups = ScanSql.onlyFlagged(node.exact(), first);
    Printer second = new Printer(name, labels);
    SqlText exact = second.complete(second.query(flaggedGroups.orElse(node.exact())));
    return SqlText.union(
        List.of(
            SqlText.select(schema.names())
                .line("FROM " + first)
                .where(List.of("NOT " + (flaggedGroups.isPresent() ? Schema.FLAG : any))),
            new SqlText()
                .nested(exact.line("LIMIT (SELECT CASE WHEN " + any + " THEN NULL ELSE 0 END)"))));
  }

  @Override
  public SqlText visit(FinalAggregation node) {
    return results(node, computedOnce(node.input()));
  }

  private static SqlText results(FinalAggregation node, Relation rows) {
    Schema groups = rows.schema();
    Finalizer.Columns columns = groups.states().columns(rows.prefix());
    List<String> targets = new ArrayList<>(rows.columns(groups.keyNames()));
    groups.states().calls().values().forEach(call -> targets.add(call.value(columns)));
    targets.addAll(
        rows.columns(
            Sql.concat(groups.valueNames(), groups.flagged() ? List.of(Schema.FLAG) : List.of())));
    return rows.select(Relation.named(targets, node.schema().names()));
  }

  @Override
  public SqlText visit(Pivot node) {
    return PredicateSql.pivot(node, relation(node.input()));
  }
}
