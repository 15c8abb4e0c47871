package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * Names for columns that say what they hold, such as {@code sum_x2}. One instance gives no name
 * twice. Every name has an underscore, so none is a keyword.
 */
public final class Labels {
  private static final int LONGEST = 40;

  private final Map<String, Integer> uses = new HashMap<>();

  /** The label itself, or with a number if it is taken. */
  public String unique(String label) {
    String stem = label.length() > LONGEST ? label.substring(0, LONGEST) : label;
    int times = uses.merge(stem, 1, Integer::sum);
    return times == 1
        ? stem
        : unique(stem.substring(0, Math.min(stem.length(), LONGEST - 8)) + "_" + times);
  }

  /** A word for an expression: its function, and the first column that it reads. */
  public static String of(Node expression) {
    Node bare = expression.bare();
    String column =
        bare.find(node -> node.is(Node.Kind.COLUMN) || node.is(Node.Kind.NAME)).stream()
            .findFirst()
            .map(node -> word(node.implicitName()))
            .orElse("");
    String function =
        bare.is(Node.Kind.CALL)
            ? word(bare.text().substring(bare.text().lastIndexOf('.') + 1))
            : "";
    if (function.isEmpty()) {
      return column.isEmpty() ? "value" : column;
    }
    return function + "_" + (column.isEmpty() ? "rows" : column);
  }

  public static String of(State state) {
    if (state.kind() != StateKind.COUNT) {
      return state.kind().function() + "_" + of(state.operand());
    }
    List<Input> present = state.rows().present();
    return "count_"
        + (present.isEmpty()
            ? "rows"
            : String.join("_", present.stream().map(input -> of(input.expression())).toList()));
  }

  static String of(Polynomial polynomial) {
    List<String> words = new ArrayList<>();
    if (polynomial.isTerm()) {
      polynomial
          .monomial()
          .factors()
          .forEach(
              (atom, power) ->
                  words.add(
                      (power.signum() < 0 ? "inverse_" : "")
                          + (power.isWhole() ? "" : "root_")
                          + of(atom)
                          + (power.isWhole() && !power.abs().equals(Rational.ONE)
                              ? power.abs().numerator().toString()
                              : "")));
    } else {
      polynomial.leaves(Input.class).forEach(input -> words.add(of(input.expression())));
    }
    return String.join("_", words);
  }

  private static String of(Atom atom) {
    if (atom instanceof Input input) {
      return of(input.expression());
    }
    String function = atom instanceof Atom.Apply apply ? word(apply.function().name()) : "power";
    if (atom instanceof RowValue value) {
      function = value.isCondition() ? "test" : value.filter().isPresent() ? "kept" : "term";
    }
    return atom.arguments().isEmpty() ? function : function + "_" + of(atom.arguments().get(0));
  }

  private static String word(String name) {
    StringBuilder word = new StringBuilder();
    name.toLowerCase(Locale.ROOT)
        .chars()
        .filter(
            c -> (c >= 'a' && c <= 'z') || c == '_' || (c >= '0' && c <= '9' && !word.isEmpty()))
        .forEach(word::appendCodePoint);
    return word.toString();
  }
}
