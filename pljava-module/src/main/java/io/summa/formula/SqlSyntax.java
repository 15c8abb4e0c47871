package io.summa.formula;

import io.summa.error.SqlState;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Reads what a formula takes from SQL: conditions, CASE, FILTER and casts.
 *
 * <pre>
 * expression  = conjunction {OR conjunction}
 * conjunction = negation {AND negation}
 * negation    = NOT negation | comparison {IS [NOT] (NULL | TRUE | FALSE)}
 * comparison  = sum {comparator sum} | sum [NOT] BETWEEN sum AND sum
 *             | sum [NOT] IN "(" expression {"," expression} ")"
 * primary     = CASE [expression] {WHEN expression THEN expression} [ELSE expression] END
 *             | CAST "(" expression AS type ")" | NULL | TRUE | FALSE
 * filter      = FILTER "(" WHERE expression ")"
 * </pre>
 */
final class SqlSyntax {
  private static final String CASE = "CASE WHEN x > 0 THEN x ELSE 0 END";
  private static final String FILTER = "sum(x) FILTER (WHERE x > 0)";
  private static final String CAST = "CAST(x > 0 AS integer)";
  private static final Set<String> WHOLE =
      Set.of("int", "integer", "smallint", "bigint", "int2", "int4", "int8");
  private static final Set<String> REAL =
      Set.of("float", "float4", "float8", "real", "double", "numeric", "decimal");
  private static final Set<String> TRUTH = Set.of("bool", "boolean");

  private final FormulaText source;
  private final Tokens tokens;
  private final Terms terms;
  private final Nulls nulls;
  private final Supplier<Term> sum;

  SqlSyntax(FormulaText source, Tokens tokens, Terms terms, Supplier<Term> sum) {
    this.source = source;
    this.tokens = tokens;
    this.terms = terms;
    this.nulls = new Nulls(terms);
    this.sum = sum;
  }

  Term expression() {
    return connected("or", Form.OR, () -> connected("and", Form.AND, this::negation));
  }

  private Term connected(String word, Form form, Supplier<Term> operand) {
    List<Term> operands = new ArrayList<>(List.of(operand.get()));
    int at = tokens.peek().start();
    while (tokens.accept(word)) {
      operands.add(operand.get());
    }
    return operands.size() == 1 ? operands.get(0) : nulls.connect(at, form, operands);
  }

  private Term negation() {
    if (tokens.at("not")) {
      return nulls.not(tokens.take().start(), tokens.nested(this::negation));
    }
    Term term = comparison();
    while (tokens.at("is")) {
      int at = tokens.take().start();
      boolean negated = tokens.accept("not");
      if (tokens.accept("true")) {
        term = nulls.holds(at, term);
      } else if (tokens.accept("false")) {
        term = nulls.holds(at, nulls.not(at, term));
      } else {
        tokens.expect("null", "nullif(x, 0) IS NULL");
        term = nulls.isNull(at, term);
      }
      term = negated ? nulls.not(at, term) : term;
    }
    return term;
  }

  private Term comparison() {
    Term left = sum.get();
    int at = tokens.peek().start();
    boolean negated = tokens.accept("not");
    Term test;
    if (tokens.accept("between")) {
      Term low = terms.operation(at, Form.AT_LEAST, List.of(left, sum.get()));
      tokens.expect("and", "x BETWEEN 1 AND 2");
      Term high = terms.operation(at, Form.AT_MOST, List.of(left, sum.get()));
      test = nulls.connect(at, Form.AND, List.of(low, high));
    } else if (tokens.accept("in")) {
      test = list(at, left);
    } else if (negated) {
      throw tokens.unexpected("BETWEEN or IN would fit here.");
    } else {
      return chain(at, left);
    }
    return negated ? nulls.not(at, test) : test;
  }

  private Term list(int at, Term subject) {
    Token open = tokens.peek();
    tokens.expect("(", "x IN (1, 2)");
    List<Term> tests = new ArrayList<>();
    do {
      tests.add(terms.operation(at, Form.EQUAL, List.of(subject, tokens.nested(this::expression))));
    } while (tokens.accept(","));
    tokens.close(open);
    return nulls.connect(at, Form.OR, tests);
  }

