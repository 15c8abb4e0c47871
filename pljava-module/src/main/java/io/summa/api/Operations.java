package io.summa.api;

import io.summa.approx.Approximation;
import io.summa.approx.Builder;
import io.summa.batch.Batch;
import io.summa.batch.Monitors;
import io.summa.catalog.Database;
import io.summa.catalog.Json;
import io.summa.declare.Declarer;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.plan.Inspector;
import io.summa.plan.Mode;
import io.summa.plan.Planner;
import io.summa.quantile.MomentSketch;
import io.summa.query.Binding;
import io.summa.range.Mda;
import io.summa.sql.Sql;
import io.summa.state.Sharing;
import io.summa.syntax.Statement;
import java.math.BigDecimal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The one entry into the core. */
public final class Operations {
  private Operations() {}

  /** Runs an operation on a JSON argument, and answers in JSON. */
  public static String run(Database database, String operation, String argument) {
    try {
      Json result = Json.of(dispatch(database, operation, Json.parse(argument)));
      return Json.object().with("result", result).toString();
    } catch (SummaException exception) {
      Json error =
          Json.object()
              .with("code", exception.state().code())
              .with("message", exception.getMessage())
              .with("detail", exception.detail())
              .with("hint", exception.hint());
      return Json.object().with("error", error).toString();
    }
  }

  private static @Nullable Object dispatch(Database database, String operation, Json request) {
    return switch (operation) {
      case "version" -> Operations.class.getPackage().getImplementationVersion();
      case "define" -> {
        new Declarer(database)
            .define(request.text("signature"), request.text("formula"), request.flag("replace"));
        yield null;
      }
      case "expand" -> planner(database, request, Mode.EXPAND).plan().text();
      case "plan" ->
          request.get("version").isNull()
              ? beforeUpdate(statement(request))
              : planner(database, request, Mode.REWRITE).plan().write();
      case "explain" ->
          Sql.concat(
              planner(database, request, Mode.EXPLAIN).plan().notes().lines(),
              request.flag("synopses")
                  ? new Approximation(database, statement(request)).explain()
                  : List.of());
      case "approx", "estimate" ->
          new Approximation(database, statement(request))
              .plan(request.real("confidence"), operation.equals("approx"));
      case "synopses" -> {
        Builder.build(
            database,
            request.items("synopses"),
            (int) request.number("cells"),
            request.flag("backslashes"));
        yield null;
      }
      case "check" -> {
        Statement statement = statement(request);
        Binding.of(database, statement).requirePrintable();
        yield statement.body();
      }
      case "mda" ->
          new Mda(database, request.flag("backslashes"))
              .query(
                  request.text("query"),
                  request.text("detail"),
                  request.texts("aggregates"),
                  request.texts("conditions"));
      case "tree" -> Inspector.tree(database, statement(request));
      case "filters" -> Inspector.filters(database, statement(request));
      case "batch" -> new Batch(database, statements(request)).plan();
      case "check_monitor" -> monitors(database, request).check(statement(request));
      case "monitors" ->
          monitors(database, request).plan(statements(request), request.flag("together"));
      case "shares" -> Sharing.derive(request.text("wanted"), request.text("cached"));
      case "quantile" ->
          Double.toString(sketch(request).quantile(Double.parseDouble(request.text("q"))));
      default ->
          throw new SummaException(
              SqlState.UNDEFINED_FUNCTION,
              "summa's jar has no operation \"" + operation + "\"",
              null,
              "Run summa.doctor(): the jar may be of another version than the extension.");
    };
  }

  /**
   * The query as written, for the SQL of version 0.1.0. That calls this jar from the time that it
   * is installed until the extension is updated.
   */
  private static Json beforeUpdate(Statement statement) {
    return Json.object()
        .with("text", statement.text())
        .with("statement", statement.body())
        .with("bound", "")
        .with("entries", List.of())
        .with("filled", List.of())
        .with("guards", List.of())
        .with("lasting", false);
  }

  private static Planner planner(Database database, Json request, Mode mode) {
    return new Planner(database, statement(request), mode);
  }

  private static Statement statement(Json request) {
    return Statement.read(request.text("query"), request.flag("backslashes"));
  }

  private static List<Statement> statements(Json request) {
    return request.texts("queries").stream()
        .map(query -> Statement.read(query, request.flag("backslashes")))
        .toList();
  }

  private static Monitors monitors(Database database, Json request) {
    return new Monitors(
        database,
        request.text("column"),
        request.text("seconds"),
        request.text("from"),
        request.text("until"));
  }

  private static MomentSketch sketch(Json request) {
    return new MomentSketch(
        request.number("rows"),
        new BigDecimal(request.text("min")),
        new BigDecimal(request.text("max")),
        request.texts("powers").stream().map(BigDecimal::new).toList(),
        request.texts("logarithms").stream().map(BigDecimal::new).toList());
  }
}
