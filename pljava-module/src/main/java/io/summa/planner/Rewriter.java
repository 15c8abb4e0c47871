package io.summa.planner;

import io.summa.cache.Attempts;
import io.summa.cache.PlainCost;
import io.summa.cache.Purpose;
import io.summa.cache.ReadCache;
import io.summa.cache.Reads;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Dependencies;
import io.summa.catalog.Estimate;
import io.summa.catalog.StoredPlan;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.print.CitusSql;
import io.summa.query.Binding;
import io.summa.query.Select;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.shard.FetchRows;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Placeholders;
import io.summa.syntax.Statement;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Has a query planned, has PostgreSQL check the result, and gives it in the form that was asked
 * for.
 */
public record Rewriter(Binding binding) {
  /** A statement may be expected to take this many milliseconds longer than the query. */
  private static final double TRIFLE = 2;

  private static final int MANY_BLOCKS = 20;

  /** JIT takes seconds to compile so many characters of expressions, most of which seldom run. */
  private static final int LONG = 30_000;

  /** An exact pass is longer than this, and its cost counts towards JIT although it seldom runs. */
  private static final int SHORT = 1000;

  /** PostgreSQL's default for the setting. */
  private static final double JIT_ABOVE_COST = 100_000;

  private static final String AS_WRITTEN = "The query stays as written: ";

  /**
   * The outcome of one attempt.
   *
   * @param statement nothing if the query stays as written
   * @param text what the user runs, as a pattern if there are parameters
   */
  private record Outcome(
      Optional<String> statement,
      String text,
      boolean plain,
      boolean dispensable,
      Optional<String> costs,
      Notes notes) {
    Outcome(Optional<String> statement, String text, Notes notes) {
      this(statement, text, false, false, Optional.empty(), notes);
    }

    Outcome within(Optional<String> others) {
      return new Outcome(statement, text, plain, dispensable, others, notes);
    }
  }

  /** The query in built-in aggregates only, with no cache. */
  public String expand() {
    return attempt(AccessPaths.forExpansion(new Planning(binding)), Optional.empty())
        .statement()
        .orElse(binding.statement().text());
  }

  /** The best plan, with the cache filled where it can be. */
  public StoredPlan plan(Purpose purpose) {
    return settle(purpose)
        .map(this::store)
        .orElseGet(() -> unchanged(binding.statement(), binding.parameterTypes()));
  }

  /** The same for a template, unless its texts do better with a plan each. */
  Optional<StoredPlan> planTemplate(Purpose purpose) {
    return settle(purpose).filter(Rewriter::suitsTemplate).map(this::store);
  }

  private static boolean suitsTemplate(Attempts.Settled<Outcome> settled) {
    return !settled.reads().needsLiterals()
        && (settled.reads().any() || settled.plan().statement().isEmpty());
  }

  /** Whether a stored entry serves the query because of the values of its literals. */
  boolean needsLiterals() {
    return settle(Purpose.READ).filter(settled -> settled.reads().needsLiterals()).isPresent();
  }

  private StoredPlan store(Attempts.Settled<Outcome> settled) {
    Outcome outcome = settled.plan();
    return settled.store(
        outcome.text(),
        outcome.statement(),
        outcome.statement().isEmpty() ? Optional.of(reason(outcome.notes())) : Optional.empty(),
        outcome
            .statement()
            .flatMap(unused -> aroundCitus())
            .orElseGet(() -> binding.placeholders().pattern(binding.statement().body())),
        outcome.plain(),
        outcome.dispensable(),
        outcome.costs(),
        binding);
  }

  /**
   * What answers if the statement fails. Citus may refuse the query as written, and its error would
   * then hide the one that the user should see.
   */
  private Optional<String> aroundCitus() {
    if (!binding.readsCitus()) {
      return Optional.empty();
    }
    try {
      String sql = new FetchRows(new Planning(binding), new Notes("")).in(binding.query()).sql();
      binding.probes().types(sql, names(binding.query()).size());
      return Optional.of(CitusSql.pattern(sql, binding));
    } catch (Declined declined) {
      return Optional.empty();
    }
  }

