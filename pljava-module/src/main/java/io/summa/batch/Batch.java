package io.summa.batch;

import io.summa.cache.ReadCache;
import io.summa.cache.Reads;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Estimate;
import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.plan.Plan;
import io.summa.plan.Supplies;
import io.summa.query.Binding;
import io.summa.query.Notes;
import io.summa.query.Outline;
import io.summa.query.Planning;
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

  /** A statement for each query, or null for one that shares nothing. */
  public List<Json> plan() {
    List<Integer> places =
        IntStream.range(0, statements.size())
            .filter(i -> statements.get(i).wellFormed())
            .boxed()
            .toList();
    if (places.size() > 1) {
      Members.bindThose(database, statements, places, this::requireSteady).ifPresent(this::share);
    }
    return IntStream.range(0, statements.size()).mapToObj(i -> Json.of(texts.get(i))).toList();
  }

  /** Results wait between statements, so it must be possible to tell that they still hold. */
  private void requireSteady(Members members) {
    Binding binding = members.binding();
    if (binding.instability() != null
        || !binding.basis().sendTo(database, "_is_watchable").flag("watchable")) {
      throw new Declined("its result may change unseen");
    }
  }

  private void share(Members members) {
    Map<Set<Node>, Map<Integer, Outline>> sources = new LinkedHashMap<>();
    Set<List<Node>> admitted = new HashSet<>();
    for (int place : members.queries().keySet()) {
      try {
        Outline query = members.outline(place);
        List<Node> shape =
            Stream.of(query.source().items(), query.grouping().columns(), query.calls())
                .flatMap(List::stream)
                .toList();
        if (!admitted.contains(shape)) {
          Shared.admit(query, members.binding());
          admitted.add(shape);
        }
        sources
            .computeIfAbsent(Set.copyOf(query.source().items()), items -> new LinkedHashMap<>())
            .put(place, query);
      } catch (Declined alone) {
        texts.remove(place);
      }
    }
    for (Map<Integer, Outline> queries : sources.values()) {
      try {
        texts.putAll(queries.size() > 1 ? share(queries, members.binding()) : Map.of());
      } catch (Declined alone) {
        texts.keySet().removeAll(queries.keySet());
      }
    }
  }

  private Map<Integer, String> share(Map<Integer, Outline> queries, Binding binding) {
    Reads reads = new Reads();
    Planning planning =
        new Planning(
            binding, true, self -> new Supplies(self, new ReadCache(binding, reads, false)));
    Shared shared = new Shared(queries, List.of(), planning);
    List<String> plain =
        queries.values().stream().map(query -> query.block().node().sql()).toList();
    double apart = Estimate.of(database, plain).stream().mapToDouble(Estimate::milliseconds).sum();
    if (shared.plan().tree().groups() > MOST_GROUPS
        || (shared.plan().time() > Math.max(TRIFLE, 1.5 * apart) && !planning.settings().eager())) {
      throw new Declined("sharing would not pay");
    }
    String statement = shared.statement();
    ColumnType.of(database, statement, 1);
    Json sealed =
        new Plan("", statement, "", reads, binding.basis(), new Notes(""))
            .write()
            .with(
                "tracked",
                binding.obstacles(Node.of(Kind.SEQUENCE, List.copyOf(sources(queries)))).isEmpty())
            .sendTo(database, "_seal");

    Map<Integer, String> own = new HashMap<>();
    queries.forEach(
        (place, query) -> {
          List<String> arguments =
              new ArrayList<>(
                  List.of(
                      Sql.literal(statements.get(place).text()),
                      sealed.text("id"),
                      place.toString(),
                      Sql.literal(shared.reader(place))));
          arguments.addAll(
              own.isEmpty()
                  ? List.of(Sql.literal(sealed.with("slots", queries.keySet()).toString()))
                  : List.of());
          own.put(
              place,
              ColumnType.select(
                  "summa._batched(" + Sql.list(arguments) + ")",
                  query.block().names(),
                  shared.types(place)));
        });
    return own;
  }

  private static List<Node> sources(Map<Integer, Outline> queries) {
    return queries.values().stream().map(query -> query.block().node()).toList();
  }
}
