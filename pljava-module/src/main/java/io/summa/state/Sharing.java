package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Quotient;
import io.summa.algebra.Rational;
import io.summa.formula.FormulaParser;
import io.summa.formula.Names;
import io.summa.sql.Sql;
import io.summa.state.Derived.ProductSign;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether one state is a function of another (SUDAF, Theorem 4.1). Both are put in
 * canonical form; the cached one is solved for its representative, and that is put into the wanted
 * one. They share if no other state is left.
 */
public final class Sharing {
  /** The cached state, as its user wrote it. */
  private record Given(String text, boolean nonNegative) implements Atom.Leaf {}

  private Sharing() {}

  /** A formula that equals {@code wanted} wherever both are defined, or null if there is none. */
  public static @Nullable String derive(String wanted, String cached) {
    List<String> names = FormulaParser.parameters(List.of(wanted, cached));
    Value target = canonical(wanted, names);
    Value source = canonical(cached, names);
    Map<Atom, Polynomial> known = new HashMap<>();
    for (Value.Condition condition : target.given(source.conditions()).conditions()) {
      Atom count = condition.subject().atom();
      if (condition.test() == Value.Test.ZERO && count != null) {
        known.put(count, Polynomial.ZERO);
      }
    }
    Polynomial have = withinDomain(source.polynomial(), known.keySet());
    Polynomial want = withinDomain(target.polynomial(), known.keySet());
    Polynomial given = Polynomial.of(new Given(bracketed(cached.strip()), have.nonNegative()));
    if (want.equals(have)) {
      return given.toString();
    }
    Map<Atom, Polynomial> solution = solve(have, given);
    for (ProductSign sign : want.leaves(ProductSign.class)) {
      solution.put(sign, sign(sign, have, given, known));
    }
    Polynomial result = Laws.substitute(want, solution);
    return result.leaves(State.class).isEmpty() ? Quotient.of(result).toString() : null;
  }

  /** Where one formula rules out a negative x, the other's sum(abs(x)) is sum(x). */
  private static Polynomial withinDomain(Polynomial form, Set<Atom> zeros) {
    List<Value.Condition> domain = new ArrayList<>();
    for (Atom atom : zeros) {
      if (atom instanceof State count && count.kind() == StateKind.COUNT_NEGATIVE) {
        domain.add(new Value.Condition(Value.Test.NON_NEGATIVE, count.operand()));
      }
    }
    Map<Atom, Polynomial> simpler = new HashMap<>();
    for (State state : form.leaves(State.class)) {
      Polynomial operand = Canonizer.withinDomain(new Value(state.operand(), domain));
      simpler.put(state, Polynomial.of(new State(state.kind(), operand, state.rows())));
    }
    return Laws.substitute(form, simpler);
  }

  private static Value canonical(String formula, List<String> names) {
    List<String> parameters = names.isEmpty() ? List.of("x") : names;
    String signature = "f(" + Sql.list(parameters.stream().map(Sql::identifier).toList()) + ")";
    List<Polynomial> inputs =
        parameters.stream().map(name -> Polynomial.of(Input.named(name))).toList();
    return new Canonizer(inputs, inputs, Rows.ALL)
        .result(FormulaParser.parse(signature, formula, Names.NONE).formula());
  }

  private static String bracketed(String formula) {
    int depth = 0;
    boolean call = formula.matches("(?s)\\w+(\\(.*\\))?");
    for (int i = 0; call && i < formula.length() - 1; i++) {
      depth += formula.charAt(i) == '(' ? 1 : formula.charAt(i) == ')' ? -1 : 0;
      call = depth > 0 || formula.charAt(i) != ')';
    }
    return call ? formula : "(" + formula + ")";
  }

  /** Solves {@code form = value} for a state, or gives nothing. */
  private static Map<Atom, Polynomial> solve(Polynomial form, Polynomial value) {
    Map<Atom, Polynomial> solution = new HashMap<>();
    if (form.isTerm() && !form.monomial().exponential().leaves(State.class).isEmpty()) {
      Monomial signless = form.monomial().keep((atom, power) -> !(atom instanceof ProductSign));
      return solve(Laws.ln(Polynomial.of(form.coefficient(), signless)), Laws.ln(value));
    }
    for (Map.Entry<Monomial, Rational> term : form.terms().entrySet()) {
      for (Map.Entry<Atom, Rational> factor : term.getKey().factors().entrySet()) {
        Atom atom = factor.getKey();
        Rational power = factor.getValue();
        if (atom instanceof State && (power.hasOddNumerator() || atom.nonNegative())) {
          Polynomial rest = form.minus(Polynomial.of(term.getValue(), term.getKey()));
          Polynomial scale = Polynomial.of(term.getValue(), term.getKey().without(atom));
          Polynomial raised = value.minus(rest).times(Laws.power(scale, Rational.of(-1)));
          solution.put(atom, Laws.power(raised, power.inverse()));
          return solution;
        }
      }
    }
    return solution;
  }

  /** The sign of a wanted product. Its zero needs no sign where the cached product is zero too. */
  private static Polynomial sign(
      ProductSign wanted, Polynomial have, Polynomial given, Map<Atom, Polynomial> known) {
    Polynomial negatives = Laws.substitute(wanted.negatives(), known);
    Polynomial zeros = Laws.substitute(wanted.zeros(), known);
    if (negatives.isZero() && zeros.isZero()) {
      return Polynomial.ONE;
    }
    for (ProductSign cached : have.leaves(ProductSign.class)) {
      if (have.isTerm() && zeros.equals(Laws.substitute(cached.zeros(), known))) {
        if (negatives.isZero()) {
          return Polynomial.ONE;
        }
        if (negatives.equals(cached.negatives())
            && have.monomial().exponent(cached).hasOddNumerator()) {
          return Laws.sign(given.times(have.coefficient()));
        }
      }
    }
    return Polynomial.of(wanted);
  }
}
