package io.summa.declare;

import io.summa.catalog.Aggregates;
import io.summa.catalog.Aggregates.Candidate;
import io.summa.catalog.Database;
import io.summa.formula.Definition;
import io.summa.formula.DefinitionJson;
import io.summa.formula.Formula;
import io.summa.formula.FormulaParser;
import io.summa.formula.Names;
import io.summa.formula.Signature;
import io.summa.sql.Sql;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Carries out one {@code define}, with names looked up as the caller's search path finds them. */
public final class Declarer implements Names {
  private static final List<String> SAFETY = List.of("SAFE", "RESTRICTED", "UNSAFE");

  private final Aggregates aggregates;
  private int safety;

  public Declarer(Database database) {
    aggregates = new Aggregates(database);
  }

  public void define(String signature, String formula, boolean replace) {
    Definition parsed = FormulaParser.parse(signature, formula, this);
    Aggregates.Place place =
        aggregates.place(
            Optional.ofNullable(Signature.parse(signature).schema()),
            parsed.name(),
            parsed.arguments().size(),
            replace);
    Formula wrapped = new Wrappers(place).wrap(parsed.formula());
    Definition definition = new Definition(parsed.name(), parsed.arguments(), formula, wrapped);
    if (!Wrappers.in(wrapped).isEmpty() && !aggregates.catchesInParallel()) {
      safety = SAFETY.indexOf("UNSAFE");
    }
    Declaration declaration =
        new Declaration(place.schema(), place.stem(), definition, SAFETY.get(safety));
    aggregates.create(place, declaration.statements(signature.strip() + " = " + formula.strip()));
  }

  /** What this release would make of a definition that an earlier one stored. */
  public static Aggregates.Sources sources(Aggregates.Stored stored) {
    return Declaration.sources(DefinitionJson.read(stored.definition()));
  }

  @Override
  public Meaning lookUp(@Nullable String schema, String name, int arity) {
    List<Candidate> all = aggregates.functions(Optional.ofNullable(schema), Optional.of(name));
    List<Candidate> fitting = all.stream().filter(f -> f.types().size() == arity).toList();
    // An aggregate of another arity gives a better error than an unknown name would.
    for (Candidate function : fitting.isEmpty() ? all : fitting) {
      String stored = function.definition().orElse(null);
      if (stored != null) {
        inherit(function);
        return new Declared(DefinitionJson.read(stored));
      }
    }
    Candidate best =
        fitting.stream()
            .filter(f -> f.scalar() && DefinitionJson.NUMBER_TYPES.containsAll(f.types()))
            .filter(f -> DefinitionJson.NUMBER_TYPES.contains(f.result()))
            .min(Comparator.comparingInt(Declarer::narrowness))
            .orElse(null);
    if (best == null) {
      return all.isEmpty()
          ? new Unknown()
          : new Unfit(
              "does not take " + arity + " numbers to a number",
              "A formula may call declared aggregates, and IMMUTABLE functions of numbers.");
    }
    if (!best.immutable()) {
      return new Unfit("is not IMMUTABLE", "The same values must always give the same result.");
    }
    inherit(best);
    return new Scalar(Sql.identifier(best.schema()) + "." + Sql.identifier(name), best.types());
  }

  private static int narrowness(Candidate function) {
    return function.types().stream().mapToInt(DefinitionJson.NUMBER_TYPES::indexOf).sum();
  }

  private void inherit(Candidate function) {
    safety = Math.max(safety, "sru".indexOf(function.parallel()));
  }

  @Override
  public List<String> aggregates() {
    return aggregates.functions(Optional.empty(), Optional.empty()).stream()
        .map(Candidate::name)
        .toList();
  }
}
