package io.summa.formula;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.formula.Definition.Argument;
import io.summa.formula.Formula.Fold;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The stored form of a definition. Databases and dumps hold it, so every later release must read
 * each format that an earlier one wrote.
 *
 * <p>Format 1 lists the formula's nodes in postfix order, each as an array that starts with its
 * kind: {@code sum(x^2)} is {@code [["parameter",0], ["number","2"], ["binary","power"],
 * ["aggregation","sum"]]}. Any role can store such a text, so reading repeats the parser's checks.
 *
 * <p>Format 2 is written only where format 1 will not do. It allows a call inside an aggregation,
 * and adds these nodes:
 *
 * <ul>
 *   <li>{@code ["operation", form, operands]}
 *   <li>{@code ["aggregation", fold, conditions]} and {@code ["count", conditions]}, after that
 *       many conditions of a filter
 *   <li>{@code ["wrapped", wrapper, function, types…]}, a call with its wrapper
 * </ul>
 */
public final class DefinitionJson {
  /** The types of an SQL function's arguments, as {@code format_type} prints them. */
  public static final List<String> NUMBER_TYPES =
      List.of("double precision", "numeric", "real", "bigint", "integer", "smallint");

  private static final int LATEST_FORMAT = 2;
  private static final String IDENTIFIER = "(?:\"[^\"]*+\")++";
  private static final Pattern FUNCTION = Pattern.compile(IDENTIFIER + "\\." + IDENTIFIER);
  private static final Pattern NUMBER = Pattern.compile("-?[0-9]+(?:\\.[0-9]+)?(?:E[-+][0-9]+)?");

  private DefinitionJson() {}

  /** The definition as one line of JSON, with its states and its finalizer for people. */
  public static String write(Definition definition, List<String> states, String finalizer) {
    JsonArray arguments = new JsonArray();
    for (Argument argument : definition.arguments()) {
      JsonObject entry = new JsonObject();
      entry.addProperty("name", argument.name());
      entry.addProperty("constant", argument.constant());
      arguments.add(entry);
    }
    JsonArray nodes = new JsonArray();
    write(definition.formula(), nodes);
    JsonObject json = new JsonObject();
    json.addProperty("format", definition.formula().has(DefinitionJson::needsFormat2) ? 2 : 1);
    json.addProperty("name", definition.name());
    json.add("arguments", arguments);
    json.addProperty("text", definition.text());
    json.add("formula", nodes);
    JsonArray signatures = new JsonArray();
    states.forEach(signatures::add);
    json.add("states", signatures);
    json.addProperty("finalizer", finalizer);
    return json.toString();
  }

  private static boolean needsFormat2(Formula formula) {
    return formula instanceof Formula.Operation
        || (formula instanceof Formula.Count count && !count.filter().isEmpty())
        || (formula instanceof Formula.Aggregation aggregation
            && (!aggregation.filter().isEmpty() || aggregation.has(Formula::isOpaque)));
  }

  private static void write(Formula formula, JsonArray nodes) {
    formula.parts().forEach(part -> write(part, nodes));
    if (formula instanceof Formula.Literal literal) {
      append(nodes, "number").add(literal.value().toString());
    } else if (formula instanceof Formula.Parameter parameter) {
      append(nodes, "parameter").add(parameter.index());
    } else if (formula instanceof Formula.Binary binary) {
      append(nodes, "binary").add(word(binary.operator()));
    } else if (formula instanceof Formula.Unary unary) {
      append(nodes, "unary").add(word(unary.function()));
    } else if (formula instanceof Formula.Aggregation aggregation) {
      JsonArray node = append(nodes, "aggregation");
      node.add(word(aggregation.fold()));
      addCount(node, aggregation.filter());
    } else if (formula instanceof Formula.SqlCall call) {
      JsonArray node = append(nodes, call.wrapper().isPresent() ? "wrapped" : "call");
      call.wrapper().ifPresent(node::add);
      node.add(call.function());
      call.types().forEach(node::add);
    } else if (formula instanceof Formula.Operation operation) {
      JsonArray node = append(nodes, "operation");
      node.add(word(operation.form()));
      addCount(node, operation.operands());
    } else {
      addCount(append(nodes, "count"), formula.parts());
    }
  }

  private static void addCount(JsonArray node, List<Formula> parts) {
    if (!parts.isEmpty()) {
      node.add(parts.size());
    }
  }

  private static JsonArray append(JsonArray nodes, String kind) {
    JsonArray node = new JsonArray();
    node.add(kind);
    nodes.add(node);
    return node;
  }

