package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.sql.Numbers;
import io.summa.sql.Sql;
import io.summa.state.Derived.Comoment;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * A finalizer in {@code float8}, some twenty times as fast as the one in {@code numeric}. It exists
 * where a result is a product of powers of sums and comoments, as a variance or a correlation is:
 * nothing cancels, so it is as accurate as those copies are. It serves groups that are not merged.
 */
public final class Shortcut {
  private static final String TOLERANCE = "4e-11";
  private static final double MOST_POWERS = 2.5;

  /** A state as a float, or the comoment of the two variables whose product it sums. */
  public record Copy(State state, boolean comoment) {
    /** The copies worth keeping of one state among others. */
    public static List<Copy> of(State state, Collection<State> all) {
      List<Copy> copies = new ArrayList<>();
      List<Polynomial> variables = Variables.of(state.operand().monomial());
      boolean sum = state.kind() == StateKind.SUM;
      if (isCount(state)
          || (sum && variables.size() <= 3 && variables.stream().distinct().count() == 1)) {
        copies.add(new Copy(state, false));
      }
      if (sum
          && variables.size() == 2
          && (RowValue.filterOf(state.operand()).isEmpty() || all.contains(RowValue.countOf(state)))
          && variables.stream().allMatch(v -> all.contains(state.sumOf(v)))) {
        copies.add(new Copy(state, true));
      }
      return copies;
    }

    private Polynomial polynomial() {
      List<Polynomial> variables = Variables.of(state.operand().monomial());
      return comoment
          ? Comoment.of(state, variables.get(0), variables.get(1)).value()
          : Polynomial.of(state);
    }

    /**
     * The float for one group, or NULL if it is too rough, too large or too small.
     *
     * @param merged whether the states come from several scans
     */
    public String sql(StateColumns columns, boolean merged) {
      FinalizerSql sql = FinalizerSql.over(columns);
      String value = sql.of(polynomial());
      if (state.isCount()) {
        return value + "::float8";
      }
      List<String> tests = new ArrayList<>(List.of("(@ = 0 OR abs(@) BETWEEN 1e-60 AND 1e60)"));
      if (merged) {
        Stream.ofNullable(RoundingCheck.about(Value.of(polynomial()), TOLERANCE, columns))
            .forEach(check -> tests.add("NOT " + check));
      } else if (state.isRounded()) {
        String rows = comoment ? columns.of(State.count(state.rows())) + " * " : "";
        tests.add(rows + columns.of(state.rounding()) + " <= " + TOLERANCE + " * abs(@)");
      }
      return Numbers.let(
          value, v -> Numbers.fill("CASE WHEN " + Sql.all(tests) + " THEN @::float8 END", v));
    }
  }

  private final Value value;
  private final UnaryOperator<String> finish;

  private Shortcut(Value value, UnaryOperator<String> finish) {
    this.value = value;
    this.finish = finish;
  }

  static Optional<Shortcut> of(Value value, UnaryOperator<String> finish) {
    Map<Atom, Polynomial> centred = RoundingCheck.centre(value.states(), true);
    return Stream.of(value, value.map(part -> Laws.substitute(part, centred)))
        .filter(form -> form.parts().stream().allMatch(Shortcut::cancelsNothing))
        .findFirst()
        .map(form -> new Shortcut(form, finish));
  }

  private static boolean isCount(Atom atom) {
    return atom instanceof State state
        && state.isCount()
        && state.kind() != StateKind.COUNT_UNDEFINED;
  }

  /** Counts are exact as floats, so n - 1 is too. */
  private static boolean cancelsNothing(Polynomial polynomial) {
    if (!polynomial.isTerm()) {
      return polynomial.terms().entrySet().stream()
          .allMatch(
              term ->
                  term.getValue().abs().countsUpTo(100)
                      && (term.getKey().isOne() || isPowerOfCount(term.getKey())));
    }
    double powers = 0;
    for (Map.Entry<Atom, Rational> factor : polynomial.monomial().factors().entrySet()) {
      Atom atom = factor.getKey();
      boolean fits =
          atom instanceof Atom.Apply apply
              ? !apply.is(Atom.Function.LN)
                  && !apply.is(Atom.Function.EXP)
                  && (apply.argument().atom() != null || !apply.argument().isTerm())
                  && cancelsNothing(apply.argument())
              : atom instanceof Comoment
                  || isCount(atom)
                  || (atom instanceof State state && state.kind() == StateKind.SUM);
      if (!fits) {
        return false;
      }
      boolean exact =
          atom.is(Atom.Function.SIGN)
              || Polynomial.of(atom).leaves(Atom.Leaf.class).stream().allMatch(Shortcut::isCount);
      powers += factor.getValue().abs().decimal().doubleValue() / (exact ? 8 : 1);
    }
    return powers <= MOST_POWERS
        && Math.abs(Math.log10(polynomial.coefficient().abs().decimal().doubleValue())) < 9;
  }

  private static boolean isPowerOfCount(Monomial monomial) {
    Atom atom = Polynomial.of(monomial).atom();
    return atom != null && isCount(atom);
  }

  public List<Copy> copies() {
    return value.parts().stream()
        .flatMap(part -> part.leaves(Atom.Leaf.class).stream())
        .map(Shortcut::copy)
        .distinct()
        .toList();
  }

  private static Copy copy(Atom.Leaf leaf) {
    return leaf instanceof Comoment comoment
        ? new Copy(comoment.product(), true)
        : new Copy((State) leaf, false);
  }

  /** The call's result, from the columns of its copies. */
  public String sql(Function<Copy, String> columns) {
    List<String> tests =
        value.conditions().stream().map(c -> sql(c.subject(), columns) + c.test().sql()).toList();
    return finish.apply(
        "CASE WHEN " + Sql.all(tests) + " THEN " + sql(value.polynomial(), columns) + " END");
  }

  private static String sql(Polynomial polynomial, Function<Copy, String> columns) {
    List<String> terms = new ArrayList<>();
    polynomial
        .terms()
        .forEach(
            (monomial, coefficient) -> {
              StringBuilder above = new StringBuilder("(" + coefficient.numerator() + ")::float8");
              StringBuilder below = new StringBuilder(coefficient.denominator() + "::float8");
              monomial
                  .factors()
                  .forEach(
                      (atom, power) ->
                          (power.signum() > 0 ? above : below)
                              .append(" * ")
                              .append(power(sql(atom, columns), power.abs())));
              terms.add("(" + above + " / nullif(" + below + ", 0))");
            });
    return terms.isEmpty() ? "0::float8" : NumericSql.join(terms, " + ");
  }

  private static String sql(Atom atom, Function<Copy, String> columns) {
    if (atom instanceof Atom.Apply apply) {
      Atom only = apply.argument().atom();
      String function =
          apply.is(Atom.Function.ABS) ? "abs" : apply.is(Atom.Function.SIGN) ? "sign" : "";
      return function
          + "("
          + (only == null ? sql(apply.argument(), columns) : sql(only, columns))
          + ")";
    }
    return columns.apply(copy((Atom.Leaf) atom));
  }

  private static String power(String base, Rational exponent) {
    if (exponent.equals(Rational.ONE)) {
      return base;
    }
    String root =
        exponent.equals(Rational.HALF) ? "sqrt" : exponent.equals(Rational.of(1, 3)) ? "cbrt" : "";
    return root.isEmpty()
        ? "power(" + base + ", " + exponent.decimal() + "::float8)"
        : root + "(" + base + ")";
  }
}
