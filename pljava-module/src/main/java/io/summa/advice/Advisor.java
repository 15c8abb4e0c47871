package io.summa.advice;

import io.summa.catalog.Database;
import io.summa.catalog.Workload;
import io.summa.catalog.Workload.Aggregation;
import io.summa.catalog.Workload.Finding;
import io.summa.catalog.Workload.Skip;
import io.summa.error.SummaException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Reads a role's statements for {@code summa.advise}, which weighs what is found. */
public final class Advisor {
  private static final Duration TIME_FOR_A_TEXT = Duration.ofSeconds(2);

  private final TimedParser parser;
  private final Names names;

  Advisor(Database database, Workload.Request request, Duration timeForAText) {
    parser = new TimedParser(timeForAText, () -> Workload.pause(database));
    names = new Names(database, parser, request);
  }

  /** A finding for each statement, in their order. */
  public static List<Finding> read(Database database, Workload.Request request) {
    return request.statements().stream()
        .map(new Advisor(database, request, TIME_FOR_A_TEXT)::read)
        .toList();
  }

  private List<Aggregation> aggregations(QueryText text) {
    TimedParser.Parsed parsed = parser.parse(text);
    List<Aggregation> found = Aggregations.of(parsed.query(), names);
    if (found.isEmpty() && !parsed.whole()) {
      throw new Skipped(Skip.UNREADABLE);
    }
    return found;
  }

  Finding read(String statement) {
    try {
      List<Aggregation> found =
          QueryText.of(statement)
              .filter(names::mayAggregate)
              .map(this::aggregations)
              .orElse(List.of());
      return new Finding(found, Optional.empty());
    } catch (Skipped skipped) {
      return new Finding(List.of(), Optional.of(skipped.reason()));
    } catch (Database.Failure | SummaException | IllegalStateException fault) {
      throw fault;
    } catch (RuntimeException | StackOverflowError misread) {
      // JSqlParser's visitors fail on some of its own trees, and overflow on a long chain of
      // operators.
      return new Finding(List.of(), Optional.of(Skip.UNREADABLE));
    }
  }
}
