package io.summa.bucket;

import io.summa.plan.TimeColumn;
import io.summa.query.Binding;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An expression of a time column that never turns back while the time goes on, as long as no clock
 * is changed meanwhile. If it is the same at both ends of a bucket, it is the same throughout.
 *
 * @param shifts the conversions between clocks that it rests on
 * @param periods other expressions that must stay the same, as the hour must for the minute not to
 *     turn back
 * @param slack by how many ordinals its value may differ from the time itself, or nothing if it is
 *     not on that scale
 */
record Monotone(
    Node node, String type, List<Shift> shifts, List<Node> periods, Optional<Long> slack) {
  /** A conversion that is monotone over any span that it moves as a whole. */
  record Shift(Node before, Node after) {}

  private static final long DAY = TimeColumn.DAY;
  private static final Pattern FAR = Pattern.compile("(?<![:\\d])(\\d{3}|[3-9]\\d|2[4-9])");

  /** For each field that comes round again, the unit within which it does not. */
  private static final Map<String, String> PERIODS =
      Map.of("second", "minute", "minute", "hour", "hour", "day");

  private static final Set<String> ROUNDINGS =
      Set.of("floor", "ceil", "ceiling", "round", "trunc", "div", "width_bucket");

  /** Reads expressions of one column. */
  record Reader(TimeColumn time, Source source, Binding binding) {
    /** Whether a node has one value for the whole statement. */
    boolean isFixed(Node node) {
      return !node.reads(source.fromItems());
    }

    String type(Node node) {
      return binding.types(List.of(node), source).get(0).name();
    }

    Optional<Monotone> read(Node given) {
      Node node = given.bare();
      if (node.equals(time.column())) {
        return Optional.of(new Monotone(node, time.type(), List.of(), List.of(), Optional.of(0L)));
      } else if (!node.has(time.column()::equals)) {
        return Optional.empty();
      }
      return switch (node.kind()) {
        case CAST ->
            read(node.child(0))
                .flatMap(inner -> cast(node, node.text().replaceAll("[(].*[)]", ""), inner));
        case CALL -> node.children().size() == 1 ? call(node) : Optional.empty();
        case BRACKETS -> operation(node);
        default -> Optional.empty();
      };
    }

    private Optional<Monotone> cast(Node node, String type, Monotone inner) {
      if (Input.isNumber(type) && Input.isNumber(inner.type)) {
        return Optional.of(inner.then(node, type, keepsUnits(node, type) ? 1L : null));
      } else if (!TimeColumn.isTime(type) || !TimeColumn.isTime(inner.type)) {
        return Optional.empty();
      }
      Monotone converted =
          type.equals(TimeColumn.INSTANT) ? inner.asInstant() : inner.asLocalTime();
      return Optional.of(converted.then(node, type, DAY + sessionReach()));
    }

    /**
     * A float has too few digits for a large bigint, and a negative scale rounds to tens or more.
     */
    private boolean keepsUnits(Node cast, String type) {
      return Input.isExact(type)
          ? !cast.text().contains("-")
          : type.equals(Input.FLOAT) && !time.type().equals("bigint");
    }

    /** How far from UTC the session's clock can be. */
    long sessionReach() {
      return reach(
          binding
              .dependencies()
              .settings()
              .map(settings -> settings.substring(0, settings.indexOf('|')))
              .orElse(""));
    }

    /** No real zone is a day from UTC, but one that is given by its offset may be a week. */
    private static long reach(String zone) {
      return zone.isEmpty() || FAR.matcher(zone).find() ? 7 * DAY : DAY;
    }

    /** The one argument that is not fixed, if it is in the given place. */
    private Optional<Monotone> operand(List<Node> arguments, int place) {
      boolean alone =
          place < arguments.size()
              && IntStream.range(0, arguments.size())
                  .allMatch(i -> i == place || isFixed(arguments.get(i)));
      return alone ? read(arguments.get(place)) : Optional.empty();
    }

    private Optional<Monotone> call(Node node) {
      List<Node> arguments = node.arguments();
      return switch (node.text()) {
        case "date" -> operand(arguments, 0).flatMap(inner -> cast(node, TimeColumn.DATE, inner));
        case "timezone" ->
            operand(arguments, 1).flatMap(inner -> converted(node, inner, arguments.get(0)));
        case "to_timestamp" ->
            operand(arguments, 0)
                .filter(inner -> Input.isNumber(inner.type))
                .map(inner -> inner.then(node, TimeColumn.INSTANT, 1L));
        case "date_bin" -> operand(arguments, 1).map(inner -> inner.then(node, type(node), null));
        case "date_trunc" ->
            operand(arguments, 1)
                .filter(inner -> TimeColumn.isTime(inner.type))
                .map(inner -> truncated(node, inner));
        case "EXTRACT", "date_part" ->
            field(node).equals("epoch")
                ? subject(node)
                    .map(
                        inner ->
                            inner.then(node, type(node), TimeColumn.isTime(inner.type) ? 1L : null))
                : subject(node).flatMap(inner -> withinPeriod(node, inner));
        default ->
            ROUNDINGS.contains(node.text())
                ? operand(arguments, 0)
                    .filter(inner -> Input.isNumber(inner.type))
                    .map(inner -> inner.then(node, type(node), arguments.size() == 1 ? 1L : null))
                : Optional.empty();
      };
    }

    private Optional<Monotone> withinPeriod(Node node, Monotone inner) {
      return Optional.ofNullable(PERIODS.get(field(node)))
          .flatMap(inner::truncatedTo)
          .map(
              period ->
                  new Monotone(
                      node,
                      type(node),
                      period.shifts,
                      Sql.concat(period.periods, List.of(period.node)),
                      Optional.empty()));
    }

    private Monotone truncated(Node node, Monotone inner) {
      List<Node> arguments = node.arguments();
      Monotone local =
          arguments.size() == 2
              ? inner.asLocalTime()
              : inner.shifted(Node.call("timezone", List.of(arguments.get(2), inner.node)));
      Long slack =
          switch (text(arguments.get(0))) {
            case "second", "minute", "hour", "day" -> DAY;
            case "week" -> 7 * DAY;
            case "month" -> 31 * DAY;
            case "quarter", "year" -> 366 * DAY;
            default -> null;
          };
      // The clocks may have been changed in between.
      long shift = 2 * (arguments.size() == 2 ? sessionReach() : reach(text(arguments.get(2))));
      return local.then(
          node,
          inner.type.equals(TimeColumn.DATE) ? type(node) : inner.type,
          slack == null ? null : slack + shift);
    }

    private Optional<Monotone> converted(Node node, Monotone inner, Node zone) {
      return TimeColumn.isTime(inner.type) && !inner.type.equals(TimeColumn.DATE)
          ? Optional.of(
              inner
                  .shifted(node)
                  .then(
                      node,
                      type(node),
                      type(zone).equals("text") ? Long.valueOf(reach(text(zone))) : null))
          : Optional.empty();
    }

    private Optional<Monotone> operation(Node node) {
      List<Node> parts = node.children();
      if (parts.size() == 5 && parts.get(1).is("AT") && parts.get(3).is("ZONE")) {
        return operand(List.of(parts.get(0), parts.get(4)), 0)
            .flatMap(inner -> converted(node, inner, parts.get(4)));
      } else if (parts.size() != 3 || Stream.of("+", "-", "*", "/").noneMatch(parts.get(1)::is)) {
        return Optional.empty();
      }
      List<Node> sides = List.of(parts.get(0), parts.get(2));
      List<Node> remainder = parts.get(2).bare().children();
      if (parts.get(1).is("-")
          && remainder.size() == 3
          && remainder.get(1).is("%")
          && remainder.get(0).equals(parts.get(0))) {
        return operand(List.of(parts.get(0), remainder.get(2)), 0)
            .map(inner -> inner.then(node, type(node), null));
      }
      Optional<Monotone> operand =
          operand(sides, 0).or(() -> parts.get(1).is("/") ? Optional.empty() : operand(sides, 1));
      return operand.flatMap(
          inner -> {
            String type = type(node);
            if (TimeColumn.isTime(inner.type)
                && (TimeColumn.isTime(type) || type.equals("integer") || type.equals("interval"))) {
              // A month or a local day is no fixed length of time.
              boolean calendar = TimeColumn.isTime(type) && !inner.type.equals(TimeColumn.DATE);
              return Optional.of((calendar ? inner.shifted(node) : inner).then(node, type, null));
            }
            return Input.isNumber(inner.type) && Input.isNumber(type)
                ? Optional.of(inner.then(node, type, null))
                : Optional.empty();
          });
    }

    /** The time of which EXTRACT or date_part takes a field. */
    Optional<Monotone> subject(Node call) {
      List<Node> arguments = call.arguments();
      return read(arguments.get(arguments.size() - 1))
          .filter(inner -> TimeColumn.isTime(inner.type) || inner.type.equals("interval"));
    }

    static String field(Node call) {
      return text(call.arguments().get(0));
    }

    /** A name or a string in lower case, or nothing for anything else. */
    static String text(Node node) {
      Node bare = node.is(Kind.CAST) && node.text().equals("text") ? node.child(0).bare() : node;
      return bare.is(Kind.LITERAL) || bare.is(Kind.NAME) || bare.is(Kind.WORD)
          ? bare.text().replace("'", "").toLowerCase(Locale.ROOT)
          : "";
    }
  }

  /** The next step, which may move the value by so many more ordinals, or off their scale. */
  Monotone then(Node outer, String outerType, @Nullable Long further) {
    return new Monotone(
        outer,
        outerType,
        shifts,
        periods,
        slack.flatMap(own -> Optional.ofNullable(further).map(more -> own + more)));
  }

  private Monotone shifted(Node after) {
    return new Monotone(
        node, type, Sql.concat(shifts, List.of(new Shift(node, after))), periods, slack);
  }

  /** The start of its day, hour or minute. */
  Optional<Monotone> truncatedTo(String unit) {
    if (!TimeColumn.isTime(type) || type.equals(TimeColumn.DATE) || !PERIODS.containsValue(unit)) {
      return Optional.empty();
    }
    return Optional.of(
        asLocalTime()
            .then(
                Node.call(
                    "date_trunc",
                    List.of(Node.cast(Node.literal(Sql.literal(unit)), "text"), node)),
                type,
                null));
  }

  /** The same, for a step that reads it on the session's clock. */
  Monotone asLocalTime() {
    return type.equals(TimeColumn.INSTANT)
        ? shifted(Node.cast(Node.of(Kind.BRACKETS, List.of(node)), TimeColumn.LOCAL_TIME))
        : this;
  }

  /** The same, for a step that reads it as an instant. */
  Monotone asInstant() {
    return type.equals(TimeColumn.LOCAL_TIME)
        ? shifted(Node.cast(Node.of(Kind.BRACKETS, List.of(node)), TimeColumn.INSTANT))
        : this;
  }
}
