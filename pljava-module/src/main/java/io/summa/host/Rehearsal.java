package io.summa.host;

import io.summa.api.Operations;
import io.summa.catalog.Codec;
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
      {"explained": null, "refusal": null, "bound": {
       "sql": "SELECT 1 FROM (SELECT t.g, stddev(t.x) AS s FROM public.t WHERE (t.x > 0) GROUP BY t.g) q",
       "aggregates": [{"names": ["stddev"], "arity": 1, "built_in": true, "definition": null, "check": null}],
       "relations": [{"name": "public.t", "tables": [1], "sharded": false, "obstacles": []}], "functions": [], "features": [], "views": [], "beneath": [],
       "dependencies": {"relations": [], "functions": [], "types": [], "schemas": [], "stamp": "", "settings": "", "path": "",
        "named": [], "called": []}}}""";

  private static final String FLOAT =
      """
      {"name": "double precision", "collation": null, "base": "double precision", "category": "N", "has_array": true,
       "not_null": false, "names_objects": false, "deterministic": true, "methods": ["btree", "hash"]}""";

  private static final String TABLE =
      """
      {"oid": 1, "name": "public.t", "kind": "r", "has_children": false, "maintained": true, "wanted": true, "tableoid": true,
       "partitions": [], "columns": [{"number": 1, "name": "g", "type": "float8", "collate": "", "fixed_scale": false, "capturable": true},
        {"number": 2, "name": "x", "type": "float8", "collate": "", "fixed_scale": false, "capturable": true}]}""";

  private static final String REQUEST =
      """
      {"version": "", "query": "SELECT 1", "backslashes": false, "parameters": null, "prefetch": false, "synopses": false}""";

  /** The part of a request to describe a query that its answer depends on. */
  public record Described(int columns) {}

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
    System.out.println(Operations.run(Rehearsal::answer, "plan", REQUEST));
  }

  /** What a server would say of one query over a tracked table. */
  private static String answer(String function, String request) {
    return switch (function) {
      case "_bind" -> BOUND;
      case "_describe" ->
          "{error: null, types: "
              + Collections.nCopies(Codec.read(request, Described.class).columns(), FLOAT)
              + "}";
      case "_estimate" ->
          "{error: null, plans: [{'Node Type': Aggregate, 'Plan Rows': 100, 'Total Cost': 1}]}";
      case "_describe_table" -> TABLE;
      case "_admission" -> "{seen: false, refusal: null, lost: 0}";
      case "_cache_access" ->
          "{unreadable: null, read_only: false, writing: false, has_epoch: true, size: 1}";
      case "_prepare" ->
          "{entries: [{signature: a, refusal: null}], failed_checks: [], failed_guards: [], mark: a}";
      default -> "null";
    };
  }
}
