package io.summa.state;

import io.summa.algebra.Polynomial;
import io.summa.formula.Definition;
import io.summa.formula.Formula;
import io.summa.formula.FormulaParser;
import io.summa.formula.Names;
import io.summa.sql.Numbers;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decomposes declared and built-in aggregates into the same states. */
public final class Decomposer {
  private static final String DECLARED_TOLERANCE = "1e-10";
  private static final String BUILT_IN_TOLERANCE = "5e-10";

  private static final String SXX = "sum((x - avg(x))^2)";
  private static final String SYY = "sum((y - avg(y))^2)";
  private static final String SXY = "sum((x - avg(x)) * (y - avg(y)))";

  /** PostgreSQL's aggregates of numbers. The first argument is y and the second x. */
  private static final Map<String, String> FORMULAS =
      Map.ofEntries(
          Map.entry("sum", "sum(y)"),
          Map.entry("avg", "avg(y)"),
          Map.entry("min", "min(y)"),
          Map.entry("max", "max(y)"),
          Map.entry("var_pop", "var_pop(y)"),
          Map.entry("var_samp", "var_samp(y)"),
          Map.entry("variance", "var_samp(y)"),
          Map.entry("stddev_pop", "stddev_pop(y)"),
          Map.entry("stddev_samp", "stddev_samp(y)"),
          Map.entry("stddev", "stddev_samp(y)"),
          Map.entry("covar_pop", "covar_pop(y, x)"),
          Map.entry("covar_samp", "covar_samp(y, x)"),
          Map.entry("corr", SXY + " / sqrt(" + SXX + ") / sqrt(" + SYY + ")"),
          Map.entry("regr_avgx", "avg(x)"),
          Map.entry("regr_avgy", "avg(y)"),
          Map.entry("regr_sxx", SXX),
          Map.entry("regr_syy", SYY),
          Map.entry("regr_sxy", SXY),
          Map.entry("regr_slope", SXY + " / " + SXX),
          Map.entry("regr_intercept", "avg(y) - avg(x) * " + SXY + " / " + SXX),
          Map.entry("regr_r2", "(" + SXY + " / " + SXX + ") * (" + SXY + " / " + SYY + ")"));

  private static final Set<String> FIRST_ORDER =
      Set.of("sum", "avg", "min", "max", "regr_avgx", "regr_avgy");
  private static final Map<String, StateKind> FOLDS =
      Map.of(
          "min",
          StateKind.MIN,
          "max",
          StateKind.MAX,
          "bool_and",
          StateKind.BOOL_AND,
          "every",
          StateKind.BOOL_AND,
          "bool_or",
          StateKind.BOOL_OR,
          "bit_and",
          TruthKind.BIT_AND,
          "bit_or",
          TruthKind.BIT_OR);
  private static final Map<String, Formula> PARSED = new HashMap<>();

  private final Arguments arguments;

  public Decomposer(Arguments arguments) {
    this.arguments = arguments;
  }

  public static boolean isBuiltIn(String name) {
    return FORMULAS.containsKey(name) || FOLDS.containsKey(name) || name.matches("(regr_)?count");
  }

  /**
   * Decomposes a declared aggregate. Gives null where an argument that is taken apart would end up
   * in a {@link RowValue}, whose floats would not round as the argument's own type does.
   */
  public @Nullable Decomposition declared(Definition definition) {
    if (!arguments.arePlain()
        && definition.formula().has(part -> part.isAggregation() && part.has(Formula::isOpaque))) {
      return null;
    }
    Value value = arguments.value(definition.formula());
    return checked(
        floating(value, DECLARED_TOLERANCE, sql -> sql.toFloat(value), UnaryOperator.identity()));
  }

  /**
   * Decomposes one of PostgreSQL's aggregates, or gives null if it does not for these arguments.
   *
   * @param type the type of the call's result
   */
  public @Nullable Decomposition builtIn(String name, String type) {
    if (name.endsWith("count")) {
      State count = State.count(arguments.rows());
      return checked(exact(count.text(), columns -> columns.of(count) + "::bigint"));
    }
    boolean numbers = arguments.inputs().stream().allMatch(input -> Input.isNumber(input.type()));
    if (arguments.arePlain() && (FOLDS.containsKey(name) || !numbers)) {
      return unchanged(name, type);
    }
    String formula = FORMULAS.get(name);
    if (formula == null || !numbers) {
      return null;
    }
    return checked(Input.isExact(type) ? exactly(name, type) : roughly(name, formula, type));
  }

  /** An aggregate whose state has the type of its argument. */
  private @Nullable Decomposition unchanged(String name, String type) {
    StateKind kind = FOLDS.getOrDefault(name, StateKind.TOTAL);
    Input input = arguments.inputs().get(0);
    boolean adds = List.of("interval", "money").contains(input.type());
    boolean total = adds && (name.equals("sum") || name.equals("avg"));
    if (kind == StateKind.TOTAL && !total) {
      return null;
    }
    State state = new State(kind, Polynomial.of(input), arguments.rows());
    State count = State.count(arguments.rows());
    return name.equals("avg")
        ? exact(
            state.text() + "/" + count.text(),
            columns -> "(" + columns.of(state) + " / nullif(" + columns.of(count) + ", 0)::float8)")
        : exact(
            state.text(),
            columns -> columns.of(state) + (input.type().equals(type) ? "" : "::" + type));
  }

