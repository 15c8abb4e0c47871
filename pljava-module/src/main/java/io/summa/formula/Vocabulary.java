package io.summa.formula;

import static java.util.Map.entry;

import io.summa.error.SqlState;
import io.summa.formula.Definition.Argument;
import io.summa.formula.Formula.Fold;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Gives each name in a formula its meaning. */
final class Vocabulary {
  private static final List<String> FUNCTIONS =
      List.of(
          "sum", "prod", "min", "max", "avg", "count", "ln", "log", "log10", "exp", "sqrt", "power",
          "pow", "abs", "sign", "log2");
  private static final List<String> CHOICES = List.of("least", "greatest", "coalesce", "nullif");
  private static final Map<String, Fold> FOLDS =
      Map.of("sum", Fold.SUM, "prod", Fold.PRODUCT, "min", Fold.MIN, "max", Fold.MAX);
  private static final String SQUARES = "sum((x - avg(x))^2)";
  private static final String PRODUCTS = "sum((x - avg(x)) * (y - avg(y)))";

  /** PostgreSQL's statistics that a formula may call, as formulas. */
  private static final Map<String, String> STATISTICS =
      Map.ofEntries(
          entry("var_pop", SQUARES + " / n"),
          entry("var_samp", SQUARES + " / (n - 1)"),
          entry("variance", "var_samp(x)"),
          entry("stddev_pop", "sqrt(var_pop(x))"),
          entry("stddev_samp", "sqrt(var_samp(x))"),
          entry("stddev", "stddev_samp(x)"),
          entry("covar_pop", PRODUCTS + " / n"),
          entry("covar_samp", PRODUCTS + " / (n - 1)"),
          entry("corr", "covar_pop(x, y) / (stddev_pop(x) * stddev_pop(y))"),
          entry("regr_avgx", "avg(x)"),
          entry("regr_avgy", "avg(y)"),
          entry("regr_sxx", SQUARES),
          entry("regr_syy", "regr_sxx(x, y)"),
          entry("regr_sxy", PRODUCTS),
          entry("regr_slope", PRODUCTS + " / " + SQUARES),
          entry("regr_intercept", "avg(y) - avg(x) * regr_slope(y, x)"),
          entry(
              "regr_r2",
              "CASE WHEN regr_sxx(y, x) <> 0 AND regr_syy(y, x) = 0 THEN 1"
                  + " ELSE regr_slope(y, x) * regr_slope(x, y) END"),
          entry("bool_and", "min(x <> 0)"),
          entry("bool_or", "max(x <> 0)"));

  private static final Set<String> HOLISTIC =
      Set.of(
          "median",
          "mode",
          "percentile",
          "percentile_cont",
          "percentile_disc",
          "quantile",
          "rank",
          "mad",
          "iqr",
          "approx_count_distinct",
          "approx_percentile",
          "first",
          "last");

  private final FormulaText source;
  private final List<Argument> arguments;
  private final Terms terms;
  private final Nulls nulls;
  private final Names names;

  Vocabulary(FormulaText source, List<Argument> arguments, Terms terms, Names names) {
    this.source = source;
    this.arguments = arguments;
    this.terms = terms;
    this.nulls = new Nulls(terms);
    this.names = names;
  }

  /** Whether a bracket after this name holds a factor, as in {@code n(n - 1)}, not arguments. */
  boolean isValue(String name) {
    return name.equals("n") || (indexOf(name) >= 0 && !FUNCTIONS.contains(name));
  }

  boolean isParameter(String name) {
    return indexOf(name) >= 0;
  }

  /** The parameters that a name such as {@code x_iy_i} runs together, or else the name itself. */
  List<Token> separate(Token token) {
    List<String> parts = List.of(token.text().split("(?<=_i)", -1));
    List<String> factors = parts.stream().filter(part -> !part.isEmpty()).toList();
    if (token.kind() != Token.Kind.NAME
        || indexOf(token.text()) >= 0
        || factors.stream().anyMatch(factor -> indexOf(factor) < 0)) {
      return List.of(token);
    }
    return factors.stream()
        .map(factor -> new Token(token.kind(), factor, token.start(), token.end()))
        .toList();
  }

