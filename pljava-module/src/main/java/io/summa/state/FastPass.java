package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Polynomial;
import io.summa.sql.Numbers;
import io.summa.state.State.Kind;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The first pass: sums in {@code float8}, each with an estimate of its rounding. Second-degree sums
 * are rebuilt in {@code numeric} from {@code var_pop} and {@code covar_pop}, which do not cancel. A
 * group whose values are all equal gets exact sums from its minimum.
 */
public final class FastPass extends Pass {
  private final Set<State> wanted;
  private final boolean daring;
  private final Map<String, String> shared = new LinkedHashMap<>();

  /**
   * Starts a pass.
   *
   * @param daring whether an input above 1e150 may fail it, which spares a test for each row
   */
  public FastPass(Collection<State> wanted, boolean daring) {
    this.wanted = Set.copyOf(wanted);
    this.daring = daring;
  }

  private String squarable(Polynomial variable) {
    return daring && variable.atom() instanceof Input
        ? FloatSql.variable(variable)
        : FloatSql.squarable(variable);
  }

  private String product(State state, List<Polynomial> variables) {
    return daring && variables.size() == 1 && variables.get(0).atom() instanceof Input
        ? squarable(variables.get(0))
        : FloatSql.product(state.operand().monomial());
  }

  /** Expressions over the aggregates that several states use, each with its column's name. */
  public Map<String, String> shared() {
    return new LinkedHashMap<>(shared);
  }

  private String share(String expression) {
    return shared.computeIfAbsent(expression, unused -> "b" + (shared.size() + 1));
  }

  @Override
  public String state(State state) {
    State principal = state.principal();
    if (state.kind() == Kind.COUNT_NEGATIVE || state.kind() == Kind.COUNT_ZERO) {
      return isPlain(state.operand())
          ? count(state, ExactSql.test(state, FloatSql.of(state.operand())))
          : super.state(state);
    } else if (!principal.isRounded()) {
      return super.state(state);
    } else if (principal.kind() == Kind.LOG_SUM_EXP) {
      String sum = aggregate("sum", FloatSql.exp(FloatSql.of(state.operand())), state);
      return state.isRounding()
          ? "coalesce(" + noise(state) + " * (1 + abs(ln(" + sum + ")))::numeric, 0)"
          : "coalesce(" + Numbers.closely("ln(" + sum + ")") + ", '-Infinity')";
    }
    List<Polynomial> variables = Variables.of(state.operand().monomial());
    if (variables.size() == 2 && variables.stream().allMatch(v -> isCentred(state, v))) {
      return second(state, variables.get(0), variables.get(1));
    }
    return state.isRounding() ? rounding(principal, variables) : sum(state, variables);
  }

  /** Whether floating point gets the sign right: that of an input, or of a sum of two. */
  private static boolean isPlain(Polynomial operand) {
    return operand.terms().size() <= 2
        && operand.terms().entrySet().stream()
            .allMatch(
                term ->
                    term.getValue().abs().countsUpTo(1)
                        && (term.getKey().isOne()
                            || (Polynomial.of(term.getKey()).atom() instanceof Input input
                                && input.type().equals(Input.FLOAT))))
        && (operand.isTerm() || operand.terms().lastKey().isOne());
  }

  private boolean isCentred(State state, Polynomial variable) {
    return wanted.contains(state.sumOf(variable))
        && wanted.contains(state.sumOf(variable.times(variable)));
  }

  private String sum(State state, List<Polynomial> variables) {
    String sum = "coalesce(" + Numbers.closely(floatSum(state, variables)) + ", 0)";
    if (!variables.stream().allMatch(variable -> isCentred(state, variable))) {
      return sum;
    }
    List<String> factors = new ArrayList<>(List.of(count(state)));
    variables.forEach(v -> factors.add(Numbers.exactly(extreme("min", state, v))));
    return "CASE WHEN "
        + constant(state, variables)
        + " THEN "
        + String.join(" * ", factors)
        + " ELSE "
        + sum
        + " END";
  }

  private String floatSum(State state, List<Polynomial> variables) {
    return variables.size() == 1 && isCentred(state, variables.get(0))
        ? aggregate("sum", squarable(variables.get(0)), state)
        : aggregate("sum", product(state, variables), state);
  }

