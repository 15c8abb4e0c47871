package io.summa.state;

import io.summa.algebra.Polynomial;
import io.summa.formula.Form;
import io.summa.formula.Formula;
import io.summa.formula.Formula.Operator;
import io.summa.formula.MathFunction;
import io.summa.sql.Sql;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The formula inside a {@link RowValue}, in the one spelling by which it is shared. Only laws that
 * hold exactly for floats lead there, since {@code ceil(x / 10)} is not {@code ceil(0.1 * x)}.
 *
 * <ul>
 *   <li>The operands of +, *, AND, OR, least, greatest and a comparison are sorted
 *   <li>CASE WHEN c THEN 1 ELSE 0 END is c
 * </ul>
 *
 * @param parameters the value of each, which is an input or a number
 */
record RowFormula(Formula formula, List<Polynomial> parameters) {
  private static final Formula RADIAN = number(BigDecimal.valueOf(Math.PI / 180));
  private static final List<Form> UNORDERED = List.of(Form.AND, Form.OR, Form.LEAST, Form.GREATEST);

  static RowFormula of(Formula written, List<Polynomial> parameters) {
    return new RowFormula(new RowFormula(written, parameters).normal(written), parameters);
  }

  String text() {
    return text(formula);
  }

  List<Polynomial> inputs() {
    return IntStream.range(0, parameters.size())
        .filter(index -> formula.has(new Formula.Parameter(index)::equals))
        .mapToObj(parameters::get)
        .toList();
  }

  /** Whether some row may be outside its domain. */
  boolean mayBeUndefined() {
    return formula.has(RowFormula::isPartial);
  }

  private static boolean isPartial(Formula part) {
    if (part instanceof Formula.Binary binary) {
      double right =
          binary.right() instanceof Formula.Literal literal
              ? literal.value().doubleValue()
              : Double.NaN;
      return switch (binary.operator()) {
        case ADD, SUBTRACT, MULTIPLY -> false;
        case DIVIDE -> !(Math.abs(right) > 0);
        case POWER -> !(right >= 0 && right % 1 == 0);
      };
    } else if (part instanceof Formula.Unary unary) {
      return unary.function() == Formula.Primitive.LN || unary.function() == Formula.Primitive.SQRT;
    } else if (part instanceof Formula.SqlCall call) {
      return MathFunction.of(call.function(), call.types())
          .filter(function -> function.domain() == MathFunction.Domain.EVERYWHERE)
          .isEmpty();
    }
    return part instanceof Formula.Operation choice
        && choice.form() == Form.CASE
        && choice.operands().size() == 2;
  }

  private Formula normal(Formula written) {
    Formula node = written.map(this::normal);
    if (node instanceof Formula.Parameter parameter
        && parameters.get(parameter.index()).isNumber()) {
      return number(parameters.get(parameter.index()).coefficient().decimal());
    } else if (node instanceof Formula.Literal literal) {
      return number(literal.value());
    } else if (node instanceof Formula.Binary binary
        && (binary.operator() == Operator.ADD || binary.operator() == Operator.MULTIPLY)) {
      List<Formula> sides = sorted(node.parts().stream());
      return new Formula.Binary(binary.operator(), sides.get(0), sides.get(1));
    } else if (node instanceof Formula.SqlCall call) {
      // These two are a division and a product, which may overflow and underflow.
      String name =
          MathFunction.of(call.function(), call.types()).map(MathFunction::name).orElse("");
      if (name.equals("degrees") || name.equals("radians")) {
        Operator operator = name.equals("degrees") ? Operator.DIVIDE : Operator.MULTIPLY;
        return new Formula.Binary(operator, call.arguments().get(0), RADIAN);
      }
    }
    return node instanceof Formula.Operation operation ? normalOperation(operation) : node;
  }

  private Formula normalOperation(Formula.Operation operation) {
    Form form = operation.form();
    List<Formula> operands = operation.operands();
    if (form.isComparison()) {
      List<Formula> sides = sorted(operands.stream());
      return new Formula.Operation(sides.equals(operands) ? form : form.mirrored(), sides);
    } else if (UNORDERED.contains(form)) {
      List<Formula> all = new ArrayList<>();
      for (Formula operand : operands) {
        boolean same = operand instanceof Formula.Operation inner && inner.form() == form;
        all.addAll(same ? operand.parts() : List.of(operand));
      }
      List<Formula> distinct = sorted(all.stream().distinct());
      return distinct.size() == 1 && distinct.get(0).isCondition()
          ? distinct.get(0)
          : new Formula.Operation(form, distinct);
    }
    List<Formula> indicator = List.of(number(BigDecimal.ONE), number(BigDecimal.ZERO));
    boolean indicates =
        form == Form.CASE
            && operands.get(0).isCondition()
            && operands.subList(1, operands.size()).equals(indicator);
    return indicates ? operands.get(0) : operation;
  }

  /** The shortest decimal of the nearest float, which a const argument of a plain call is too. */
  private static Formula number(BigDecimal value) {
    double nearest = value.doubleValue();
    return new Formula.Literal(
        (Double.isFinite(nearest) ? BigDecimal.valueOf(nearest) : value).stripTrailingZeros());
  }

  /** Numbers come last. */
  private List<Formula> sorted(Stream<Formula> operands) {
    return operands
        .sorted(
            Comparator.<Formula, Boolean>comparing(Formula.Literal.class::isInstance)
                .thenComparing(this::text))
        .toList();
  }

  private String text(Formula node) {
    List<String> parts = node.parts().stream().map(this::text).toList();
    if (node instanceof Formula.Literal literal) {
      BigDecimal value = literal.value();
      return Math.abs(value.scale()) < 20 ? value.toPlainString() : value.toString();
    } else if (node instanceof Formula.Parameter parameter) {
      return parameters.get(parameter.index()).toString();
    } else if (node instanceof Formula.Binary binary) {
      return "(" + String.join(" " + binary.operator().symbol() + " ", parts) + ")";
    } else if (node instanceof Formula.Unary unary) {
      return unary.function().name().toLowerCase(Locale.ROOT) + "(" + parts.get(0) + ")";
    } else if (node instanceof Formula.SqlCall call) {
      return MathFunction.of(call.function(), call.types())
          .map(function -> function.name() + "(" + Sql.list(parts) + ")")
          .orElseGet(() -> call.of(parts));
    }
    return ((Formula.Operation) node).form().text(parts);
  }
}
