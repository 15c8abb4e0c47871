package io.summa.state;

import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.formula.Definition;
import io.summa.formula.Formula;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * A declared aggregate's states as one {@code numeric} array, for plain calls. These expressions
 * read the array as {@code $1}, and a row's arguments or a second array from {@code $2} on.
 *
 * <p>A constant parameter arrives with each row, and the finalizer reads it from its maximum. One
 * that is the exponent of a polynomial with an aggregation in it decides which states there are, so
 * the array has those of every order.
 */
public final class Accumulator {
  private static final int ORDER_PARAMETERS = 2;

  private final Definition definition;
  private final List<Polynomial> inputs = new ArrayList<>();
  private final List<Integer> orders;
  private final Map<List<Integer>, Value> variants = new LinkedHashMap<>();
  private final List<State> states;

  /** Prepares the SQL, in which an argument is known by its position. */
  public static Accumulator of(Definition definition) {
    return new Accumulator(definition, index -> "$" + (index + 2));
  }

  /** Prepares the description, in which an argument is known by its name. */
  public static Accumulator named(Definition definition) {
    return new Accumulator(definition, index -> definition.arguments().get(index).name());
  }

  private Accumulator(Definition definition, Function<Integer, String> naming) {
    this.definition = definition;
    for (int i = 0; i < definition.arguments().size(); i++) {
      inputs.add(Polynomial.of(Input.named(naming.apply(i))));
    }
    orders = List.copyOf(Orders.of(definition));
    if (orders.size() > ORDER_PARAMETERS) {
      throw new SummaException(
          SqlState.PROGRAM_LIMIT_EXCEEDED,
          "too many const parameters are exponents of a polynomial with an aggregation",
          null,
          "The limit is " + ORDER_PARAMETERS + ".");
    }
    addVariants(List.of());
    Set<State> all = new LinkedHashSet<>(List.of(State.count(Rows.ALL)));
    for (int index : constants()) {
      all.addAll(List.of(extreme(StateKind.MIN, index), extreme(StateKind.MAX, index)));
    }
    variants.values().forEach(value -> all.addAll(value.states()));
    states = List.copyOf(all);
  }

  private void addVariants(List<Integer> chosen) {
    if (chosen.size() < orders.size()) {
      for (int order = 0; order <= highestOrder(); order++) {
        List<Integer> longer = new ArrayList<>(chosen);
        longer.add(order);
        addVariants(longer);
      }
      return;
    }
    List<Polynomial> inRow = new ArrayList<>(inputs);
    List<Polynomial> inGroup = new ArrayList<>(inputs);
    constants().forEach(index -> inGroup.set(index, Polynomial.of(extreme(StateKind.MAX, index))));
    for (int i = 0; i < orders.size(); i++) {
      inRow.set(orders.get(i), Polynomial.of(Rational.of(chosen.get(i))));
      inGroup.set(orders.get(i), inRow.get(orders.get(i)));
    }
    Formula formula = definition.formula();
    variants.put(chosen, new Canonizer(inRow, inGroup, Rows.ALL).result(formula));
  }

  private State extreme(StateKind kind, int index) {
    return new State(kind, inputs.get(index), Rows.ALL);
  }

  /** The positions of the constant parameters. */
  public List<Integer> constants() {
    List<Integer> constants = new ArrayList<>();
    for (int i = 0; i < definition.arguments().size(); i++) {
      if (definition.arguments().get(i).constant()) {
        constants.add(i);
      }
    }
    return constants;
  }

  public List<String> signatures() {
    return states.stream().map(State::text).toList();
  }

  /** The finalizer, for people. Where it depends on an order, that of the second. */
  public String formula() {
    List<Integer> shown = orders.stream().map(unused -> 2).toList();
    String example =
        orders.stream()
            .map(index -> definition.arguments().get(index).name() + " = 2: ")
            .collect(Collectors.joining());
    return example + variants.getOrDefault(shown, Value.of(Polynomial.ZERO)).formula();
  }

  /** The array for no rows, as a literal's text. */
  public String initial() {
    return states.stream()
        .map(state -> state.kind().identity().orElse("NULL"))
        .collect(Collectors.joining(",", "{", "}"));
  }

  /**
   * The array after one more row.
   *
   * @param naming takes a type and a value, and names a variable that the caller computes first
   */
  public String step(BinaryOperator<String> naming) {
    ExactSql exact = new ExactSql(naming);
    return array(
        state -> {
          String next = state.kind().mergeTwo(element(1, state), state.kind().ofRow(state, exact));
          List<String> users = users(state);
          return users.isEmpty() || users.size() == variants.size()
              ? next
              : "CASE WHEN " + String.join(" OR ", users) + " THEN " + next + " ELSE 0 END";
        });
  }

  /** The same for the native library, as the first lines of the step function. */
  public String description() {
    StepDescription description =
        new StepDescription(states, inputs.stream().map(FloatSql.GUARDED::of).toList());
    variants.forEach(
        (chosen, value) ->
            description.addVariant(
                orders,
                chosen,
                states.stream()
                    .filter(
                        state -> state.kind() != StateKind.SUM || value.states().contains(state))
                    .toList()));
    return description.text();
  }

  /** Tests of a row's arguments for each variant that reads the state. */
  private List<String> users(State state) {
    return variants.entrySet().stream()
        .filter(each -> state.kind() == StateKind.SUM && each.getValue().states().contains(state))
        .map(each -> chooses(each.getKey(), index -> "$" + (index + 2)))
        .toList();
  }

  private String chooses(List<Integer> chosen, Function<Integer, String> parameter) {
    List<String> tests = new ArrayList<>();
    for (int i = 0; i < orders.size(); i++) {
      tests.add(parameter.apply(orders.get(i)) + " = " + chosen.get(i));
    }
    return Sql.all(tests);
  }

  public String combine() {
    return array(state -> state.kind().mergeTwo(element(1, state), element(2, state)));
  }

  /** Whether a constant parameter took several values. */
  public String varies(int index) {
    return element(1, extreme(StateKind.MIN, index))
        + " <> "
        + element(1, extreme(StateKind.MAX, index));
  }

  /** The constant parameters that the formula takes for quantiles, as the state has them. */
  public List<String> quantiles() {
    List<Formula> asked =
        definition.formula().calls().stream()
            .filter(call -> call.function().equals(Sketch.SOLVER))
            .map(call -> call.arguments().get(0))
            .toList();
    return constants().stream()
        .filter(index -> asked.contains(new Formula.Parameter(index)))
        .map(index -> element(1, extreme(StateKind.MAX, index)))
        .toList();
  }

  public String isEmpty() {
    return "$1[1] = 0";
  }

  /** The highest order that a parameter may have. */
  public int highestOrder() {
    return Orders.highest(orders.size());
  }

  /** The result, under each condition on the orders. */
  public Map<String, String> results() {
    FinalizerSql sql = new FinalizerSql(state -> element(1, state));
    Map<String, String> results = new LinkedHashMap<>();
    variants.forEach(
        (chosen, value) ->
            results.put(
                chooses(chosen, index -> element(1, extreme(StateKind.MAX, index))),
                sql.toFloat(value)));
    return results;
  }

  private String element(int parameter, State state) {
    return "$" + parameter + "[" + (states.indexOf(state) + 1) + "]";
  }

  private String array(Function<State, String> element) {
    return states.stream().map(element).collect(Collectors.joining(",\n    ", "ARRAY[\n    ", "]"));
  }
}