  private String rounding(State state, List<Polynomial> variables) {
    String sum = floatSum(state, variables);
    boolean centred = variables.stream().allMatch(variable -> isCentred(state, variable));
    String size;
    if (state.operand().nonNegative()) {
      size = sum;
    } else if (centred && variables.size() == 1) {
      size = "abs(" + sum + ") + " + count(state) + " * " + deviation(state, variables.get(0));
    } else {
      size = aggregate("sum", "abs(" + product(state, variables) + ")", state);
    }
    // The logarithm of a rounded sum such as 1 + x is off by a fixed amount, however small it is.
    boolean offset =
        state.operand().leaves(Atom.Apply.class).stream()
            .anyMatch(atom -> atom.is(Atom.Function.LN) && !atom.argument().isTerm());
    return estimate(
        state,
        offset ? size + " + " + count(state) : size,
        centred ? constant(state, variables) : "false");
  }

  private String second(State state, Polynomial u, Polynomial v) {
    String n = count(state);
    String flat = "(" + constant(state, List.of(u)) + " OR " + constant(state, List.of(v)) + ")";
    if (state.isRounding()) {
      String du = deviation(state, u);
      String dv = deviation(state, v);
      String su = size(state, u);
      String sv = size(state, v);
      // The last terms stand for a spread so small that it was lost altogether.
      String error =
          n
              + " * ("
              + du
              + " * "
              + sv
              + " + "
              + dv
              + " * "
              + su
              + " + "
              + noise(state)
              + " * "
              + su
              + " * "
              + sv
              + " + 1e-290)";
      String sound =
          "CASE WHEN " + du + " + " + dv + " = 'NaN' THEN " + Numbers.NAN + " ELSE 0 END";
      return "CASE WHEN "
          + n
          + " = 0 THEN 0 WHEN "
          + flat
          + " THEN "
          + sound
          + " ELSE coalesce("
          + noise(state)
          + " * "
          + error
          + ", 0) END";
    }
    String moment =
        u.equals(v)
            ? variance(state, u)
            : aggregate("covar_pop", squarable(u) + ", " + squarable(v), state);
    String sums = share(state(state.sumOf(u))) + " * " + share(state(state.sumOf(v)));
    return ("coalesce(" + sums + " * " + Numbers.PRECISE + " / nullif(" + n + ", 0)")
        + (" + CASE WHEN "
            + flat
            + " THEN 0 ELSE "
            + n
            + " * "
            + Numbers.closely(moment)
            + " END, 0)");
  }

  private String estimate(State state, String size, String exact) {
    return "CASE WHEN "
        + exact
        + " THEN 0 ELSE coalesce("
        + noise(state)
        + " * ("
        + size
        + ")::numeric, 0) END";
  }

  /** The relative error to expect of a sum of n floats, whose roundings mostly cancel. */
  private String noise(State state) {
    return share("(1.2e-16::float8 * (2 + sqrt(" + count(state) + "::float8) / 10))::numeric");
  }

  private String count(State state) {
    return aggregate(state.rows().count());
  }

  private String variance(State state, Polynomial variable) {
    return aggregate("var_pop", squarable(variable), state.sumOf(variable));
  }

  private String deviation(State state, Polynomial variable) {
    return share("sqrt(" + variance(state, variable) + ")::numeric");
  }

  /** At least the root mean square of a variable, and above zero unless all its values are zero. */
  private String size(State state, Polynomial variable) {
    String largest =
        "greatest(-"
            + extreme("min", state, variable)
            + ", "
            + extreme("max", state, variable)
            + ")";
    String mean =
        "abs(" + aggregate("sum", squarable(variable), state.sumOf(variable)) + ")::numeric";
    return share(
        ("((" + mean + " + " + largest + "::numeric) / nullif(" + count(state) + ", 0)")
            + (" + sqrt(" + variance(state, variable) + ")::numeric)"));
  }

  private String extreme(String function, State state, Polynomial variable) {
    String column =
        aggregate(
            function,
            variable.atom() instanceof Input input ? input.sql() : FloatSql.variable(variable),
            state.sumOf(variable));
    return column + "::float8";
  }

  private String constant(State state, List<Polynomial> variables) {
    List<String> tests = new ArrayList<>();
    for (Polynomial variable : variables.stream().distinct().toList()) {
      String min = extreme("min", state, variable);
      // Two numerics may differ and still be the same float.
      tests.add(
          state.sumOf(variable).isRounded() || variables.size() == 1
              ? (min + " = " + extreme("max", state, variable)).replace("::float8", "")
                  + (" AND abs(" + min + ") < 1e100::float8")
              : "false");
    }
    return "(" + String.join(" AND ", tests) + ")";
  }
}
