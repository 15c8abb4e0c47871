package io.summa.state;

import io.summa.algebra.Laws;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.formula.Form;
import io.summa.formula.Formula;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import io.summa.formula.MathFunction;
import io.summa.sql.Numbers;
import io.summa.sql.Sql;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * Evaluates a {@link RowFormula} in {@code float8}, as PostgreSQL would, but without its errors:
 * what is undefined is NULL, and what is out of range is infinite or zero. It keeps to what
 * postgres_fdw sends to a shard, which NULLIF, COALESCE and LEAST are not.
 *
 * @param parameters the value of each, which is an input
 */
record RowSql(List<Polynomial> parameters) {
  /** Beyond this length, a value is not written twice for the sake of shards. */
  private static final int PORTABLE = 600;

  private static final int REPEATED = 20_000;

  /**
   * Uses a value several times. Most of a long one's text is for rare rows, whereas a subquery
   * would cost each row the native library and the parallel plan.
   */
  static String repeat(String value, UnaryOperator<String> body) {
    return value.length() <= REPEATED ? body.apply(value) : Numbers.let(value, body);
  }

  /** A boolean, in brackets. */
  String condition(Formula formula) {
    if (!formula.isCondition()) {
      return "(" + number(formula) + " <> 0::float8)";
    }
    Form form = ((Formula.Operation) formula).form();
    if (form == Form.OR && isList(formula.parts())) {
      List<Double> numbers =
          formula.parts().stream()
              .map(test -> ((Formula.Literal) test.parts().get(1)).value().doubleValue())
              .toList();
      String subject = number(formula.parts().get(0).parts().get(0));
      return "(" + subject + " = ANY " + Sql.array(numbers, "float8") + ")";
    }
    return form.text(
        formula.parts().stream()
            .map(part -> form.tests(0) ? condition(part) : number(part))
            .toList());
  }

  /** Whether each test compares the same value with a number, as IN does. */
  private static boolean isList(List<Formula> tests) {
    return tests.stream()
        .allMatch(
            test ->
                test instanceof Formula.Operation operation
                    && operation.form() == Form.EQUAL
                    && test.parts().get(0).equals(tests.get(0).parts().get(0))
                    && test.parts().get(1) instanceof Formula.Literal);
  }

  /** A float that needs no further brackets. */
  String number(Formula formula) {
    if (formula.isCondition()) {
      return condition(formula) + "::integer::float8";
    } else if (formula instanceof Formula.Parameter parameter) {
      return FloatSql.GUARDED.of(parameters.get(parameter.index()));
    } else if (formula instanceof Formula.Literal literal) {
      return "'" + literal.value().doubleValue() + "'::float8";
    } else if (formula instanceof Formula.Binary binary) {
      return binary(binary);
    } else if (formula instanceof Formula.Unary unary) {
      return unary(unary.function(), number(unary.argument()));
    } else if (formula instanceof Formula.SqlCall call) {
      return call(call);
    }
    Formula.Operation choice = (Formula.Operation) formula;
    Form form = choice.form();
    List<String> operands =
        IntStream.range(0, choice.operands().size())
            .mapToObj(i -> operand(form, i, choice.operands().get(i)))
            .toList();
    return form == Form.COALESCE ? coalesce(operands) : Operations.choice(form, operands, "float8");
  }

  private String operand(Form form, int position, Formula operand) {
    return form.tests(position) ? condition(operand) : number(operand);
  }

  private static String coalesce(List<String> values) {
    String sql = values.get(values.size() - 1);
    for (int i = values.size() - 2; i >= 0; i--) {
      sql = apply("CASE WHEN @ IS NOT NULL THEN @ ELSE ", values.get(i), sql + " END");
    }
    return sql;
  }

  private static String apply(String pattern, String value, String rest) {
    return repeat(value, v -> Numbers.fill(pattern, v) + rest);
  }

  private static String apply(String pattern, String value) {
    return apply(pattern, value, "");
  }

