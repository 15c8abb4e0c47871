package io.summa.batch;

import io.summa.cache.Attempts;
import io.summa.cache.Purpose;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Estimate;
import io.summa.catalog.StoredPlan;
import io.summa.error.Declined;
import io.summa.grouping.Tree;
import io.summa.planner.AccessPaths;
import io.summa.query.Binding;
import io.summa.query.QueryBlock;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Gives each query of a batch a statement. The first over some tables does the work of them all.
 */
public final class Batch {
  /** The results wait in the session's memory. */
  private static final double MOST_GROUPS = 1_000_000;

  /** So many groups are passed on in no time. */
  private static final double FEW_GROUPS = 10_000;

  /** Passing a group on takes about as long as scanning so many rows. */
  private static final double ROWS_FOR_A_GROUP = 50;

  /** Below this many milliseconds there is nothing to lose. */
  private static final double TRIFLE = 50;

  private final Database database;
  private final List<Statement> statements;
  private final Map<Integer, String> texts = new HashMap<>();

  public Batch(Database database, List<Statement> statements) {
    this.database = database;
    this.statements = List.copyOf(statements);
  }

  /** A statement for each query, or nothing for one that shares nothing. */
  public List<Optional<String>> plan() {
    List<Integer> places =
        IntStream.range(0, statements.size())
            .filter(i -> statements.get(i).wellFormed())
            .boxed()
            .toList();
    if (places.size() > 1) {
      Members.bindThose(database, statements, places, this::requireSteady).ifPresent(this::share);
    }
    return IntStream.range(0, statements.size())
        .mapToObj(i -> Optional.ofNullable(texts.get(i)))
        .toList();
  }

  /** Results wait between statements, so it must be possible to tell that they still hold. */
  private void requireSteady(Members members) {
    Binding binding = members.binding();
    if (binding.instability().isPresent()
        || !StoredPlan.isWatchable(database, binding.dependencies())) {
      throw new Declined("its result may change unseen");
    }
  }

  private void share(Members members) {
    Map<Set<Node>, Map<Integer, QueryBlock>> sources = new LinkedHashMap<>();
    Set<List<Node>> admitted = new HashSet<>();
    for (int place : members.queries().keySet()) {
      try {
        QueryBlock query = members.block(place, true);
        List<Node> shape =
            Stream.of(query.source().items(), query.grouping().columns(), query.calls())
                .flatMap(List::stream)
                .toList();
        if (!admitted.contains(shape)) {
          SharedScan.admit(query, members.binding());
          admitted.add(shape);
        }
        sources
            .computeIfAbsent(Set.copyOf(query.source().items()), items -> new LinkedHashMap<>())
            .put(place, query);
      } catch (Declined alone) {
        texts.remove(place);
      }
    }
    for (Map<Integer, QueryBlock> queries : sources.values()) {
      try {
        texts.putAll(queries.size() > 1 ? share(queries, members.binding()) : Map.of());
      } catch (Declined alone) {
        texts.keySet().removeAll(queries.keySet());
      }
    }
  }

  /** The scan for those of some queries that gain from it. */
  private static SharedScan scan(Map<Integer, QueryBlock> queries, Planning planning) {
    SharedScan all = new SharedScan(queries, List.of(), planning);
    Map<Integer, QueryBlock> small = withFewGroups(all, planning.settings().eager());
    if (small.size() < 2) {
      throw new Declined("its groups are too many to share");
    }
    SharedScan scan =
        small.size() == queries.size() ? all : new SharedScan(small, List.of(), planning);
    double apart =
        planning.probes().estimates(Node.each(sources(small))).stream()
            .mapToDouble(Estimate::milliseconds)
            .sum();
    // PostgreSQL makes light of hashing. But it alone knows what an index does for a predicate.
    double allowed =
        Math.max(1.5 * apart, scan.hasPredicates() ? 0 : scan.plan().tree().separateTime());
    if (scan.plan().time() > Math.max(TRIFLE, allowed) && !planning.settings().eager()) {
      throw new Declined("sharing would not pay");
    }
    planning.probes().types(scan.statement(), 1);
    return scan;
  }

  /** A query with nearly as many groups as rows runs faster alone than its groups are passed on. */
  private static Map<Integer, QueryBlock> withFewGroups(SharedScan all, boolean eager) {
    double most =
        eager
            ? MOST_GROUPS
            : Math.max(FEW_GROUPS, all.plan().tree().groups(Tree.ROOT) / ROWS_FOR_A_GROUP);
    Map<Integer, QueryBlock> small = new LinkedHashMap<>(all.queries());
    double total = 0;
    for (int place :
        all.queries().keySet().stream().sorted(Comparator.comparingDouble(all::groups)).toList()) {
      total += all.groups(place);
      if (all.groups(place) > most || total > MOST_GROUPS) {
        small.remove(place);
      }
    }
    return small;
  }

  private Map<Integer, String> share(Map<Integer, QueryBlock> candidates, Binding binding) {
    Attempts.Settled<SharedScan> settled =
        new Attempts(binding, Purpose.ANSWER)
            .settle((planning, cache) -> scan(candidates, AccessPaths.all(planning, cache)))
            .orElseThrow(() -> new Declined("its tables keep changing"));
    SharedScan shared = settled.plan();
    Map<Integer, QueryBlock> queries = shared.queries();
    boolean tracked = binding.obstacles(Node.of(Kind.SEQUENCE, sources(queries))).isEmpty();
    StoredPlan.Sealed sealed =
        settled
            .store(
                "",
                Optional.of(shared.statement()),
                Optional.empty(),
                "",
                false,
                false,
                Optional.empty(),
                binding)
            .sealForBatch(database, tracked, List.copyOf(queries.keySet()));
    Map<Integer, String> own = new HashMap<>();
    queries.forEach(
        (place, query) -> {
          List<String> arguments =
              new ArrayList<>(
                  List.of(
                      Sql.literal(statements.get(place).text()),
                      String.valueOf(sealed.id()),
                      place.toString(),
                      Sql.literal(shared.reader(place))));
          arguments.addAll(own.isEmpty() ? List.of(Sql.literal(sealed.text())) : List.of());
          own.put(
              place,
              ColumnType.select(
                  "summa._batched(" + Sql.list(arguments) + ")",
                  query.block().names(),
                  shared.types(place)));
        });
    candidates.forEach(
        (place, query) -> {
          if (!tracked && !binding.needsSumma() && isOnePass(query)) {
            own.putIfAbsent(place, statements.get(place).text());
          }
        });
    return own;
  }

  /** Without the cache no rule has anything for such a query, so it need not be planned alone. */
  private static boolean isOnePass(QueryBlock query) {
    return query.source().fromItems().size() == 1
        && !query.grouping().sets()
        && query.aggregates().size() == 1
        && !query.block().node().has(node -> node.is(Kind.QUERY));
  }

  private static List<Node> sources(Map<Integer, QueryBlock> queries) {
    return queries.values().stream().map(query -> query.block().node()).toList();
  }
}
