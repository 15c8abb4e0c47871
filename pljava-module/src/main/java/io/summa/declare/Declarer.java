package io.summa.declare;

import io.summa.catalog.Database;
import io.summa.catalog.Json;
import io.summa.formula.Definition;
import io.summa.formula.DefinitionJson;
import io.summa.formula.FormulaParser;
import io.summa.formula.Names;
import io.summa.formula.Signature;
import io.summa.sql.Sql;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Carries out one {@code define}, with names looked up as the caller's search path finds them. */
public final class Declarer implements Names {
  private static final List<String> SAFETY = List.of("SAFE", "RESTRICTED", "UNSAFE");

  private final Database database;
  private int safety;

  public Declarer(Database database) {
    this.database = database;
  }

  public void define(String signature, String formula, boolean replace) {
    Definition definition = FormulaParser.parse(signature, formula, this);
    Json place =
        Json.object()
            .with("schema", Signature.parse(signature).schema())
            .with("name", definition.name())
            .with("arity", definition.arguments().size())
            .with("replace", replace)
            .sendTo(database, "_place_aggregate");
    Declaration declaration =
        new Declaration(place.text("schema"), place.text("stem"), definition, SAFETY.get(safety));
    place
        .with("statements", declaration.statements(signature.strip() + " = " + formula.strip()))
        .sendTo(database, "_create_aggregate");
  }

  @Override
  public Meaning lookUp(@Nullable String schema, String name, int arity) {
    List<Json> all = functions(schema, name);
    List<Json> fitting = all.stream().filter(f -> f.items("types").size() == arity).toList();
    // An aggregate of another arity gives a better error than an unknown name would.
    for (Json function : fitting.isEmpty() ? all : fitting) {
      String stored = function.optional("definition");
      if (stored != null) {
        inherit(function);
        return new Declared(DefinitionJson.read(stored));
      }
    }
    Json best =
        fitting.stream()
            .filter(
                f -> f.flag("scalar") && DefinitionJson.NUMBER_TYPES.containsAll(f.texts("types")))
            .filter(f -> DefinitionJson.NUMBER_TYPES.contains(f.text("result")))
            .min(Comparator.comparingInt(Declarer::narrowness))
            .orElse(null);
    if (best == null) {
      return all.isEmpty()
          ? new Unknown()
          : new Unfit(
              "does not take " + arity + " numbers to a number",
              "A formula may call declared aggregates, and IMMUTABLE functions of numbers.");
    }
    if (!best.flag("immutable")) {
      return new Unfit("is not IMMUTABLE", "The same states must always give the same result.");
    }
    inherit(best);
    return new Scalar(
        Sql.identifier(best.text("schema")) + "." + Sql.identifier(name), best.texts("types"));
  }

  private static int narrowness(Json function) {
    return function.texts("types").stream().mapToInt(DefinitionJson.NUMBER_TYPES::indexOf).sum();
  }

  private void inherit(Json function) {
    safety = Math.max(safety, "sru".indexOf(function.text("parallel")));
  }

  @Override
  public List<String> aggregates() {
    return functions(null, null).stream().map(function -> function.text("name")).toList();
  }

  private List<Json> functions(@Nullable String schema, @Nullable String name) {
    return Json.object()
        .with("schema", schema)
        .with("name", name)
        .sendTo(database, "_functions")
        .items();
  }
}
