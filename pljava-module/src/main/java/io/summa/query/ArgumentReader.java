package io.summa.query;

import io.summa.formula.Formula;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import io.summa.state.Arguments;
import io.summa.state.Input;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads the arguments of one call as formulas, as far as SQL's arithmetic is that of mathematics.
 */
public final class ArgumentReader {
  private static final Map<String, Operator> OPERATORS =
      Map.of(
          "+", Operator.ADD,
          "-", Operator.SUBTRACT,
          "*", Operator.MULTIPLY,
          "/", Operator.DIVIDE,
          "^", Operator.POWER);
  private static final Set<String> FUNCTIONS =
      Set.of("ln", "exp", "sqrt", "abs", "power", "pow", "log", "log10");
  private static final List<String> WIDTHS =
      List.of("smallint", "integer", "bigint", Input.NUMERIC, Input.FLOAT);
  private static final int DEPTH = 12;

  private final Function<Node, String> types;
  private final boolean exactResult;
  private final List<Input> inputs = new ArrayList<>();
  private final List<Formula> formulas = new ArrayList<>();

  /**
   * Starts a call.
   *
   * @param exactResult whether it gives an integer or a numeric, whose scale must then be kept
   */
  ArgumentReader(Function<Node, String> types, boolean exactResult) {
    this.types = types;
    this.exactResult = exactResult;
  }

  /** The parts of an argument whose types this class may ask for. */
  static List<Node> parts(Node argument) {
    List<Node> parts = new ArrayList<>();
    collect(argument.bare(), 0, parts);
    return parts;
  }

  private static void collect(Node node, int depth, List<Node> parts) {
    parts.add(node);
    if (depth < DEPTH) {
      operands(node).forEach(operand -> collect(operand, depth + 1, parts));
    }
  }

  private static List<Node> operands(Node node) {
    List<Node> parts = node.children();
    List<Node> operands = List.of();
    if (node.is(Kind.CAST) && WIDTHS.contains(node.text()) && number(node) == null) {
      operands = parts;
    } else if (node.is(Kind.CALL) && FUNCTIONS.contains(node.text())) {
      operands = node.child(0).children().stream().filter(part -> !part.is(",")).toList();
    } else if (node.is(Kind.BRACKETS) && parts.size() == 2 && parts.get(0).is("-")) {
      operands = List.of(parts.get(1));
    } else if (node.is(Kind.BRACKETS)
        && parts.size() == 3
        && OPERATORS.containsKey(parts.get(1).sql())) {
      operands = List.of(parts.get(0), parts.get(2));
    }
    return operands.stream().map(Node::bare).toList();
  }

  /** Adds an argument as one input. */
  void addWhole(Node argument) {
    formulas.add(input(argument.bare(), 0));
  }

  /** Adds an argument as a formula over its innermost inputs. */
  void addApart(Node argument) {
    formulas.add(read(argument.bare(), 0));
  }

  void addNumber(BigDecimal number) {
    formulas.add(new Formula.Literal(number));
  }

  Arguments arguments(List<Node> filter) {
    return new Arguments(formulas, inputs, filter);
  }

  /** A cast that only widens is dropped, so that sum(x) and corr(x, y) see the same integer x. */
  private Formula input(Node node, int depth) {
    if (depth < DEPTH && widens(node)) {
      return input(node.child(0).bare(), depth + 1);
    }
    Input input = new Input(node, types.apply(node));
    if (!inputs.contains(input)) {
      inputs.add(input);
    }
    return new Formula.Parameter(inputs.indexOf(input));
  }

  private boolean widens(Node node) {
    if (!node.is(Kind.CAST) || operands(node).isEmpty()) {
      return false;
    }
    String from = types.apply(node.child(0).bare());
    return from.equals("real")
        ? node.text().equals(Input.FLOAT)
        : WIDTHS.contains(from) && WIDTHS.indexOf(from) < WIDTHS.indexOf(node.text());
  }

  private Formula read(Node node, int depth) {
    BigDecimal number = number(node);
    if (number != null && (!exactResult || number.scale() <= 0)) {
      return new Formula.Literal(number);
    }
    List<Node> operands = depth < DEPTH ? operands(node) : List.of();
    if (operands.isEmpty() || !isMathematical(node, operands)) {
      return input(node, depth);
    }
    List<Formula> values = operands.stream().map(operand -> read(operand, depth + 1)).toList();
    Formula first = values.get(0);
    if (node.is(Kind.CAST)) {
      return first;
    } else if (node.is(Kind.BRACKETS)) {
      return values.size() == 1
          ? new Formula.Binary(
              Operator.MULTIPLY, new Formula.Literal(BigDecimal.ONE.negate()), first)
          : new Formula.Binary(operator(node), first, values.get(1));
    } else if (node.text().startsWith("pow")) {
      return new Formula.Binary(Operator.POWER, first, values.get(1));
    } else if (node.text().startsWith("log")) {
      Formula ten = new Formula.Unary(Primitive.LN, new Formula.Literal(BigDecimal.TEN));
      return new Formula.Binary(Operator.DIVIDE, new Formula.Unary(Primitive.LN, first), ten);
    }
    return new Formula.Unary(Primitive.valueOf(node.text().toUpperCase(Locale.ROOT)), first);
  }

  private static Operator operator(Node node) {
    return OPERATORS.getOrDefault(node.child(1).sql(), Operator.SUBTRACT);
  }

  /**
   * Integer division truncates, numeric division rounds, and {@code real} rounds early. SQL's power
   * fails on a negative base with an exponent such as 0.2, where a formula takes the fifth root.
   */
  private boolean isMathematical(Node node, List<Node> operands) {
    if (node.is(Kind.CAST)) {
      return widens(node);
    }
    if (!operands.stream().allMatch(operand -> Input.isNumber(types.apply(operand)))) {
      return false;
    }
    boolean brackets = node.is(Kind.BRACKETS);
    if (!types.apply(node).equals(Input.FLOAT)) {
      return Input.isExact(types.apply(node))
          && brackets
          && !List.of(Operator.DIVIDE, Operator.POWER).contains(operator(node));
    }
    if (brackets ? operator(node) == Operator.POWER : node.text().startsWith("pow")) {
      BigDecimal base = number(operands.get(0));
      BigDecimal exponent = number(operands.get(1));
      return exponent == null
          ? base != null && base.signum() > 0
          : exponent.multiply(BigDecimal.valueOf(4)).stripTrailingZeros().scale() <= 0;
    }
    return true;
  }

  /** The value of a number that is written out, under casts that keep it. */
  public static @Nullable BigDecimal number(Node given) {
    Node node = given.bare();
    if (node.is(Kind.LITERAL)) {
      String digits = node.text().replace("'", "");
      return digits.matches("-?[0-9]{1,60}(\\.[0-9]{0,60})?([eE][-+]?[0-9]{1,3})?")
          ? new BigDecimal(digits)
          : null;
    }
    if (!node.is(Kind.CAST) || !WIDTHS.contains(node.text())) {
      return null;
    }
    BigDecimal value = number(node.child(0));
    boolean rounds = value != null && value.scale() > 0 && WIDTHS.indexOf(node.text()) < 3;
    return rounds ? null : value;
  }
}
