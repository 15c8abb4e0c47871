package io.summa.query;

import io.summa.error.SummaException;
import io.summa.formula.Definition;
import io.summa.state.Arguments;
import io.summa.state.Decomposer;
import io.summa.state.Decomposition;
import io.summa.state.Input;
import io.summa.state.Orders;
import io.summa.syntax.Node;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Decomposes one call of an aggregate. */
final class CallReader {
  private static final int REMEMBERED = 200;

  /** The algebra is half of the planner's work, and depends on nothing but these keys. */
  private static final Map<List<Object>, Decomposition> KNOWN = new HashMap<>();

  private final Node node;
  private final @Nullable Definition definition;
  private final List<Node> arguments = new ArrayList<>();
  private final List<Node> filter = new ArrayList<>();
  private final @Nullable String obstacle;

  CallReader(Node node, Binding binding) {
    this.node = node;
    definition = Select.isGrouping(node) ? null : binding.definition(node);
    node.child(0).children().stream().filter(n -> !n.is(",") && !n.is("*")).forEach(arguments::add);
    filter.addAll(Filters.of(node));
    obstacle = obstacle(binding);
  }

  private @Nullable String obstacle(Binding binding) {
    boolean builtIn = Decomposer.isBuiltIn(node.text()) && binding.isBuiltIn(node);
    if (definition == null && !builtIn) {
      return "it has no mergeable states";
    } else if (arguments.stream().anyMatch(part -> part.is("DISTINCT") || part.is("ORDER"))) {
      return "it has DISTINCT or ORDER BY";
    } else if (arguments.stream().anyMatch(AggregateQuery::isWholeRow)) {
      return "its argument is a whole row";
    } else if (definition != null) {
      Set<Integer> orders = Orders.of(definition);
      for (int i = 0; i < arguments.size(); i++) {
        BigDecimal number = ArgumentReader.number(arguments.get(i));
        if (definition.arguments().get(i).constant()
            && (number == null || (orders.contains(i) && !isOrder(number, orders.size())))) {
          return "its argument " + definition.arguments().get(i).name() + " is no fitting literal";
        }
      }
    }
    return null;
  }

  private static boolean isOrder(BigDecimal number, int orders) {
    return number.signum() >= 0
        && number.stripTrailingZeros().scale() <= 0
        && number.compareTo(BigDecimal.valueOf(Orders.highest(orders))) <= 0;
  }

  /** The expressions whose types {@link #read} needs. */
  List<Node> parts() {
    return obstacle == null
        ? arguments.stream().flatMap(argument -> ArgumentReader.parts(argument).stream()).toList()
        : List.of();
  }

  Call read(Function<Node, String> types) {
    if (obstacle != null) {
      return Call.asWritten(node, obstacle);
    }
    String type = resultType(types);
    Arguments whole = arguments(types, type, false);
    if (definition != null && whole.mayCancelIn(definition.formula())) {
      return Call.asWritten(
          node,
          "two of its arguments are the same, and would cancel although they may be infinite");
    } else if (definition != null && whole.mayVanishIn(definition.formula())) {
      return Call.asWritten(
          node, "a constant makes a factor zero, although the other may be infinite");
    }
    Decomposition plain = decompose(whole, type);
    if (plain == null) {
      return Call.asWritten(node, "it has no mergeable states for this type, or too many");
    }
    Arguments apart = arguments(types, type, true);
    boolean sound = !apart.arePlain() && !apart.inputs().isEmpty();
    Decomposition shared = sound ? decompose(apart, type) : null;
    if (shared == null || apart.loseAnInput() || (Input.isExact(type) && apart.cancel())) {
      return new Call(node, definition != null, List.of(plain), List.of(plain), "");
    }
    List<Decomposition> both = List.of(plain, shared);
    List<Decomposition> toStore =
        apart.areProducts() && !shared.hasObjections()
            ? List.of(shared)
            : apart.areTerms() || (Input.isExact(type) && apart.areAffine())
                ? both
                : List.of(plain);
    return new Call(node, definition != null, both, toStore, "");
  }

  private Arguments arguments(Function<Node, String> types, String type, boolean apart) {
    ArgumentReader reader = new ArgumentReader(types, Input.isExact(type));
    for (int i = 0; i < arguments.size(); i++) {
      BigDecimal number = ArgumentReader.number(arguments.get(i));
      if (number != null && definition != null && definition.arguments().get(i).constant()) {
        reader.addNumber(number);
      } else if (apart) {
        reader.addApart(arguments.get(i));
      } else if (number == null || !node.text().equals("count")) {
        reader.addWhole(arguments.get(i));
      }
    }
    return reader.arguments(filter);
  }

  private @Nullable Decomposition decompose(Arguments given, String type) {
    if (KNOWN.size() > REMEMBERED) {
      KNOWN.clear();
    }
    return KNOWN.computeIfAbsent(
        List.of(definition == null ? node.text() : definition, given, type),
        unused -> derive(given, type));
  }

  private @Nullable Decomposition derive(Arguments given, String type) {
    try {
      Decomposer decomposer = new Decomposer(given);
      return definition == null
          ? decomposer.builtIn(node.text(), type)
          : decomposer.declared(definition);
    } catch (SummaException tooLarge) {
      return null;
    }
  }

  /** PostgreSQL's result types. A wrong one would fail the check of the finished statement. */
  private String resultType(Function<Node, String> types) {
    String name = node.text();
    if (definition != null || (arguments.size() == 2 && !name.endsWith("count"))) {
      return Input.FLOAT;
    } else if (name.endsWith("count")) {
      return "bigint";
    }
    String argument = types.apply(arguments.get(0).bare());
    if (!Input.isNumber(argument) || name.matches("min|max|bit_and|bit_or")) {
      return argument;
    } else if (name.equals("sum") && List.of("smallint", "integer", "real").contains(argument)) {
      return argument.equals("real") ? argument : "bigint";
    }
    return Input.isExact(argument) ? Input.NUMERIC : Input.FLOAT;
  }
}