  /** A name without arguments, other than n. */
  Term value(Token token) {
    int at = token.start();
    String name = token.text();
    if (indexOf(name) >= 0) {
      return terms.parameter(at, indexOf(name));
    }
    List<Integer> varying =
        IntStream.range(0, arguments.size())
            .filter(index -> !arguments.get(index).constant())
            .boxed()
            .toList();
    if (name.equals("avg") && varying.size() == 1) {
      return nulls.average(at, terms.parameter(at, varying.get(0)));
    }
    if (FUNCTIONS.contains(name) || STATISTICS.containsKey(name)) {
      throw source.error(
          SqlState.SYNTAX_ERROR,
          at,
          "\"" + name + "\" has no argument",
          "Write it in brackets, as in %s(%s)."
              .formatted(name, arguments.get(varying.get(0)).name()));
    }
    refuseHolistic(at, name);
    List<String> known = arguments.stream().map(Argument::name).toList();
    String hint =
        switch (name) {
          case "e" -> "Write exp(1) for Euler's number. ";
          case "pi", "π" -> "Write pi() for that number. ";
          case "distinct" -> "The distinct values cannot be counted from states of a fixed size. ";
          default -> suggestion(name, known);
        };
    throw source.error(
        SqlState.UNDEFINED_COLUMN,
        at,
        "unknown name \"" + name + "\"",
        hint
            + "The signature declares "
            + String.join(", ", known)
            + ", and n is the number of rows.");
  }

  /**
   * A name with arguments.
   *
   * @param filter the conjuncts of its FILTER clause
   */
  Term call(int at, @Nullable String schema, String name, List<Term> inputs, List<Term> filter) {
    if (schema == null && (name.equals("count") || name.equals("regr_count"))) {
      if (!name.equals("count") || !inputs.isEmpty()) {
        requireArity(at, name, name.equals("count") ? 1 : 2, inputs);
      }
      return nulls.count(at, inputs, filter);
    }
    Fold fold = FOLDS.get(name);
    if (schema == null && (fold != null || name.equals("avg"))) {
      requireArity(at, name, 1, inputs);
      Term body = inputs.get(0).onlyIf(filter);
      return fold == null ? nulls.average(at, body) : nulls.aggregation(at, fold, body);
    }
    if (schema == null && (FUNCTIONS.contains(name) || CHOICES.contains(name))) {
      refuseFilter(at, name, filter);
      return CHOICES.contains(name) ? choice(at, name, inputs) : builtIn(at, name, inputs);
    }
    Names.Meaning meaning = names.lookUp(schema, name, inputs.size());
    String statistic = schema == null ? STATISTICS.get(name) : null;
    if (meaning instanceof Names.Declared declared) {
      return inline(at, name, declared.definition(), inputs, filter);
    }
    if (statistic != null) {
      String signature =
          name.startsWith("regr") ? "f(y, x)" : name.startsWith("co") ? "f(x, y)" : "f(x)";
      Definition definition = FormulaParser.parse(signature, statistic, Names.NONE);
      return inline(at, name, definition, inputs, filter);
    }
    if (meaning instanceof Names.Scalar scalar) {
      refuseFilter(at, name, filter);
      return scalar.function().equals(MathFunction.PI)
          ? terms.literal(BigDecimal.valueOf(Math.PI))
          : nulls.call(at, scalar.function(), scalar.types(), inputs);
    }
    refuseHolistic(at, name);
    String quoted = '"' + (schema == null ? "" : schema + ".") + name + '"';
    if (meaning instanceof Names.Unfit unfit) {
      throw source.error(
          SqlState.INVALID_FUNCTION_DEFINITION,
          at,
          "function " + quoted + " " + unfit.reason(),
          unfit.hint());
    }
    List<String> known = new ArrayList<>(FUNCTIONS);
    known.addAll(CHOICES);
    Stream.concat(STATISTICS.keySet().stream(), names.aggregates().stream())
        .sorted()
        .forEach(known::add);
    throw source.error(
        SqlState.UNDEFINED_FUNCTION,
        at,
        "unknown function " + quoted,
        suggestion(Set.of("mean", "average").contains(name) ? "avg" : name, known)
            + "A formula may call sum, prod, min, max, avg, count, ln, log, log2, log10, exp,"
            + " sqrt, power, abs, sign, least, greatest, declared aggregates and IMMUTABLE SQL functions.");
  }

