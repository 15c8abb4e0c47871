package io.summa.batch;

import io.summa.cache.Attempts;
import io.summa.cache.Purpose;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Estimate;
import io.summa.catalog.StoredPlan;
import io.summa.error.Declined;
import io.summa.planner.AccessPaths;
import io.summa.query.Binding;
import io.summa.query.QueryBlock;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.ArrayList;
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

  private Map<Integer, String> share(Map<Integer, QueryBlock> queries, Binding binding) {
    List<String> plain =
        queries.values().stream().map(query -> query.block().node().sql()).toList();
    double apart =
        binding.probes().estimates(plain).stream().mapToDouble(Estimate::milliseconds).sum();
    Attempts.Settled<SharedScan> settled =
        new Attempts(binding, Purpose.ANSWER)
            .settle(
                (planning, cache) -> {
                  SharedScan scan =
                      new SharedScan(queries, List.of(), AccessPaths.all(planning, cache));
                  if (scan.plan().tree().groups() > MOST_GROUPS
                      || (scan.plan().time() > Math.max(TRIFLE, 1.5 * apart)
                          && !planning.settings().eager())) {
                    throw new Declined("sharing would not pay");
                  }
                  binding.probes().types(scan.statement(), 1);
                  return scan;
                })
            .orElseThrow(() -> new Declined("its tables keep changing"));
    SharedScan shared = settled.plan();
    boolean tracked = binding.obstacles(Node.of(Kind.SEQUENCE, sources(queries))).isEmpty();
    StoredPlan.Sealed sealed =
        settled
            .store("", Optional.of(shared.statement()), Optional.empty(), "", false, false, Optional.empty(), binding)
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
    return own;
  }

  private static List<Node> sources(Map<Integer, QueryBlock> queries) {
    return queries.values().stream().map(query -> query.block().node()).toList();
  }
}