  private static String unary(Primitive function, String value) {
    return switch (function) {
      case LN ->
          value.length() > PORTABLE
              ? "ln(nullif(float8larger(" + value + ", 0), 0))"
              : apply("CASE WHEN @ > 0::float8 THEN ln(@) END", value);
      case SQRT ->
          value.length() > PORTABLE
              ? "sqrt(nullif(float8larger(" + value + ", -5e-324), -5e-324))"
              : apply("CASE WHEN @ >= 0::float8 THEN sqrt(@) END", value);
      case ABS -> "abs(" + value + ")";
      case SIGN -> FloatSql.sign(value);
      case EXP ->
          apply(
              "CASE width_bucket(@, '{-744,709.78,NaN}'::float8[]) WHEN 0 THEN 0::float8"
                  + " WHEN 1 THEN exp(@) WHEN 2 THEN 'Infinity'::float8 WHEN 3 THEN 'NaN'::float8 END",
              value);
    };
  }

  private String binary(Formula.Binary binary) {
    if (binary.operator() == Operator.DIVIDE && isLn(binary.left()) && isLn(binary.right())) {
      return logarithm(binary.left(), binary.right());
    } else if (binary.operator() == Operator.MULTIPLY
        && binary.right() instanceof Formula.Literal factor
        && factor.value().doubleValue() == -1) {
      return "(- " + number(binary.left()) + ")";
    } else if (FloatArithmetic.covers(binary)) {
      return new FloatArithmetic(binary, this::number).sql();
    }
    return repeat(
        number(binary.left()),
        base -> repeat(number(binary.right()), e -> power(base, e, binary.right())));
  }

  static boolean isLn(Formula formula) {
    return formula instanceof Formula.Unary unary && unary.function() == Primitive.LN;
  }

  /** ln(1000) / ln(10) is just below 3, and its floor should not be 2. */
  private String logarithm(Formula ofValue, Formula ofBase) {
    if (ofBase.parts().get(0) instanceof Formula.Literal base && base.value().doubleValue() == 10) {
      return apply("CASE WHEN @ > 0::float8 THEN log10(@) END", number(ofValue.parts().get(0)));
    }
    return apply(
        "CASE WHEN abs(@ - round(@)) * 3e15::float8 <= abs(@) THEN round(@) ELSE @ END",
        "(" + number(ofValue) + " / " + FloatSql.nonZero(number(ofBase)) + ")");
  }

  private static String power(String base, String exponent, Formula written) {
    String magnitude =
        """
        CASE WHEN %1$s = 0::float8 THEN CASE WHEN %2$s >= 0::float8 THEN power(0::float8, %2$s) END \
        WHEN %2$s = 0::float8 OR %1$s = 'NaN'::float8 \
        OR abs(ln(abs(%1$s))) <= 709.7::float8 / float8larger(abs(%2$s), 1e-9::float8) \
        THEN power(abs(%1$s), %2$s) \
        ELSE CASE ((abs(%1$s) > 1::float8) = (%2$s > 0::float8))::integer \
        WHEN 1 THEN 'Infinity'::float8 WHEN 0 THEN 0::float8 END END"""
            .formatted(base, exponent);
    String sign = NumericSql.signOfPower(base, exponent);
    if (written instanceof Formula.Literal literal) {
      Rational number = Rational.of(literal.value());
      boolean takes = number.signum() == 0 || Laws.takesNegativeBase(number);
      String negative = takes ? " ELSE " + (number.hasOddNumerator() ? -1 : 1) : "";
      sign = "CASE WHEN " + base + " >= 0::float8 THEN 1" + negative + " END";
    }
    return "(" + sign + "::float8 * " + magnitude + ")";
  }

  private String call(Formula.SqlCall call) {
    Optional<MathFunction> known = MathFunction.of(call.function(), call.types());
    List<String> arguments = call.arguments().stream().map(this::number).toList();
    if (known.isEmpty() && call.wrapper().isPresent()) {
      return call.wrapper().get() + "(" + Sql.list(arguments) + ")";
    }
    return Operations.guarded(known, arguments, RowSql::repeat, call::of);
  }
}