  /**
   * The lines of {@link #explain} for a template that would be kept, with its parameters as they
   * are printed.
   */
  Optional<List<String>> explainTemplate() {
    return settle(Purpose.EXPLAIN)
        .filter(Rewriter::suitsTemplate)
        .map(settled -> settled.plan().notes().lines());
  }

  /** The plan that changes nothing, and is not remembered. */
  public static StoredPlan unchanged(Statement statement, List<String> types) {
    Placeholders places = new Placeholders(statement, types);
    return new StoredPlan(
        places.pattern(statement.text()),
        Optional.empty(),
        Optional.empty(),
        places.pattern(statement.body()),
        types,
        List.of(),
        List.of(),
        List.of(),
        Optional.empty(),
        List.of(),
        List.of(),
        Optional.empty(),
        false,
        false,
        false,
        Dependencies.NONE);
  }

  /** What {@link #plan} would do, with nothing stored. */
  public List<String> explain() {
    return withNumbers(
        settle(Purpose.EXPLAIN)
            .map(settled -> settled.plan().notes().lines())
            .orElse(List.of(AS_WRITTEN + "its tables keep changing")));
  }

  /** The cache's objections say most, if it has any. */
  private String reason(Notes notes) {
    List<String> lines = withNumbers(notes.lines()).stream().map(String::strip).toList();
    List<String> objections =
        lines.stream()
            .filter(line -> line.startsWith("No cache: ") || line.startsWith("No wide entry: "))
            .toList();
    return (objections.isEmpty()
            ? lines.stream().filter(line -> line.startsWith(AS_WRITTEN))
            : objections.stream())
        .map(line -> line.substring(line.indexOf(": ") + 2))
        .distinct()
        .collect(Collectors.joining("; "));
  }

  private List<String> withNumbers(List<String> notes) {
    List<String> lines = notes;
    for (int i = 1; i <= binding.parameterTypes().size(); i++) {
      String parameter = binding.parameter(i).sql();
      String shown = "$" + i;
      lines = lines.stream().map(line -> line.replace(parameter, shown)).toList();
    }
    return lines;
  }

  private Optional<Attempts.Settled<Outcome>> settle(Purpose purpose) {
    return new Attempts(binding, purpose)
        .settle((planning, cache) -> weighed(AccessPaths.all(planning, cache), cache));
  }

  /**
   * A plan that rests on the size of a range holds for a band of costs. So does the choice to leave
   * a query alone.
   */
  private Outcome weighed(Planning planning, ReadCache cache) {
    Outcome outcome = attempt(planning, Optional.of(cache));
    if (binding.isTemplate() && cache.reads().needsLiterals()) {
      cache.reads().abandon();
    }
    return outcome.within(
        cache.reads().isWeighed() && !binding.readsCitus()
            ? new PlainCost(planning).band()
            : Optional.empty());
  }

  /** The text of a template's user is the last value of a pattern. */
  private Outcome asWritten(Notes notes) {
    return new Outcome(
        Optional.empty(),
        binding.isTemplate() && !binding.parameterTypes().isEmpty()
            ? sentText("s")
            : binding.placeholders().pattern(binding.statement().text()),
        notes);
  }

  private String sentText(String form) {
    return "%" + (binding.parameterTypes().size() + 2) + "$" + form;
  }

  private Outcome attempt(Planning planning, Optional<ReadCache> cache) {
    Notes notes = new Notes("");
    try {
      Node query = binding.query();
      if (cache.isPresent()) {
        requireWorthPlanning(query, planning);
      }
      return checked(
          query, new Planner(planning, cache).rewrite(query, notes).sql(), planning, cache, notes);
    } catch (Declined declined) {
      notes.add(AS_WRITTEN + declined.reason());
    } catch (SummaException exception) {
      if (exception.state() != SqlState.STATEMENT_TOO_COMPLEX) {
        throw exception;
      }
      notes.add(AS_WRITTEN + exception.getMessage());
    }
    cache.ifPresent(rule -> rule.reads().abandon());
    return asWritten(notes);
  }

  private void requireWorthPlanning(Node query, Planning planning) {
    int blocks =
        query.find(node -> node.is(Kind.SELECT) && new Select(node).aggregates(binding)).size();
    if (blocks > MANY_BLOCKS
        && !planning.settings().eager()
        && !binding.needsSumma()
        && binding.probes().estimate(query.sql()).milliseconds() < blocks * TRIFLE) {
      throw new Declined(
          "its " + blocks + " aggregating SELECTs take less time to run than to plan");
    }
  }