  /** Repeats PostgreSQL's own steps, because they decide the scale of a {@code numeric}. */
  private Decomposition exactly(String name, String type) {
    Value first = value(FOLDS.containsKey(name) ? name + "(y)" : "sum(y)");
    Polynomial count = Polynomial.of(State.count(arguments.rows()));
    return exact(
        value(String.valueOf(FORMULAS.get(name))).formula(),
        columns -> {
          FinalizerSql sql = FinalizerSql.over(columns);
          if (name.equals("avg")) {
            return "(" + sql.of(first.polynomial()) + " / nullif(" + sql.of(count) + ", 0))";
          }
          return FIRST_ORDER.contains(name)
              ? sql.of(first) + "::" + type
              : spread(
                  name,
                  sql.of(count),
                  sql.of(first.polynomial()),
                  sql.of(value("sum(y^2)").polynomial()));
        });
  }

  private static String spread(String name, String n, String sum, String squares) {
    String divisor = "(" + n + " * " + (name.endsWith("pop") ? n : "(" + n + " - 1)") + ")";
    String dividend = "(" + n + " * " + squares + " - " + sum + " * " + sum + ")";
    String variance =
        ("CASE WHEN " + divisor + " = 0 THEN NULL WHEN " + dividend + " <= 0 THEN 0")
            + (" ELSE " + dividend + " / " + divisor + " END");
    String root = "round(sqrt(@ * " + Numbers.PRECISE + "), coalesce(scale(@), 0))";
    return name.startsWith("var") ? variance : Numbers.let(variance, v -> Numbers.fill(root, v));
  }

  private Decomposition roughly(String name, String formula, String type) {
    Value value = value(formula);
    if (FIRST_ORDER.contains(name)) {
      UnaryOperator<String> typed =
          number -> {
            // The sum of the squares of 3 and 4 should be 25, though it comes from a variance.
            String tidy = arguments.arePlain() ? number : Numbers.rounded(number, 15);
            return type.equals(Input.FLOAT) ? tidy : tidy + "::" + type;
          };
      return floating(value, BUILT_IN_TOLERANCE, sql -> typed.apply(sql.toFloat(value)), typed);
    }
    // PostgreSQL gives NaN wherever an input is infinite.
    Function<FinalizerSql, String> finite =
        sql -> Numbers.let(sql.toFloat(value), v -> "(" + v + " + 0::float8 * " + v + ")");
    if (!name.equals("regr_r2")) {
      return floating(value, BUILT_IN_TOLERANCE, finite, UnaryOperator.identity());
    }
    return floating(
        value,
        BUILT_IN_TOLERANCE,
        sql ->
            ("CASE WHEN " + sql.of(value(SXX)) + " <> 0 AND " + sql.of(value(SYY)) + " = 0")
                + (" THEN 1::float8 ELSE " + finite.apply(sql) + " END"),
        null);
  }

  /**
   * A call whose result is a float.
   *
   * @param shortened what to do to the result of a shortcut, or null if none may be taken
   */
  private static Decomposition floating(
      Value value,
      String tolerance,
      Function<FinalizerSql, String> result,
      @Nullable UnaryOperator<String> shortened) {
    return new Decomposition(
        value.formula(),
        columns -> result.apply(FinalizerSql.over(columns)),
        columns -> Stream.ofNullable(RoundingCheck.about(value, tolerance, columns)).toList(),
        shortened == null ? null : Shortcut.of(value, shortened).orElse(null));
  }

  private static Decomposition exact(String formula, Function<StateColumns, String> value) {
    return new Decomposition(formula, value, columns -> List.of(), null);
  }

  /**
   * Arithmetic in an argument is PostgreSQL's. The algebra speaks for it only where every row's
   * value is defined and finite: ln(0) must raise its error, and (x + 1)^2 is not x^2 + 2x + 1 at
   * minus infinity.
   */
  private Decomposition checked(Decomposition decomposition) {
    if (arguments.arePlain()) {
      return decomposition;
    }
    boolean product = arguments.areProducts();
    List<State> witnesses = new ArrayList<>();
    for (State state : decomposition.states()) {
      if (state.kind() == StateKind.MIN || state.kind() == StateKind.MAX) {
        witnesses.addAll(List.of(state.with(StateKind.MIN), state.with(StateKind.MAX)));
      } else if (state.kind() == StateKind.SUM && !product) {
        witnesses.add(state);
      }
    }
    decomposition.object(
        columns -> {
          FinalizerSql sql = FinalizerSql.over(columns);
          List<String> objections = new ArrayList<>();
          for (Formula argument : arguments.formulas()) {
            sql.tests(arguments.canonizer().inEveryRow(argument))
                .forEach(test -> objections.add("(" + test + ") IS NOT TRUE"));
          }
          witnesses.forEach(
              state -> objections.add("(abs(" + sql.leaf(state) + ") >= 'Infinity') IS TRUE"));
          return objections;
        });
    return decomposition;
  }

  private Value value(String formula) {
    return arguments.value(
        PARSED.computeIfAbsent(
            formula, text -> FormulaParser.parse("f(y, x)", text, Names.NONE).formula()));
  }
}
