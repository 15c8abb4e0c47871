package io.summa.bucket;

import io.summa.plan.Buckets;
import io.summa.plan.TimeColumn;
import io.summa.query.Binding;
import io.summa.query.Conditions;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * When some expressions of a time column are the same for all the rows of a bucket. Each depends on
 * the time only through its witnesses, which are monotone, so it is enough that these agree at both
 * ends of the bucket. The day of the week is not monotone, and has the date as its witness. For
 * whatever is not understood, the witness is the time itself.
 */
public final class Proof {
  private static final Set<String> ORDERS = Set.of("<", "<=", ">", ">=");
  private static final Set<String> OF_THE_DAY =
      Set.of(
          "day",
          "dow",
          "isodow",
          "doy",
          "week",
          "month",
          "quarter",
          "year",
          "isoyear",
          "decade",
          "century",
          "millennium");

  private final Monotone.Reader reader;
  private final TimeColumn time;
  private final Set<Node> steps = new LinkedHashSet<>();
  private final Set<Node> bounds = new LinkedHashSet<>();
  private final Set<Monotone.Shift> shifts = new LinkedHashSet<>();

  public Proof(TimeColumn time, List<Node> expressions, Source source, Binding binding) {
    this.time = time;
    reader = new Monotone.Reader(time, source, binding);
    expressions.forEach(this::visit);
  }

  private void visit(Node node) {
    if (!node.has(time.column()::equals)) {
      return;
    } else if (node.is(Kind.QUERY)) {
      steps.add(time.column());
      return;
    }
    Optional<Monotone> bound = bound(node);
    Optional<Monotone> witness = bound.or(() -> reader.read(node)).or(() -> cycle(node));
    if (witness.isPresent()) {
      (bound.isPresent() ? bounds : steps).add(witness.get().node());
      shifts.addAll(witness.get().shifts());
      steps.addAll(witness.get().periods());
    } else if (!node.sql().equals("(" + time.column() + " IS NOT NULL)")
        && !node.sql().equals("(" + time.column() + " IS NULL)")) {
      node.children().forEach(this::visit);
    }
  }

  private Optional<Monotone> bound(Node node) {
    return Comparison.of(node, reader)
        .filter(comparison -> ORDERS.contains(comparison.operator()))
        .map(comparison -> comparison.subject().then(node, "boolean", null));
  }

  /** A field that comes round again, or a time in some format. */
  private Optional<Monotone> cycle(Node node) {
    if (node.is(Kind.CALL) && List.of("EXTRACT", "date_part").contains(node.text())) {
      String field = Monotone.Reader.field(node);
      return reader
          .subject(node)
          .flatMap(subject -> subject.truncatedTo(OF_THE_DAY.contains(field) ? "day" : ""));
    } else if (node.is(Kind.CALL) && node.text().equals("to_char")) {
      String format = Monotone.Reader.text(node.arguments().get(1));
      String unit =
          format.isEmpty() || mentions(format, "ss|ms|us|ff|tz|of")
              ? ""
              : mentions(format, "mi")
                  ? "minute"
                  : mentions(format, "hh|[ap][.]?m") ? "hour" : "day";
      return reader.read(node.arguments().get(0)).flatMap(subject -> subject.truncatedTo(unit));
    }
    return Optional.empty();
  }

  private static boolean mentions(String format, String patterns) {
    return Pattern.compile(patterns).matcher(format).find();
  }

  /**
   * The witnesses other than bounds. Unlike those, they change at the same times in each refresh.
   */
  List<Node> steps() {
    return List.copyOf(steps);
  }

  /** Whether the time is its own witness. */
  public boolean needsEveryTime() {
    return steps.contains(time.column());
  }

  /**
   * Whether it reads a local time. Clocks are never changed twice in one day, so a bucket may then
   * be no longer.
   */
  boolean readsLocalTime() {
    return !shifts.isEmpty();
  }

  /** An expression for one value of the time. Its bounds are computed once. */
  public Node at(Node expression, Node value) {
    return expression.replace(
        node ->
            node.equals(time.column())
                ? value
                : bounds.contains(node)
                    ? node.map(
                        side ->
                            reader.isFixed(side)
                                    && side.has(
                                        part -> part.is(Kind.CALL) || part.is(Kind.BRACKETS))
                                    && !Variation.isSteady(side)
                                    && !side.has(part -> part.is(Kind.QUERY))
                                ? Node.word("(SELECT " + side + ")")
                                : at(side, value))
                    : null);
  }

  /** The first value of a bucket, over its key. */
  public Node start(Buckets buckets) {
    return over(time.first(buckets.key().expression().sql()));
  }

  private static Node over(String value) {
    return Parser.expression("(" + value + ")");
  }

  /** The condition on a bucket's key. */
  public Node of(Buckets buckets) {
    return until(buckets, over(time.last(buckets.end(buckets.key().expression().sql()))));
  }

  /** The same for a bucket that has no row after some time. */
  public Node until(Buckets buckets, Node last) {
    Node first = start(buckets);
    List<Node> tests = new ArrayList<>();
    for (Monotone.Shift shift : shifts) {
      tests.add(
          Node.join(
              "=",
              Stream.of(shift.before(), shift.after())
                  .map(side -> Node.join("-", List.of(at(side, last), at(side, first))))
                  .toList()));
    }
    Sql.concat(bounds, steps)
        .forEach(
            witness -> tests.add(Node.join("=", List.of(at(witness, first), at(witness, last)))));
    return Conditions.all(tests);
  }
}