  private void refuseFilter(int at, String name, List<Term> filter) {
    if (!filter.isEmpty()) {
      throw source.error(
          SqlState.SYNTAX_ERROR,
          at,
          "FILTER after the plain function \"" + name + "\"",
          "Put it right after the aggregation, as in sqrt(sum(x) FILTER (WHERE x > 0)).");
    }
  }

  private Term choice(int at, String name, List<Term> inputs) {
    if (name.equals("nullif") || inputs.isEmpty()) {
      requireArity(at, name, 2, inputs);
    }
    return switch (name) {
      case "nullif" -> nulls.nullIf(at, inputs.get(0), inputs.get(1));
      case "coalesce" -> nulls.coalesce(at, inputs);
      default -> nulls.extreme(at, name.equals("least") ? Form.LEAST : Form.GREATEST, inputs);
    };
  }

  private Term builtIn(int at, String name, List<Term> inputs) {
    if (name.equals("log") && inputs.size() == 1) {
      throw source.error(
          SqlState.UNDEFINED_FUNCTION,
          at,
          "\"log\" has no base",
          "Write ln(x), log10(x) or log(base, x).");
    }
    requireArity(at, name, Set.of("log", "power", "pow").contains(name) ? 2 : 1, inputs);
    Term first = inputs.get(0);
    return switch (name) {
      case "log2" -> logarithm(at, terms.literal(BigDecimal.valueOf(2)), first);
      case "log" -> logarithm(at, first, inputs.get(1));
      case "log10" -> logarithm(at, terms.literal(BigDecimal.TEN), first);
      case "power", "pow" -> terms.binary(at, Operator.POWER, first, inputs.get(1));
      default -> terms.unary(at, Primitive.valueOf(name.toUpperCase(Locale.ROOT)), first);
    };
  }

  private Term logarithm(int at, Term base, Term value) {
    return terms.binary(
        at,
        Operator.DIVIDE,
        terms.unary(at, Primitive.LN, value),
        terms.unary(at, Primitive.LN, base));
  }

  private Term inline(
      int at, String name, Definition definition, List<Term> inputs, List<Term> filter) {
    requireArity(at, name, definition.arguments().size(), inputs);
    for (int index = 0; index < inputs.size(); index++) {
      Argument argument = definition.arguments().get(index);
      if (argument.constant() && !nulls.spelledOut(at, inputs.get(index)).constant()) {
        throw source.error(
            SqlState.INVALID_FUNCTION_DEFINITION,
            at,
            "argument \"%s\" of \"%s\" is not constant".formatted(argument.name(), name),
            "Pass a number or a const parameter.");
      }
    }
    return nulls.inline(at, definition.formula(), inputs, filter);
  }

  private void requireArity(int at, String name, int arity, List<Term> inputs) {
    if (inputs.size() != arity) {
      throw source.error(
          SqlState.UNDEFINED_FUNCTION,
          at,
          "wrong number of arguments for \"" + name + "\"",
          "It takes %d, and is given %d.".formatted(arity, inputs.size()));
    }
  }

  private void refuseHolistic(int at, String name) {
    if (HOLISTIC.contains(name)) {
      throw source.error(
          SqlState.FEATURE_NOT_SUPPORTED,
          at,
          "\"" + name + "\" cannot be computed from mergeable states",
          "It depends on all the values or their order. Call an aggregate such as"
              + " percentile_cont(0.5) WITHIN GROUP (ORDER BY x) in the query, beside the declared one.");
    }
  }

  /** The position of the parameter that the name means, with or without a row's index, or -1. */
  private int indexOf(String name) {
    List<String> declared = arguments.stream().map(Argument::name).toList();
    int exact = declared.indexOf(name);
    return exact < 0 && name.endsWith("_i")
        ? declared.indexOf(name.substring(0, name.length() - 2))
        : exact;
  }

  private static String suggestion(String name, List<String> known) {
    return Spelling.nearest(name, known)
        .map(nearest -> "Perhaps you meant \"" + nearest + "\". ")
        .orElse("");
  }
}