  /** As in mathematics, {@code 0 < x <= 1} is two comparisons. */
  private Term chain(int start, Term first) {
    List<Term> tests = new ArrayList<>();
    Term left = first;
    int direction = 0;
    for (Optional<Form> form = comparator(); form.isPresent(); form = comparator()) {
      if (!tests.isEmpty() && direction * direction(form.get()) <= 0) {
        throw tokens.unexpected("Put AND between two comparisons, or brackets around each.");
      }
      direction = direction(form.get());
      int at = tokens.take().start();
      Term right = sum.get();
      tests.add(terms.operation(at, form.get(), List.of(left, right)));
      left = right;
    }
    return tests.isEmpty() ? first : nulls.connect(start, Form.AND, tests);
  }

  private Optional<Form> comparator() {
    return Stream.of(Form.values())
        .filter(form -> form.isComparison() && tokens.peek().is(form.symbol()))
        .findFirst();
  }

  private static int direction(Form comparison) {
    return Integer.signum(comparison.mirrored().compareTo(comparison));
  }

  /** A primary that starts with a keyword, if one comes next. */
  Optional<Term> primary() {
    int at = tokens.peek().start();
    if (tokens.accept("case")) {
      return Optional.of(tokens.insideCase(() -> choice(at)));
    } else if (tokens.accept("cast")) {
      Token open = tokens.peek();
      tokens.expect("(", CAST);
      Term value = expression();
      tokens.expect("as", CAST);
      Term cast = cast(value);
      tokens.close(open);
      return Optional.of(cast);
    } else if (tokens.accept("null")) {
      return Optional.of(nulls.nothing(at));
    } else if (tokens.at("true") || tokens.at("false")) {
      boolean truth = tokens.take().text().equals("true");
      return Optional.of(terms.literal(truth ? BigDecimal.ONE : BigDecimal.ZERO));
    } else if (tokens.atKeyword() && !tokens.atParameter()) {
      throw tokens.unexpected("A number, a name or an opening bracket would fit here.");
    }
    return Optional.empty();
  }

  private Term choice(int at) {
    Optional<Term> subject = tokens.at("when") ? Optional.empty() : Optional.of(expression());
    List<Term> tests = new ArrayList<>();
    List<Term> values = new ArrayList<>();
    tokens.expect("when", CASE);
    do {
      Term test = expression();
      tests.add(
          subject.map(left -> terms.operation(at, Form.EQUAL, List.of(left, test))).orElse(test));
      tokens.expect("then", CASE);
      values.add(expression());
    } while (tokens.accept("when"));
    Term result = tokens.accept("else") ? expression() : nulls.nothing(at);
    tokens.expect("end", CASE);
    for (int i = tests.size() - 1; i >= 0; i--) {
      result = nulls.choose(at, tests.get(i), values.get(i), result);
    }
    return result;
  }

  /** The conjuncts of the FILTER clause that comes next, or none. */
  List<Term> filter() {
    if (!tokens.at("filter")) {
      return List.of();
    }
    int at = tokens.take().start();
    Token open = tokens.peek();
    tokens.expect("(", FILTER);
    tokens.expect("where", FILTER);
    Term condition = expression();
    tokens.close(open);
    return nulls.conjuncts(at, condition);
  }

  /** Reads a type. All numbers are real here, so only a cast to an integer changes one. */
  Term cast(Term value) {
    Token type = tokens.peek();
    if (type.kind() != Token.Kind.NAME) {
      throw tokens.unexpected("A type such as integer or float8 would fit here.");
    }
    String name = tokens.take().text();
    if (name.equals("double")) {
      tokens.expect("precision", "double precision");
    }
    if (tokens.peek().is("(")) {
      throw tokens.unexpected("Write round(x, 2) to keep two decimal places.");
    } else if (TRUTH.contains(name)) {
      return nulls.condition(type.start(), value);
    } else if (WHOLE.contains(name) && !value.formula().isCondition()) {
      return terms.call(type.start(), MathFunction.ROUND, List.of(value));
    } else if (!WHOLE.contains(name) && !REAL.contains(name)) {
      throw source.error(
          SqlState.DATATYPE_MISMATCH,
          type.start(),
          "type \"" + name + "\" is not a number",
          "A formula may cast to integer, bigint, numeric, float8 and boolean.");
    }
    return value;
  }
}
