package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.sql.Numbers;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The first pass: sums in {@code float8}, each with an estimate of its rounding. Second-degree sums
 * are rebuilt in {@code numeric} from {@code var_pop} and {@code covar_pop}, which do not cancel. A
 * group whose values are all equal gets exact sums from its minimum.
 */
public final class FastPass extends Pass {
  private final Set<State> wanted;
  private final FloatSql floats;
  private final Map<State, String> written = new HashMap<>();
  private final Map<String, String> shared = new LinkedHashMap<>();

  /**
   * Starts a pass.
   *
   * @param mayOverflow whether a huge or tiny input may fail it, which spares tests for each row
   */
  public FastPass(Collection<State> wanted, boolean mayOverflow) {
    this.wanted = Set.copyOf(wanted);
    this.floats = mayOverflow ? FloatSql.UNGUARDED : FloatSql.GUARDED;
  }

  @Override
  public Map<String, String> shared() {
    return new LinkedHashMap<>(shared);
  }

  private String share(String label, String expression) {
    return shared.computeIfAbsent(expression, unused -> name(label));
  }

  private String sharedSum(State state, Polynomial variable) {
    return share("numeric_sum_" + Labels.of(variable), state(state.sumOf(variable)));
  }

  @Override
  public String state(State state) {
    String known = written.get(state);
    if (known == null) {
      known = write(state);
      written.put(state, known);
    }
    return known;
  }

  private String write(State state) {
    State principal = state.principal();
    if (!principal.isRounded()) {
      return super.state(state);
    } else if (principal.kind() == StateKind.LOG_SUM_EXP) {
      String ln = "ln(" + aggregate("sum", FloatSql.exp(floats.of(state.operand())), state) + ")";
      return state.isRounding()
          ? "coalesce(%s * (1 + abs(%s))::numeric, 0)".formatted(noise(state), ln)
          : "coalesce(%s, '-Infinity')".formatted(Numbers.closely(ln));
    }
    List<Polynomial> variables = Variables.of(state.operand().monomial());
    if (variables.size() == 2 && areCentred(state, variables)) {
      return state.isRounding()
          ? secondRounding(state, variables.get(0), variables.get(1))
          : second(state, variables.get(0), variables.get(1));
    }
    return state.isRounding() ? rounding(principal, variables) : sum(state, variables);
  }

  @Override
  String counted(State state) {
    boolean sign = state.kind() == StateKind.COUNT_NEGATIVE || state.kind() == StateKind.COUNT_ZERO;
    return sign && hasPlainSign(state.operand())
        ? count(state, ExactSql.test(state, FloatSql.GUARDED.of(state.operand())))
        : super.counted(state);
  }

  /** Whether a state is one sum of floats here, with no variance beside it. */
  boolean isPlainSum(State state) {
    return state.kind() == StateKind.SUM
        && state.isRounded()
        && wanted.contains(State.count(state.rows()))
        && !areCentred(state, Variables.of(state.operand().monomial()));
  }

  /** The sum of the magnitudes of a plain sum's terms, as a float. */
  String floatMagnitude(State state) {
    String sum = state.operand().nonNegative() ? floatSum(state) : absoluteSum(state);
    return hasOffset(state) ? "(" + sum + " + " + count(state) + ")" : sum;
  }

  private String absoluteSum(State state) {
    return aggregate(
        "sum_abs_" + Labels.of(state.operand()),
        "sum(abs(" + floats.product(state.operand().monomial()) + "))" + Rows.clauseOf(state));
  }

  /** The logarithm of a rounded sum such as 1 + x is off by a fixed amount, however small it is. */
  private static boolean hasOffset(State state) {
    return state.operand().leaves(Atom.Apply.class).stream()
        .anyMatch(atom -> atom.is(Atom.Function.LN) && !atom.argument().isTerm());
  }

  /** Whether floating point gets the sign right, as it does for x and for x + 1. */
  private static boolean hasPlainSign(Polynomial operand) {
    return Stream.of(operand, operand.plus(Polynomial.ONE), operand.minus(Polynomial.ONE))
        .anyMatch(x -> x.atom() instanceof Input input && input.type().equals(Input.FLOAT));
  }

  private boolean areCentred(State state, List<Polynomial> variables) {
    return variables.stream()
        .allMatch(v -> wanted.contains(state.sumOf(v)) && wanted.contains(state.sumOf(v.times(v))));
  }

  private String sum(State state, List<Polynomial> variables) {
    String sum = "coalesce(" + Numbers.closely(floatSum(state)) + ", 0)";
    if (!areCentred(state, variables)) {
      return sum;
    }
    List<String> factors = new ArrayList<>(List.of(count(state)));
    for (Polynomial variable : variables.stream().distinct().toList()) {
      String value = Numbers.exactly(extreme("min", state, variable) + "::float8");
      factors.add(NumericSql.repeated(value, Collections.frequency(variables, variable)));
    }
    return "CASE WHEN %s THEN %s ELSE %s END"
        .formatted(constant(state, variables), String.join(" * ", factors), sum);
  }

  String floatSum(State state) {
    List<Polynomial> variables = Variables.of(state.operand().monomial());
    return variables.size() == 1 && areCentred(state, variables)
        ? aggregate("sum", floats.squarable(variables.get(0)), state)
        : aggregate("sum", floats.product(state.operand().monomial()), state);
  }

