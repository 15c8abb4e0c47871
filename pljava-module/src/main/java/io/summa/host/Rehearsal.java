package io.summa.host;

import io.summa.api.Operations;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Database;
import io.summa.catalog.Json;
import io.summa.state.Input;
import java.io.IOException;
import java.util.Collections;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;

/**
 * Loads and runs what a first query would, so that the installer can list the classes to archive.
 */
public final class Rehearsal {
  private static final String BOUND =
      """
      {"sql": "SELECT 1 FROM (SELECT t.g, stddev(t.x) AS s FROM public.t WHERE (t.x > 0) GROUP BY t.g) q",
       "aggregates": [{"names": ["stddev"], "arity": 1, "built_in": true}], "relations": [{"name": "public.t", "tables": [1]}]}""";

  private static final String ESTIMATED =
      """
      {"plans": [{"Node Type": "Aggregate", "Plan Rows": 1, "Total Cost": 1}]}""";

  private Rehearsal() {}

  public static void main(String[] arguments) throws IOException, ClassNotFoundException {
    try (JarFile jar = new JarFile(System.getProperty("java.class.path"))) {
      for (JarEntry entry : Collections.list(jar.entries())) {
        if (entry.getName().matches("io/summa/(?!shaded/math3).*\\.class")) {
          Class.forName(
              entry.getName().replace(".class", "").replace('/', '.'),
              false,
              Rehearsal.class.getClassLoader());
        }
      }
    }
    Database answers = (function, argument) -> answer(function, Json.parse(argument)).toString();
    System.out.println(
        Operations.run(answers, "plan", "{\"version\": \"\", \"query\": \"SELECT 1\"}"));
  }

  /** What a server would say of one query over a tracked table. */
  private static Json answer(String function, Json request) {
    return switch (function) {
      case "_bind" -> Json.parse(BOUND);
      case "_describe" ->
          Json.object()
              .with(
                  "types",
                  Collections.nCopies(
                      (int) request.number("columns"),
                      new ColumnType(Input.FLOAT, null, true, false).write()));
      case "_estimate" -> Json.parse(ESTIMATED);
      case "_describe_table" -> Json.object().with("relation", 1);
      case "_fill" -> {
        request
            .items("states")
            .forEach(state -> state.with("position", 1).with("digest", "").with("floats", true));
        yield request.with("id", 1).with("groups", 1).with("digest", "").with("moment", "");
      }
      default -> Json.of(null);
    };
  }
}
