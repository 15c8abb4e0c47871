package io.summa.query;

import io.summa.catalog.BoundQuery;
import io.summa.catalog.BoundQuery.Feature;
import io.summa.catalog.BoundQuery.Routine;
import io.summa.catalog.Dependencies;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;

/**
 * Decides from what a query uses whether it may be rewritten, and whether its states may be kept.
 */
final class Hazards {
  /** Of the built-in functions that are only STABLE, these read nothing but settings. */
  private static final List<String> SETTINGS_PREFIXES =
      List.of(
          "timestamptz_",
          "timestamp_",
          "date_",
          "to_json",
          "json_build_",
          "jsonb_build_",
          "json_agg",
          "jsonb_agg",
          "json_object_agg",
          "jsonb_object_agg",
          "array_to_",
          "row_to_json");

  private static final Set<String> SETTINGS_NAMES =
      Set.of(
          "date",
          "time",
          "timestamp",
          "extract",
          "to_char",
          "to_date",
          "to_timestamp",
          "to_number",
          "make_timestamptz",
          "interval_pl_timestamptz",
          "overlaps",
          "generate_series",
          "in_range",
          "concat",
          "concat_ws",
          "format",
          "textanycat",
          "anytextcat",
          "money",
          "numeric",
          "quote_literal",
          "quote_nullable");

  /** These are only ever called by name. */
  private static final Set<String> CLOCK =
      Set.of("now", "transaction_timestamp", "statement_timestamp", "age", "current_setting");

  private static final Pattern SESSION_VALUE =
      Pattern.compile("CURRENT_[A-Z]+|LOCALTIME[A-Z]*|[A-Z_]*USER");

  private Hazards() {}

  /** Whether a node is the present time, or another value of the session. */
  static boolean readsClock(Node node) {
    return (node.is(Kind.CALL) && CLOCK.contains(node.text()))
        || ((node.is(Kind.CALL) || node.is(Kind.WORD))
            && SESSION_VALUE.matcher(node.text()).matches());
  }

  /** Why the query must stay as it is written. */
  static Optional<String> obstacle(BoundQuery query, Statement statement) {
    for (Routine function : query.functions()) {
      if (function.volatility().equals("v")) {
        return Optional.of("it calls the volatile function " + function.name());
      } else if (!function.executable()) {
        return Optional.of("you may not execute " + function.printed());
      } else if (function.builtIn() && function.name().matches("tsquery_(eq|ne|lt|le|gt|ge|cmp)")) {
        return Optional.of(
            "it compares values of tsquery, whose brackets PostgreSQL does not print");
      }
    }
    return first(
        query,
        feature ->
            switch (feature) {
              case MISPRINTED ->
                  "as PostgreSQL prints it, it would call other functions or operators";
              case OUTER_AGGREGATE -> "a subquery holds an aggregate of the query around it";
              case INHERITED_KEY ->
                  "it relies on a primary key, which does not hold across a table's children";
              case TABLE_SAMPLE -> "it samples a table";
              case ROW_LOCK -> "it locks rows";
              case HIDDEN_CATALOG ->
                  "the search path lets other schemas hide the built-in functions";
              case NO_ARRAY_NULLS -> "array_nulls is off";
              case TIME_CONSTANT ->
                  statement.namesToday()
                      ? "it has a time such as 'now', which depends on when it is read"
                      : "";
              case SESSION_VALUE, TIME_FROM_TEXT, OBJECT_NAME, SYSTEM_COLUMN, TEXT_CONVERSION -> "";
            });
  }

  /**
   * Why its result may change although no table does.
   *
   * @param apartFromClock whether to pass over all that {@link #readsClock} can find
   */
  static Optional<String> instability(BoundQuery query, boolean apartFromClock) {
    for (Routine function : query.functions()) {
      if (function.volatility().equals("s")
          && !readsOnlySettings(function)
          && !(apartFromClock && function.builtIn() && CLOCK.contains(function.name()))) {
        return Optional.of(
            function.printed()
                + " is not IMMUTABLE, so it may depend on the time or on other data");
      }
    }
    Optional<String> reason =
        first(
            query,
            feature ->
                switch (feature) {
                  case SESSION_VALUE ->
                      apartFromClock ? "" : "it depends on the current time or role";
                  case TIME_FROM_TEXT -> "it reads times from text, which may say \"now\"";
                  case OBJECT_NAME ->
                      "it depends on the names or the definitions of other database objects";
                  case SYSTEM_COLUMN -> "it reads a system column, which changes without a write";
                  case MISPRINTED,
                      OUTER_AGGREGATE,
                      INHERITED_KEY,
                      TABLE_SAMPLE,
                      ROW_LOCK,
                      HIDDEN_CATALOG,
                      NO_ARRAY_NULLS,
                      TIME_CONSTANT,
                      TEXT_CONVERSION ->
                      "";
                });
    return reason.isPresent() || query.dependencies().stamp().isPresent()
        ? reason
        : Optional.of("this transaction's snapshot may not show the latest definitions");
  }

  /** The body of a user's function may read any setting, and the search path. */
  static Dependencies dependencies(BoundQuery query) {
    boolean users =
        query.functions().stream().anyMatch(function -> function.plain() && !function.builtIn());
    boolean stable =
        query.functions().stream().anyMatch(function -> function.volatility().equals("s"));
    return query
        .dependencies()
        .keeping(users || stable || query.features().contains(Feature.TEXT_CONVERSION), users);
  }

  private static Optional<String> first(BoundQuery query, Function<Feature, String> reasons) {
    return query.features().stream()
        .sorted()
        .map(reasons)
        .filter(reason -> !reason.isEmpty())
        .findFirst();
  }

  /** With three arguments, timestamptz is a cast that may read "now". */
  private static boolean readsOnlySettings(Routine function) {
    return function.builtIn()
        && (SETTINGS_PREFIXES.stream().anyMatch(function.name()::startsWith)
            || SETTINGS_NAMES.contains(function.name())
            || (function.name().equals("timestamptz") && function.arity() < 3));
  }
}