  private String rounding(State state, List<Polynomial> variables) {
    String estimate =
        "coalesce(%s * (%s%s), 0)"
            .formatted(
                noise(state),
                magnitude(state, variables),
                hasOffset(state) ? " + " + count(state) : "");
    return areCentred(state, variables)
        ? "CASE WHEN %s THEN 0 ELSE %s END".formatted(constant(state, variables), estimate)
        : estimate;
  }

  /** At least the sum of the terms' magnitudes, from other aggregates where they bound it. */
  private String magnitude(State state, List<Polynomial> variables) {
    String own = "abs(" + floatSum(state) + ")::numeric";
    Polynomial variable = variables.get(0);
    if (state.operand().nonNegative()) {
      return own;
    }
    if (areCentred(state, variables) && variables.stream().allMatch(variable::equals)) {
      State even = state.sumOf(Laws.power(variable, Rational.of(variables.size() - 1L)));
      if (variables.size() == 1) {
        return "%s + %s * %s".formatted(own, count(state), deviation(state, variable));
      } else if (variables.size() > 3 && wanted.contains(even)) {
        // The product with zero carries a NaN over.
        return "0 * %s + %s * %s::numeric".formatted(own, largest(state, variable), floatSum(even));
      }
    }
    return absoluteSum(state) + "::numeric";
  }

  private String second(State state, Polynomial u, Polynomial v) {
    String moment =
        u.equals(v)
            ? variance(state, u)
            : aggregate("covar_pop", floats.squarable(u) + ", " + floats.squarable(v), state);
    return "coalesce(%1$s * %2$s / nullif(%3$s, 0) + CASE WHEN %4$s THEN 0 ELSE %3$s * %5$s END, 0)"
        .formatted(
            sharedSum(state, u),
            sharedSum(state, v),
            count(state),
            eitherConstant(state, u, v),
            Numbers.closely(moment));
  }

  /** The last two terms stand for a spread so small that it was lost altogether. */
  private String secondRounding(State state, Polynomial u, Polynomial v) {
    return """
        coalesce(CASE WHEN %1$s = 0 THEN 0 WHEN %2$s THEN 0 * (%4$s + %5$s) \
        ELSE %3$s * %1$s * (%4$s * %7$s + %5$s * %6$s + %3$s * %6$s * %7$s + %8$s) END, 0)"""
        .formatted(
            count(state),
            eitherConstant(state, u, v),
            noise(state),
            deviation(state, u),
            deviation(state, v),
            size(state, u),
            size(state, v),
            "CASE WHEN %s * %s < 1e-250 THEN 1e-290 ELSE 0 END"
                .formatted(size(state, u), size(state, v)));
  }

  private String noise(State state) {
    return share("relative_error", noise(count(state)));
  }

  /** The relative error to expect of a sum of n floats. */
  static String noise(String count) {
    return "(1.2e-16 * " + roundings(count) + ")::float4::numeric";
  }

  /** How many roundings show in such a sum, where most of them cancel. */
  static String roundings(String count) {
    return "(2 + sqrt(" + count + "::float8) / 10)";
  }

  private String count(State state) {
    return RowValue.filterOf(state.operand())
        .map(filter -> count(RowValue.countOf(state), filter.sql()))
        .orElseGet(() -> rows(state));
  }

  private String variance(State state, Polynomial variable) {
    return aggregate("var_pop", floats.squarable(variable), state.sumOf(variable));
  }

  private String deviation(State state, Polynomial variable) {
    return share(
        "deviation_" + Labels.of(variable), "sqrt(" + variance(state, variable) + ")::numeric");
  }

  private String largest(State state, Polynomial variable) {
    return "greatest(-%s::numeric, %s::numeric)"
        .formatted(extreme("min", state, variable), extreme("max", state, variable));
  }

  /** At least the root mean square of a variable, and above zero unless all its values are zero. */
  private String size(State state, Polynomial variable) {
    State sum = state.sumOf(variable);
    return share(
        "size_" + Labels.of(variable),
        "((abs(%s)::numeric + %s) / nullif(%s, 0) + sqrt(%s)::numeric)"
            .formatted(
                floatSum(sum), largest(state, variable), count(state), variance(state, variable)));
  }

  private String extreme(String function, State state, Polynomial variable) {
    String value = variable.atom() instanceof Input input ? input.sql() : floats.variable(variable);
    return aggregate(function, value, state.sumOf(variable));
  }

  private String eitherConstant(State state, Polynomial u, Polynomial v) {
    return NumericSql.join(
        Stream.of(u, v).distinct().map(w -> constant(state, List.of(w))).toList(), " OR ");
  }

  /** Two numerics may be the same float, so a product with one is never taken as constant. */
  private String constant(State state, List<Polynomial> variables) {
    List<String> tests = new ArrayList<>();
    for (Polynomial variable : variables.stream().distinct().toList()) {
      tests.add(
          state.sumOf(variable).isRounded() || variables.size() == 1
              ? "%1$s = %2$s AND abs(%1$s::float8) < 1e100::float8"
                  .formatted(extreme("min", state, variable), extreme("max", state, variable))
              : "false");
    }
    return "(" + String.join(" AND ", tests) + ")";
  }
}
