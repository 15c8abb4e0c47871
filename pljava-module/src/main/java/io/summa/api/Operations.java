package io.summa.api;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import com.google.gson.JsonPrimitive;
import io.summa.catalog.Database;
import io.summa.error.SqlState;
import io.summa.error.SummaException;

/** The one entry into the core. */
public final class Operations {
  private Operations() {}

  /** Runs an operation on a JSON argument, and answers in JSON. */
  public static String run(Database database, String operation, String argument) {
    JsonObject answer = new JsonObject();
    try {
      JsonObject request = JsonParser.parseString(argument).getAsJsonObject();
      answer.add("result", dispatch(database, operation, request));
    } catch (SummaException exception) {
      JsonObject error = new JsonObject();
      error.addProperty("code", exception.state().code());
      error.addProperty("message", exception.getMessage());
      error.addProperty("detail", exception.detail());
      error.addProperty("hint", exception.hint());
      answer.add("error", error);
    }
    return answer.toString();
  }

  private static JsonElement dispatch(Database database, String operation, JsonObject request) {
    return switch (operation) {
      case "version" -> new JsonPrimitive(String.valueOf(Operations.class.getPackage().getImplementationVersion()));
      default ->
          throw new SummaException(
              SqlState.UNDEFINED_FUNCTION,
              "summa's jar has no operation \"" + operation + "\"",
              null,
              "Run summa.doctor(): the jar may be of another version than the extension.");
    };
  }
}
