package io.summa.declare;

import io.summa.formula.Definition;
import io.summa.formula.DefinitionJson;
import io.summa.sql.Sql;
import io.summa.state.Accumulator;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The statements that create a declared aggregate: three PL/pgSQL functions and the aggregate. The
 * first line of the final function holds the definition, so that it follows the aggregate through
 * dumps, renames and changes of owner.
 *
 * @param stem what the names of the three functions start with
 * @param parallel the aggregate's parallel safety, which is that of the functions that it calls
 */
record Declaration(String schema, String stem, Definition definition, String parallel) {
  private static final String STATES = "numeric[]";

  List<String> statements(String comment) {
    Accumulator accumulator = Accumulator.of(definition);
    String arguments = Sql.list(Collections.nCopies(definition.arguments().size(), "float8"));
    String aggregate = qualified(definition.name()) + "(" + arguments + ")";
    List<String> statements = new ArrayList<>();
    statements.addAll(function("step", STATES + ", " + arguments, STATES, step(accumulator)));
    statements.addAll(
        function(
            "combine",
            STATES + ", " + STATES,
            STATES,
            "BEGIN\n  RETURN " + accumulator.combine() + ";\nEND"));
    statements.addAll(function("final", STATES, "float8", finalizer(accumulator)));
    statements.add(
        """
        CREATE OR REPLACE AGGREGATE %s (
          STYPE = %s, INITCOND = %s, SFUNC = %s, COMBINEFUNC = %s, FINALFUNC = %s, PARALLEL = %s)"""
            .formatted(
                aggregate,
                STATES,
                Sql.literal(accumulator.initial()),
                helper("step"),
                helper("combine"),
                helper("final"),
                parallel));
    statements.add("COMMENT ON AGGREGATE " + aggregate + " IS " + Sql.literal(comment));
    return statements;
  }

  private List<String> function(String role, String parameters, String result, String body) {
    String signature = helper(role) + "(" + parameters + ")";
    return List.of(
        "CREATE FUNCTION %s RETURNS %s\nLANGUAGE plpgsql IMMUTABLE STRICT PARALLEL %s\nAS %s"
            .formatted(signature, result, parallel, Sql.literal(body)),
        "COMMENT ON FUNCTION %s IS %s"
            .formatted(
                signature, Sql.literal("Internal: part of the aggregate " + definition.name())));
  }

  private static String step(Accumulator accumulator) {
    Map<String, String> variables = new LinkedHashMap<>();
    String next =
        accumulator.step(
            (type, value) ->
                variables.computeIfAbsent(
                    type + " := " + value, v -> "v" + (variables.size() + 1)));
    StringBuilder body = new StringBuilder("DECLARE\n");
    variables.forEach((value, name) -> body.append("  " + name + " CONSTANT " + value + ";\n"));
    return body + "BEGIN\n  RETURN " + next + ";\nEND";
  }

  private String finalizer(Accumulator accumulator) {
    Accumulator named = Accumulator.named(definition);
    String stored = DefinitionJson.write(definition, named.signatures(), named.formula());
    StringBuilder body = new StringBuilder("-- summa " + stored + "\nBEGIN\n");
    body.append("  IF ").append(accumulator.isEmpty()).append(" THEN\n    RETURN NULL;\n");
    for (int index : accumulator.constants()) {
      body.append("  ELSIF ").append(accumulator.varies(index)).append(" THEN\n  ");
      body.append(
          raise(
              "argument \"%s\" of \"%s\" must be the same in every row"
                  .formatted(definition.arguments().get(index).name(), definition.name())));
    }
    accumulator
        .results()
        .forEach(
            (test, result) ->
                body.append("  ELSIF " + test + " THEN\n    RETURN " + result + ";\n"));
    return body
        + "  END IF;\n"
        + raise(
            "the order of \"%s\" must be a whole number from 0 to %d"
                .formatted(definition.name(), accumulator.highestOrder()))
        + "END";
  }

  private static String raise(String message) {
    return "  RAISE invalid_parameter_value USING MESSAGE = " + Sql.literal(message) + ";\n";
  }

  private String helper(String role) {
    return qualified(stem + "_" + role);
  }

  private String qualified(String name) {
    return Sql.identifier(schema) + "." + Sql.identifier(name);
  }
}
