package io.summa.bucket;

import io.summa.plan.TimeColumn;
import io.summa.state.Input;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A monotone expression of the time, compared with a value that is fixed for the statement. The
 * expression stands on the left.
 */
record Comparison(Monotone subject, String operator, Node value, String valueType) {
  private static final Map<String, String> MIRRORED =
      Map.of("=", "=", "<", ">", ">", "<", "<=", ">=", ">=", "<=");

  static Optional<Comparison> of(Node node, Monotone.Reader reader) {
    List<Node> parts = node.children();
    String mirrored =
        node.is(Kind.BRACKETS) && parts.size() == 3 ? MIRRORED.get(parts.get(1).sql()) : null;
    if (mirrored == null || reader.isFixed(parts.get(0)) == reader.isFixed(parts.get(2))) {
      return Optional.empty();
    }
    boolean left = reader.isFixed(parts.get(2));
    Node value = parts.get(left ? 2 : 0);
    return reader
        .read(parts.get(left ? 0 : 2))
        .map(
            subject -> {
              String type = reader.type(value);
              return new Comparison(
                  type.equals(TimeColumn.INSTANT) ? subject.asInstant() : subject,
                  left ? parts.get(1).text() : mirrored,
                  value,
                  type);
            });
  }

  /** Spans that hold all the times for which it is true, if they can be told. */
  Optional<String> spans(Monotone.Reader reader) {
    if (subject.slack().isEmpty() || !(TimeColumn.isTime(valueType) || Input.isNumber(valueType))) {
      return Optional.empty();
    }
    boolean instant = subject.type().equals(TimeColumn.INSTANT);
    String ordinal =
        !TimeColumn.isTime(valueType)
            ? "(" + value + ")::numeric"
            : "extract(epoch FROM (" + value + ")" + (instant ? "::timestamptz)" : ")");
    // A float may have been rounded on its way to numeric, and a local time is some hours from its
    // instant.
    long slack =
        subject.slack().get()
            + (!instant && valueType.equals(TimeColumn.INSTANT) ? reader.sessionReach() : 0);
    boolean rounded = !TimeColumn.isTime(valueType) && !Input.isExact(valueType);
    String margin = slack + (rounded ? " + least(abs(" + ordinal + "), 1e19) * 1e-5" : "");
    return Optional.of(
        "summa._span(%s, %s, %d)"
            .formatted(
                operator.startsWith("<") ? "'-Infinity'" : ordinal + " - (" + margin + ")",
                operator.startsWith(">") ? "'Infinity'" : ordinal + " + " + margin,
                reader.time().limit()));
  }
}