  /** PostgreSQL must accept the new statement, and find the old one's types in it. */
  private Outcome checked(
      Node query, String sql, Planning planning, Optional<ReadCache> cache, Notes notes) {
    List<String> names = names(query);
    List<ColumnType> types = binding.probes().types(query.sql(), names.size());
    if (!types.equals(binding.probes().types(sql, names.size()))) {
      throw new Declined("a column would change its type");
    } else if (cache.isEmpty()) {
      return new Outcome(Optional.of(sql), sql, notes);
    }
    Reads reads = cache.get().reads();
    int added = sql.length() - query.sql().length();
    if (added > LONG
        || (added > SHORT
            && !reads.any()
            && !planning.needsFallback()
            && planning.settings().jit()
            && planning.estimate(sql).cost() > JIT_ABOVE_COST)) {
      planning.avoidJit();
    }
    if (reads.isJoined() && !binding.readsCitus() && !planning.settings().eager()) {
      requireGain(query, sql, reads);
    }
    if (reads.any()
        || planning.needsFallback()
        || binding.isMomentary()
        || !binding.parameterTypes().isEmpty()) {
      // The caller may come to lack the right to name a type, which the query as written does not.
      boolean plain =
          reads.isPlain()
              && !planning.merges()
              && !planning.needsFallback()
              && isPlain(query)
              && binding.dependencies().types().isEmpty();
      boolean dispensable = !planning.merges() && !binding.needsSumma();
      return new Outcome(
          Optional.of(sql),
          throughQuery(names, types),
          plain,
          dispensable,
          Optional.empty(),
          notes);
    }
    // The user runs this text directly, where nothing can step in if PostgreSQL cannot plan it.
    binding.probes().estimate(sql);
    String text = whileDefinitionsHold(sql, query.sql());
    return new Outcome(Optional.of(text), text, notes);
  }

  /**
   * From outside, PostgreSQL may narrow a SELECT to a few rows, of which the cache knows nothing.
   */
  private void requireGain(Node query, String sql, Reads reads) {
    List<Estimate> both = binding.probes().estimates(List.of(query.sql(), sql), reads.groups());
    double written = both.get(0).milliseconds();
    double cached = both.get(1).milliseconds() + reads.milliseconds();
    if (cached > written + TRIFLE) {
      throw new Declined(
          "with stored groups it would take about "
              + Math.round(cached)
              + " ms, and as it is "
              + Math.round(written));
    }
  }

  private String throughQuery(List<String> names, List<ColumnType> types) {
    Placeholders places = binding.placeholders();
    int count = binding.parameterTypes().size();
    String values = count == 0 ? "" : ", %" + (count + 1) + "$L::text[]";
    String call =
        "summa.query("
            + (binding.isTemplate() && count > 0
                ? sentText("L")
                : places.escaped(Sql.literal(binding.statement().text())) + values)
            + ")";
    return ColumnType.select(call, names, types, places::escaped);
  }

  /** The checks are decided at planning, so only one branch is planned and its order is kept. */
  private String whileDefinitionsHold(String expanded, String written) {
    String hold = Sql.all(binding.definitionChecks());
    return binding.definitionChecks().isEmpty()
        ? expanded
        : ("SELECT * FROM (" + expanded + ") expanded WHERE " + hold + "\nUNION ALL\n")
            + ("SELECT * FROM (" + written + ") written WHERE NOT (" + hold + ")");
  }

  /** Whether the query is one SELECT that does nothing with its groups but list them. */
  private static boolean isPlain(Node query) {
    return query.children().size() == 1
        && query.child(0).is(Kind.SELECT)
        && query.child(0).children().stream()
            .allMatch(c -> List.of("SELECT", "FROM", "WHERE", "GROUP BY").contains(c.text()))
        && !new Select(query.child(0))
            .output()
            .has(n -> n.is(Kind.QUERY) || n.is("OVER") || n.is("DISTINCT"));
  }

  private static List<String> names(Node query) {
    List<String> names = Select.namesOf(query);
    if (names.isEmpty()) {
      throw new Declined("it does not start with a SELECT of some columns");
    }
    return names;
  }
}
