package io.summa.catalog;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A JSON value that passes between SQL and Java. A missing field reads as null or as empty. */
public record Json(JsonElement element) {
  public static Json parse(String text) {
    return new Json(JsonParser.parseString(text));
  }

  public static Json object() {
    return new Json(new JsonObject());
  }

  /** Converts null, a string, a number, a Boolean, another of these or a collection of them. */
  public static Json of(@Nullable Object value) {
    if (value instanceof Json json) {
      return json;
    } else if (value instanceof Collection<?> items) {
      JsonArray array = new JsonArray();
      items.forEach(item -> array.add(of(item).element));
      return new Json(array);
    } else if (value instanceof Number number) {
      return new Json(new JsonPrimitive(number));
    } else if (value instanceof Boolean truth) {
      return new Json(new JsonPrimitive(truth));
    }
    return new Json(value == null ? JsonNull.INSTANCE : new JsonPrimitive((String) value));
  }

  /** Sets a field of this object. */
  public Json with(String name, @Nullable Object value) {
    element.getAsJsonObject().add(name, of(value).element);
    return this;
  }

  /** Passes this to an SQL function of the extension. */
  public Json sendTo(Database database, String function) {
    return parse(database.call(function, toString()));
  }

  public Json get(String name) {
    JsonElement field = isNull() ? null : element.getAsJsonObject().get(name);
    return new Json(field == null ? JsonNull.INSTANCE : field);
  }

  public boolean isNull() {
    return element.isJsonNull();
  }

  public String text() {
    return element.getAsString();
  }

  public String text(String name) {
    return get(name).text();
  }

  public @Nullable String optional(String name) {
    return get(name).isNull() ? null : text(name);
  }

  public long number(String name) {
    return get(name).element.getAsLong();
  }

  public boolean flag(String name) {
    return !get(name).isNull() && get(name).element.getAsBoolean();
  }

  public List<Json> items() {
    return isNull()
        ? List.of()
        : element.getAsJsonArray().asList().stream().map(Json::new).toList();
  }

  public List<Json> items(String name) {
    return get(name).items();
  }

  public List<String> texts(String name) {
    return items(name).stream().map(Json::text).toList();
  }

  @Override
  public String toString() {
    return element.toString();
  }

  public double real(String name) {
    return get(name).element.getAsDouble();
  }
}