  private static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  /** Reads what {@link #write} wrote, in this release or an earlier one. */
  public static Definition read(String text) {
    try {
      JsonObject json = JsonParser.parseString(text).getAsJsonObject();
      int format = field(json, "format").getAsInt();
      if (format < 1 || format > LATEST_FORMAT) {
        throw new IllegalArgumentException("format " + format + " is that of a later release");
      }
      return read(json);
    } catch (JsonParseException
        | IllegalArgumentException
        | IllegalStateException
        | IndexOutOfBoundsException
        | UnsupportedOperationException
        | SummaException exception) {
      throw new SummaException(
          SqlState.INVALID_FUNCTION_DEFINITION,
          "the stored definition of a declared aggregate cannot be read",
          exception.getMessage(),
          "Declare it again with summa.define(signature, formula, replace => true).");
    }
  }

  private static Definition read(JsonObject json) {
    List<Argument> arguments = new ArrayList<>();
    for (JsonElement element : field(json, "arguments").getAsJsonArray()) {
      JsonObject entry = element.getAsJsonObject();
      arguments.add(
          new Argument(
              field(entry, "name").getAsString(), field(entry, "constant").getAsBoolean()));
    }
    String text = field(json, "text").getAsString();
    Terms terms = new Terms(new FormulaText("formula", text), arguments);
    List<Term> stack = new ArrayList<>();
    for (JsonElement node : field(json, "formula").getAsJsonArray()) {
      stack.add(read(node.getAsJsonArray(), terms, stack));
    }
    require(stack.size() == 1, "its nodes do not form one formula");
    return new Definition(
        field(json, "name").getAsString(), arguments, text, terms.finish(stack.get(0)));
  }

  private static Term read(JsonArray node, Terms terms, List<Term> stack) {
    List<String> words = node.asList().stream().map(JsonElement::getAsString).toList();
    return switch (words.get(0)) {
      case "number" -> {
        require(NUMBER.matcher(words.get(1)).matches(), "a number is malformed");
        yield terms.number(0, words.get(1));
      }
      case "parameter" -> terms.parameter(0, Integer.parseInt(words.get(1)));
      case "count" -> terms.count(0, popCounted(stack, words, 1));
      case "binary" -> {
        List<Term> sides = pop(stack, 2);
        yield terms.binary(0, Operator.valueOf(constant(words)), sides.get(0), sides.get(1));
      }
      case "unary" -> terms.unary(0, Primitive.valueOf(constant(words)), pop(stack, 1).get(0));
      case "aggregation" -> {
        List<Term> filter = popCounted(stack, words, 2);
        yield terms.aggregation(0, Fold.valueOf(constant(words)), pop(stack, 1).get(0), filter);
      }
      case "operation" -> {
        Form form = Form.valueOf(constant(words));
        List<Term> operands = popCounted(stack, words, 2);
        require(form.takes(operands.size()), "an operation has a wrong number of operands");
        yield terms.operation(0, form, operands);
      }
      case "call" -> call(words.subList(1, words.size()), Optional.empty(), terms, stack);
      case "wrapped" ->
          call(words.subList(2, words.size()), Optional.of(function(words.get(1))), terms, stack);
      default -> throw new IllegalArgumentException("a node is of an unknown kind");
    };
  }

  private static Term call(
      List<String> words, Optional<String> wrapper, Terms terms, List<Term> stack) {
    List<String> types = words.subList(1, words.size());
    require(NUMBER_TYPES.containsAll(types), "a function's argument is not a number");
    return terms.call(0, function(words.get(0)), types, pop(stack, types.size()), wrapper);
  }

  private static String function(String name) {
    require(FUNCTION.matcher(name).matches(), "a function's name is malformed");
    return name;
  }

  /** As many terms as a node says at some position, or none if it ends before that. */
  private static List<Term> popCounted(List<Term> stack, List<String> words, int position) {
    return pop(stack, position < words.size() ? Integer.parseInt(words.get(position)) : 0);
  }

  private static String constant(List<String> words) {
    return words.get(1).toUpperCase(Locale.ROOT);
  }

  private static List<Term> pop(List<Term> stack, int count) {
    List<Term> top = stack.subList(stack.size() - count, stack.size());
    List<Term> popped = List.copyOf(top);
    top.clear();
    return popped;
  }

  private static JsonElement field(JsonObject json, String name) {
    JsonElement value = json.get(name);
    if (value == null) {
      throw new IllegalArgumentException("field \"" + name + "\" is missing");
    }
    return value;
  }

  private static void require(boolean condition, String fault) {
    if (!condition) {
      throw new IllegalArgumentException(fault);
    }
  }
}
