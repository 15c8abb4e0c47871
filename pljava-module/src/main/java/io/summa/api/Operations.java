package io.summa.api;

import io.summa.advice.Advisor;
import io.summa.approx.Approximation;
import io.summa.approx.Builder;
import io.summa.batch.Batch;
import io.summa.batch.Monitors;
import io.summa.cache.Purpose;
import io.summa.catalog.Aggregates;
import io.summa.catalog.Codec;
import io.summa.catalog.Database;
import io.summa.catalog.FirstRelease;
import io.summa.catalog.Requests;
import io.summa.catalog.StoredPlan;
import io.summa.catalog.Workload;
import io.summa.declare.Declarer;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.planner.Inspector;
import io.summa.planner.Rewriter;
import io.summa.planner.Templates;
import io.summa.quantile.MomentSketch;
import io.summa.query.Binding;
import io.summa.range.Mda;
import io.summa.sql.Sql;
import io.summa.state.Sharing;
import io.summa.syntax.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The one entry into the core. Each operation reads its request as one or two of {@link Requests}.
 */
public final class Operations {
  private final Database database;
  private final String request;
  private final boolean firstRelease;

  private Operations(Database database, String request) {
    this.request = request;
    firstRelease = FirstRelease.sent(request);
    this.database = firstRelease ? new FirstRelease(database) : database;
  }

  /** Runs an operation on a JSON argument, and answers in JSON. */
  public static String run(Database database, String operation, String argument) {
    try {
      return Codec.write(
          new Requests.Success(new Operations(database, argument).dispatch(operation)));
    } catch (SummaException exception) {
      return Codec.write(
          new Requests.Failure(
              new Requests.Message(
                  exception.state().code(),
                  exception.getMessage(),
                  exception.detail(),
                  exception.hint())));
    }
  }

  private @Nullable Object dispatch(String operation) {
    return switch (operation) {
      case "version" -> Operations.class.getPackage().getImplementationVersion();
      case "define" -> {
        Requests.Define define = read(Requests.Define.class);
        new Declarer(database).define(define.signature(), define.formula(), define.replace());
        yield null;
      }
      case "sources" -> Declarer.sources(read(Aggregates.Stored.class));
      case "expand" -> new Rewriter(Binding.of(database, statement())).expand();
      case "plan" ->
          firstRelease ? FirstRelease.unchanged(statement().text(), statement().body()) : plan();
      case "template" -> new Templates(database, statement(), read(Requests.Skeleton.class)).plan();
      case "explain_template" ->
          new Templates(database, statement(), read(Requests.Skeleton.class)).explain();
      case "as_written" ->
          Rewriter.unchanged(
              statement(),
              Binding.parameters(database, statement(), read(Requests.Plan.class).parameters())
                  .types());
      case "explain" ->
          firstRelease
              ? List.of("The query stays as written: run ALTER EXTENSION summa UPDATE")
              : explain();
      case "approx" ->
          new Approximation(database, statement()).text(read(Requests.Approx.class).confidence());
      case "estimate" ->
          new Approximation(database, statement()).plan(read(Requests.Approx.class).confidence());
      case "synopses" -> {
        Requests.Build build = read(Requests.Build.class);
        Builder.build(database, build.synopses(), build.cells(), build.backslashes());
        yield null;
      }
      case "check" -> {
        Binding.of(database, statement()).requirePrintable();
        yield statement().body();
      }
      case "mda" -> {
        Requests.Mda mda = read(Requests.Mda.class);
        yield new Mda(database, mda.backslashes())
            .query(mda.query(), mda.detail(), mda.aggregates(), mda.conditions());
      }
      case "tree" -> Inspector.tree(database, statement());
      case "filters" -> Inspector.filters(database, statement());
      case "batch" -> firstRelease ? List.of() : new Batch(database, statements()).plan();
      case "check_monitor" -> monitors().check(statement());
      case "monitors" -> monitors().plan(statements(), read(Requests.Together.class).together());
      case "advise" -> Advisor.read(database, read(Workload.Request.class));
      case "shares" -> {
        Requests.Shares shares = read(Requests.Shares.class);
        yield Sharing.derive(shares.wanted(), shares.cached());
      }
      case "quantile" -> {
        Requests.Quantile sums = read(Requests.Quantile.class);
        yield Double.toString(
            new MomentSketch(sums.rows(), sums.min(), sums.max(), sums.powers(), sums.logarithms())
                .quantile(sums.q()));
      }
      default ->
          throw new SummaException(
              SqlState.UNDEFINED_FUNCTION,
              "summa's jar has no operation \"" + operation + "\"",
              null,
              "Run summa.doctor(): the jar may be of another version than the extension.");
    };
  }

  private StoredPlan plan() {
    Requests.Plan plan = read(Requests.Plan.class);
    return new Rewriter(Binding.of(database, statement(), plan.parameters()))
        .plan(plan.prefetch() ? Purpose.PREFETCH : Purpose.ANSWER);
  }

  private List<String> explain() {
    Requests.Plan plan = read(Requests.Plan.class);
    Binding binding = Binding.of(database, statement(), plan.parameters());
    boolean approximable = plan.synopses() && binding.parameterTypes().isEmpty();
    return Sql.concat(
        new Rewriter(binding).explain(),
        approximable ? new Approximation(database, statement()).explain() : List.of());
  }

  private <T> T read(Class<T> type) {
    return Codec.read(request, type);
  }

  private Statement statement() {
    Requests.Query query = read(Requests.Query.class);
    return Statement.read(query.query(), query.backslashes());
  }

  private List<Statement> statements() {
    Requests.Queries all = read(Requests.Queries.class);
    return all.queries().stream().map(query -> Statement.read(query, all.backslashes())).toList();
  }

  private Monitors monitors() {
    return new Monitors(database, read(Requests.Windows.class));
  }
}
