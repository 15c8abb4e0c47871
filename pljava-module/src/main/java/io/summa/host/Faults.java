package io.summa.host;

import com.google.gson.JsonObject;
import java.util.Arrays;
import java.util.stream.Collectors;

/** Words what escapes from the core as an error answer, so that it reads the same on both hosts. */
final class Faults {
  private static final int REPORTED_FRAMES = 8;

  private Faults() {}

  static String answer(Throwable fault) {
    if (fault instanceof StackOverflowError) {
      return answer(
          "54001",
          "stack depth limit exceeded",
          "The Java stack is full.",
          "Nest the query or formula less deeply.");
    }
    if (fault instanceof OutOfMemoryError) {
      return answer(
          "53200", "out of memory", "The Java heap is full.", "Raise -Xmx in the JVM's options.");
    }
    return answer(
        "XX000",
        "internal error in summa: " + fault,
        Arrays.stream(fault.getStackTrace())
            .limit(REPORTED_FRAMES)
            .map(frame -> "at " + frame)
            .collect(Collectors.joining("\n")),
        "If summa.doctor() finds no fault, report this as a bug.");
  }

  static String answer(String code, String message, String detail, String hint) {
    JsonObject error = new JsonObject();
    error.addProperty("code", code);
    error.addProperty("message", message);
    error.addProperty("detail", detail);
    error.addProperty("hint", hint);
    JsonObject answer = new JsonObject();
    answer.add("error", error);
    return answer.toString();
  }
}
