package io.summa.catalog;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Converts records to JSON and back. A component {@code keyTypes} is the field {@code key_types}.
 * Every field must be there, and only a list or an {@link Optional} may be null, so that a misspelt
 * name is an error and never a default.
 */
public final class Codec {
  private record Field(String name, Type type, Method accessor) {}

  private record Form(List<Field> fields, Constructor<?> constructor) {}

  private static final Map<Class<?>, Form> FORMS = new HashMap<>();

  private Codec() {}

  public static String write(@Nullable Object value) {
    return encode(value).toString();
  }

  public static <T> T read(String json, Class<T> type) {
    return type.cast(decode(JsonParser.parseString(json), type, type.getSimpleName()));
  }

  /** Calls an SQL function that answers with a record. */
  static <T> T call(Database database, String function, Record request, Class<T> answer) {
    return read(database.call(function, write(request)), answer);
  }

  /** The same for one that may answer NULL. */
  static <T> Optional<T> find(Database database, String function, Record request, Class<T> answer) {
    String json = database.call(function, write(request));
    return json.equals("null") ? Optional.empty() : Optional.of(read(json, answer));
  }

  /** The same for one that answers with a list. */
  static <T> List<T> list(Database database, String function, Record request, Class<T> item) {
    return items(JsonParser.parseString(database.call(function, write(request))), item, function)
        .stream()
        .map(item::cast)
        .toList();
  }

  /** The same for one that is called for its effect. */
  static void run(Database database, String function, Record request) {
    String unused = database.call(function, write(request));
  }

  private static JsonElement encode(@Nullable Object value) {
    if (value == null) {
      return JsonNull.INSTANCE;
    } else if (value instanceof String text) {
      return new JsonPrimitive(text);
    } else if (value instanceof Number number) {
      return new JsonPrimitive(number);
    } else if (value instanceof Boolean truth) {
      return new JsonPrimitive(truth);
    } else if (value instanceof Enum<?> constant) {
      return new JsonPrimitive(constant.name());
    } else if (value instanceof Optional<?> optional) {
      return encode(optional.orElse(null));
    } else if (value instanceof Opaque opaque) {
      return opaque.json();
    } else if (value instanceof Collection<?> items) {
      JsonArray array = new JsonArray();
      items.forEach(item -> array.add(encode(item)));
      return array;
    }
    JsonObject object = new JsonObject();
    if (value instanceof Map<?, ?> map) {
      map.forEach((key, item) -> object.add(key.toString(), encode(item)));
      return object;
    }
    try {
      for (Field field : form(value.getClass()).fields()) {
        object.add(field.name(), encode(field.accessor().invoke(value)));
      }
    } catch (ReflectiveOperationException error) {
      throw new LinkageError(value.getClass().getName(), error);
    }
    return object;
  }

  private static Object decode(JsonElement json, Type type, String place) {
    if (type instanceof ParameterizedType generic) {
      Type inner = generic.getActualTypeArguments()[0];
      if (generic.getRawType().equals(List.class)) {
        return items(json, inner, place);
      }
      return json.isJsonNull() ? Optional.empty() : Optional.of(decode(json, inner, place));
    } else if (type.equals(Opaque.class)) {
      return new Opaque(json);
    } else if (json.isJsonNull()) {
      throw mismatch(place + " is null");
    }
    Class<?> plain = (Class<?>) type;
    if (plain.isRecord()) {
      return record(json.getAsJsonObject(), plain);
    } else if (plain.isEnum()) {
      return Stream.of(plain.getEnumConstants())
          .filter(constant -> constant.toString().equals(json.getAsString()))
          .findFirst()
          .orElseThrow(() -> mismatch(place + " is " + json));
    }
    return switch (plain.getSimpleName()) {
      case "String" -> json.getAsString();
      case "boolean", "Boolean" -> json.getAsBoolean();
      case "int", "Integer" -> json.getAsInt();
      case "long", "Long" -> json.getAsLong();
      case "double", "Double" -> json.getAsDouble();
      case "BigDecimal" -> new BigDecimal(json.getAsString());
      default -> throw mismatch(place + " has the type " + plain.getName());
    };
  }

  private static List<Object> items(JsonElement json, Type type, String place) {
    List<Object> items = new ArrayList<>();
    if (!json.isJsonNull()) {
      json.getAsJsonArray().forEach(item -> items.add(decode(item, type, place)));
    }
    return List.copyOf(items);
  }

  private static Object record(JsonObject json, Class<?> type) {
    try {
      Form form = form(type);
      List<Object> values = new ArrayList<>();
      for (Field field : form.fields()) {
        JsonElement value = json.get(field.name());
        if (value == null) {
          throw mismatch(type.getSimpleName() + " lacks " + field.name());
        }
        values.add(decode(value, field.type(), field.name()));
      }
      return form.constructor().newInstance(values.toArray());
    } catch (ReflectiveOperationException error) {
      throw new LinkageError(type.getName(), error);
    }
  }

  private static Form form(Class<?> type) throws NoSuchMethodException {
    Form form = FORMS.get(type);
    if (form == null) {
      List<Field> fields = new ArrayList<>();
      RecordComponent[] components = type.getRecordComponents();
      Class<?>[] types = new Class<?>[components.length];
      for (RecordComponent component : components) {
        types[fields.size()] = component.getType();
        fields.add(
            new Field(
                snakeCase(component.getName()),
                component.getGenericType(),
                component.getAccessor()));
      }
      form = new Form(fields, type.getDeclaredConstructor(types));
      FORMS.put(type, form);
    }
    return form;
  }

  private static String snakeCase(String name) {
    StringBuilder snake = new StringBuilder();
    for (int i = 0; i < name.length(); i++) {
      char letter = name.charAt(i);
      snake.append(Character.isUpperCase(letter) ? "_" : "").append(Character.toLowerCase(letter));
    }
    return snake.toString();
  }

  private static SummaException mismatch(String detail) {
    return new SummaException(
        SqlState.INTERNAL_ERROR,
        "summa's jar and its SQL do not agree",
        detail + ".",
        "Run summa.doctor(): the jar may be of another version than the extension.");
  }
}
