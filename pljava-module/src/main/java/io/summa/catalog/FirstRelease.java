package io.summa.catalog;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/**
 * The SQL of version 0.1.0, made to speak as this version's does. It calls this jar from the time
 * that it is installed until the extension is updated. Nothing is cached meanwhile.
 */
public record FirstRelease(Database old) implements Database {
  /** That version's plan, for a query that stays as it is written. */
  record Unchanged(
      String text,
      String statement,
      String bound,
      List<Long> entries,
      List<Long> filled,
      List<String> guards,
      boolean lasting) {}

  /** Whether a request about a query comes from that version, which does not name itself. */
  public static boolean sent(String request) {
    JsonObject fields = JsonParser.parseString(request).getAsJsonObject();
    return fields.has("query") && !fields.has("version");
  }

  public static Record unchanged(String text, String body) {
    return new Unchanged(text, body, "", List.of(), List.of(), List.of(), false);
  }

  @Override
  public String call(String function, String argument) {
    JsonObject request = JsonParser.parseString(argument).getAsJsonObject();
    JsonElement answer =
        switch (function) {
          case "_bind" -> bound(ask(function, request).getAsJsonObject());
          case "_describe" -> described(filled(ask(function, request), "{error: null, types: []}"));
          case "_estimate" -> filled(ask(function, request), "{error: null, plans: []}");
          case "_sample" -> sampled(ask(function, request));
          case "_table_sizes" -> new JsonArray();
          case "_scanned_partitions" ->
              JsonParser.parseString("{row_security: false, partitions: []}");
          case "_find_synopses" -> synopses(ask(function, request).getAsJsonArray());
          case "_build_synopsis" -> ask(function, renamed(request, "dependencies", "basis"));
          case "_seal" -> sealed(request);
          default -> ask(function, request);
        };
    return answer.toString();
  }

  private JsonElement ask(String function, JsonObject request) {
    return JsonParser.parseString(old.call(function, request.toString()));
  }

  private static JsonObject filled(JsonElement given, String defaults) {
    JsonObject all = JsonParser.parseString(defaults).getAsJsonObject();
    given.getAsJsonObject().entrySet().forEach(field -> all.add(field.getKey(), field.getValue()));
    return all;
  }

  private static JsonObject renamed(JsonObject object, String from, String to) {
    object.add(to, object.remove(from));
    return object;
  }

  private static JsonObject holding(String name, JsonElement value) {
    JsonObject object = new JsonObject();
    object.add(name, value);
    return object;
  }

  private static JsonArray each(JsonElement list, UnaryOperator<JsonObject> change) {
    JsonArray changed = new JsonArray();
    if (list.isJsonArray()) {
      list.getAsJsonArray().forEach(item -> changed.add(change.apply(item.getAsJsonObject())));
    }
    return changed;
  }

  /** That version has decided by itself, so its verdicts become features that lead to the same. */
  private static JsonObject bound(JsonObject given) {
    String nothing = "{bound: null, explained: null, refusal: 'the extension awaits its update'}";
    if (!given.has("sql") || !given.get("obstacle").isJsonNull()) {
      return filled(new JsonObject(), nothing);
    }
    JsonObject query = renamed(given, "basis", "dependencies");
    JsonArray features = new JsonArray();
    Map.of(
            "SESSION_VALUE",
            !given.get("instability").isJsonNull(),
            "TIME_CONSTANT",
            given.get("has_times").getAsBoolean(),
            "TEXT_CONVERSION",
            !query.getAsJsonObject("dependencies").get("settings").isJsonNull())
        .forEach(
            (feature, present) -> {
              if (present) {
                features.add(feature);
              }
            });
    query.add("features", features);
    query.add(
        "relations", each(given.get("relations"), table -> filled(table, "{placement: null}")));
    query.add("views", new JsonArray());
    query.add("beneath", new JsonArray());
    JsonArray functions = new JsonArray();
    for (JsonElement name : given.getAsJsonArray("set_returning")) {
      functions.add(
          filled(
              holding("printed", name),
              "{name: '', arity: 0, volatility: i, built_in: true, plain: true, returns_set: true, executable: true}"));
    }
    query.add("functions", functions);
    query.add(
        "aggregates",
        each(given.get("aggregates"), aggregate -> filled(aggregate, "{check: null}")));
    return filled(holding("bound", query), "{explained: null, refusal: null}");
  }

  private static JsonObject described(JsonObject answer) {
    answer.add(
        "types",
        each(
            answer.get("types"),
            type -> {
              type.add("base", type.get("name"));
              type.add("has_array", type.get("storable"));
              type.add("deterministic", type.get("transparent"));
              return filled(
                  type, "{category: U, not_null: false, names_objects: false, methods: []}");
            }));
    return answer;
  }

  private static JsonElement sampled(JsonElement values) {
    return values.isJsonNull() ? values : holding("values", values);
  }

  private static JsonArray synopses(JsonArray found) {
    return each(
        found,
        synopsis -> {
          JsonElement layout = synopsis.get("layout");
          synopsis.addProperty(
              "folded", layout.isJsonObject() && layout.getAsJsonObject().has("folded"));
          return synopsis;
        });
  }

  private JsonObject sealed(JsonObject request) {
    JsonObject plan =
        ask("_seal", renamed(request.getAsJsonObject("plan"), "dependencies", "basis"))
            .getAsJsonObject();
    plan.add("revision", request.get("revision"));
    JsonObject answer = holding("plan", plan);
    answer.add("id", plan.get("id"));
    return answer;
  }
}
