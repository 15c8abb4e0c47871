package io.summa.declare;

import io.summa.formula.Definition;
import io.summa.formula.FormulaParser;
import io.summa.formula.Names;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Turns the formulas of the shipped aggregates into a part of the extension's script. The installer
 * runs it, so that {@code CREATE EXTENSION} needs no JVM and {@code doctor()} works without one.
 */
public final class Shipped implements Names {
  private final Map<String, Definition> declared = new HashMap<>();

  /** Those that call Java, which cannot start in a parallel plan. */
  private final Set<String> unsafe = new HashSet<>();

  private boolean callsJava;

  private Shipped() {}

  /** Reads paragraphs of a description and {@code signature = formula}, and prints SQL. */
  public static void main(String[] arguments) throws IOException {
    Shipped shipped = new Shipped();
    String text = new String(System.in.readAllBytes(), StandardCharsets.UTF_8);
    for (String paragraph : text.strip().split("\n\n", -1)) {
      String[] lines = paragraph.split("\n", 2);
      String[] sides = lines[1].replaceAll("\\s+", " ").split(" = ", 2);
      shipped.callsJava = false;
      Definition definition = FormulaParser.parse(sides[0], sides[1], shipped);
      if (shipped.callsJava) {
        shipped.unsafe.add(definition.name());
      }
      shipped.declared.put(definition.name(), definition);
      new Declaration(
              "summa",
              "_summa_" + definition.name() + "_1",
              definition,
              shipped.callsJava ? "UNSAFE" : "SAFE")
          .statements(lines[0])
          .forEach(statement -> System.out.println(statement + ";"));
    }
  }

  /** A name with a schema is one of the extension's functions, which take numerics. */
  @Override
  public Meaning lookUp(@Nullable String schema, String name, int arity) {
    Definition definition = declared.get(name);
    callsJava |= schema != null || unsafe.contains(name);
    if (schema != null) {
      return new Scalar("\"summa\".\"" + name + "\"", Collections.nCopies(arity, "numeric"));
    }
    return definition == null ? new Unknown() : new Declared(definition);
  }

  @Override
  public List<String> aggregates() {
    return List.copyOf(declared.keySet());
  }
}
