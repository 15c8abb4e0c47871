package io.summa.approx;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Opaque;
import io.summa.catalog.Requests;
import io.summa.catalog.StoredPlan;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.query.Binding;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.List;
import java.util.Optional;

/** Chooses a synopsis for a query, and plans its answer. */
public record Approximation(Database database, Statement statement) {
  /** The text for the user. */
  public Requests.Approximated text(double confidence) {
    return planned(
        confidence,
        true,
        (question, all, answer, kept) -> {
          Synopsis synopsis = choose(question, all);
          Binding binding = question.binding();
          boolean lasting =
              binding.instability().isEmpty() && synopsis.isWatched(question.states().rowLevel());
          String call =
              "summa._estimated(%s, %s, %s)"
                  .formatted(
                      Sql.literal(statement.text()),
                      confidence,
                      lasting ? Sql.literal(kept.text()) : "NULL");
          return new Requests.Approximated(
              ColumnType.select(call, answer.names(), answer.types()),
              question.isCoveredBy(synopsis.layout())
                  ? Optional.empty()
                  : Optional.of(question.suggestion(all)));
        });
  }

  /** The plan for such a text, when it is being run and its own no longer holds. */
  public Opaque plan(double confidence) {
    return planned(confidence, false, (question, all, answer, kept) -> kept.plan());
  }

  private interface Outcome<T> {
    T of(Question question, List<Synopsis> all, Answer answer, StoredPlan.Sealed kept);
  }

  private <T> T planned(double confidence, boolean mayFold, Outcome<T> outcome) {
    Binding binding = Binding.of(database, statement);
    try {
      Question question = Question.read(binding);
      List<Synopsis> all = Synopsis.of(database, question.table());
      if (mayFold && choose(question, all).fold(database)) {
        all = Synopsis.of(database, question.table());
      }
      Synopsis synopsis = choose(question, all);
      Answer answer = Answer.of(question, synopsis, confidence);
      StoredPlan plan = StoredPlan.of(answer.statement(), binding.dependencies());
      return outcome.of(
          question,
          all,
          answer,
          plan.sealForSynopsis(database, synopsis.found().revision().orElseThrow()));
    } catch (Declined declined) {
      throw new SummaException(
          SqlState.FEATURE_NOT_SUPPORTED,
          "query cannot be approximated, since " + declined.reason(),
          null,
          "summa.rewrite gives the exact answer.");
    }
  }

  private static Synopsis choose(Question question, List<Synopsis> all) {
    List<Synopsis> fitting = all.stream().filter(question::fits).toList();
    if (fitting.isEmpty()) {
      throw new SummaException(
          SqlState.UNDEFINED_OBJECT,
          "no synopsis of " + question.table() + " fits the query",
          all.isEmpty()
              ? "The current role has none of that table."
              : "None has a measure of each column that the query sums.",
          question.suggestion(all));
    }
    String first = fitting.get(0).name();
    return fitting.stream()
        .filter(synopsis -> synopsis.isFreshFor(question.states().rowLevel()))
        .max(question.preference())
        .orElseThrow(
            () ->
                new SummaException(
                    SqlState.OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "synopsis \"" + first + "\" is stale",
                    "Its table has changed by more than inserts that it can follow.",
                    "SELECT summa.refresh_synopsis(" + Sql.literal(first) + ");"));
  }

  /** A line for {@code explain}, unless the query reads no table that has a synopsis. */
  public List<String> explain() {
    try {
      Binding binding = Binding.of(database, statement);
      if (binding.query().find(Kind.RELATION).stream()
          .allMatch(table -> Synopsis.of(database, table).isEmpty())) {
        return List.of();
      }
      Question question = Question.read(binding);
      Synopsis synopsis = choose(question, Synopsis.of(database, question.table()));
      Layout layout = synopsis.layout();
      List<Node> inCube =
          question.queryBlock().calls().stream()
              .filter(
                  call ->
                      synopsis.hasCube()
                          && question.isCoveredBy(layout)
                          && question.isInCube(call, layout))
              .toList();
      return List.of(
          "approx would use synopsis \"%s\": its sample of %d rows%s"
              .formatted(
                  synopsis.name(),
                  synopsis.found().sampleRows().orElseThrow(),
                  inCube.isEmpty()
                      ? " alone"
                      : ", and its cube for " + Sql.list(Node.each(inCube))));
    } catch (Declined declined) {
      return List.of("No approx: " + declined.reason());
    } catch (SummaException refused) {
      return List.of("No approx: " + refused.getMessage() + "; run " + refused.hint());
    }
  }
}
