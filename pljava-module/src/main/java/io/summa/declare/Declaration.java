package io.summa.declare;

import io.summa.catalog.Aggregates;
import io.summa.formula.Definition;
import io.summa.formula.DefinitionJson;
import io.summa.formula.Formula;
import io.summa.formula.MathFunction;
import io.summa.sql.Sql;
import io.summa.state.Accumulator;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The statements that create a declared aggregate: three PL/pgSQL functions, any {@link Wrappers},
 * and the aggregate. The first line of the final function holds the definition, so that it follows
 * the aggregate through dumps, renames and changes of owner.
 *
 * @param stem what the names of the three functions start with
 * @param parallel the aggregate's parallel safety, which is that of the functions that it calls
 */
record Declaration(String schema, String stem, Definition definition, String parallel) {
  private static final String STATES = "numeric[]";

  /** The sources of the three functions, and the states of no rows. */
  static Aggregates.Sources sources(Definition definition) {
    Accumulator accumulator = Accumulator.of(definition);
    return new Aggregates.Sources(
        step(accumulator),
        "BEGIN\n"
            + refuseSums("$1[1] + $2[1]")
            + ("  END IF;\n  RETURN " + accumulator.combine() + ";\nEND"),
        finalizer(definition, accumulator),
        accumulator.initial());
  }

  List<String> statements(String comment) {
    Aggregates.Sources sources = sources(definition);
    String arguments = Sql.list(Collections.nCopies(definition.arguments().size(), "float8"));
    String aggregate = qualified(definition.name()) + "(" + arguments + ")";
    List<String> statements = new ArrayList<>();
    Wrappers.in(definition.formula()).forEach(call -> statements.addAll(wrapper(call)));
    statements.addAll(
        function(helper("step"), STATES + ", " + arguments, "", STATES, sources.step()));
    statements.addAll(
        function(helper("combine"), STATES + ", " + STATES, "", STATES, sources.combine()));
    statements.addAll(
        function(helper("final"), STATES, dependencies(), "float8", sources.finalizer()));
    statements.add(
        """
        CREATE OR REPLACE AGGREGATE %s (
          STYPE = %s, INITCOND = %s, SFUNC = %s, COMBINEFUNC = %s, FINALFUNC = %s, PARALLEL = %s)"""
            .formatted(
                aggregate,
                STATES,
                Sql.literal(sources.initial()),
                helper("step"),
                helper("combine"),
                helper("final"),
                parallel));
    statements.add("COMMENT ON AGGREGATE " + aggregate + " IS " + Sql.literal(comment));
    return statements;
  }

  /** The caller runs it, whereas the aggregate's owner runs the other functions. */
  private List<String> wrapper(Formula.SqlCall call) {
    String name = call.wrapper().orElseThrow();
    return Sql.concat(
        function(name, Wrappers.parameters(call), "", "float8", Wrappers.body(call)),
        List.of("GRANT EXECUTE ON FUNCTION " + Wrappers.signature(call) + " TO PUBLIC"));
  }

  /**
   * PostgreSQL does not know what a body calls, but it does know what a default names. So one that
   * is never used keeps those functions from being dropped, and orders them in a dump.
   */
  private String dependencies() {
    List<String> functions =
        Stream.concat(
                definition.formula().calls().stream()
                    .filter(call -> !MathFunction.isInCatalog(call.function()))
                    .filter(call -> !call.function().startsWith(Sql.identifier("summa") + "."))
                    .map(Formula.SqlCall::signature),
                Wrappers.in(definition.formula()).stream().map(Wrappers::signature))
            .distinct()
            .map(name -> Sql.literal(name) + "::regprocedure::bigint")
            .toList();
    return functions.isEmpty() ? "" : " DEFAULT ARRAY[" + Sql.list(functions) + "]::" + STATES;
  }

  private List<String> function(
      String name, String parameters, String lastDefault, String result, String body) {
    String signature = name + "(" + parameters + ")";
    return List.of(
        "CREATE FUNCTION %s(%s) RETURNS %s\nLANGUAGE plpgsql IMMUTABLE STRICT PARALLEL %s\nAS %s"
            .formatted(name, parameters + lastDefault, result, parallel, Sql.literal(body)),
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
    StringBuilder body = new StringBuilder(accumulator.description() + "DECLARE\n");
    variables.forEach((value, name) -> body.append("  " + name + " CONSTANT " + value + ";\n"));
    return body + "BEGIN\n  RETURN " + next + ";\nEND";
  }

  private static String finalizer(Definition definition, Accumulator accumulator) {
    Accumulator named = Accumulator.named(definition);
    String stored = DefinitionJson.write(definition, named.signatures(), named.formula());
    StringBuilder body = new StringBuilder("-- summa " + stored + "\nBEGIN\n");
    body.append(refuseSums("$1[1]"));
    body.append("  ELSIF ").append(accumulator.isEmpty()).append(" THEN\n    RETURN NULL;\n");
    for (int index : accumulator.constants()) {
      body.append("  ELSIF ").append(accumulator.varies(index)).append(" THEN\n  ");
      body.append(
          raise(
              "argument \"%s\" of \"%s\" must be the same in every row"
                  .formatted(definition.arguments().get(index).name(), definition.name())));
    }
    // The solver would refuse it too, under several lines of context.
    for (String quantile : accumulator.quantiles()) {
      body.append("  ELSIF " + quantile + " NOT BETWEEN 0 AND 1 THEN\n")
          .append("    RAISE invalid_parameter_value USING MESSAGE = ")
          .append("pg_catalog.format('quantile %s is not between 0 and 1', " + quantile)
          .append("::double precision);\n");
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

  /**
   * The native library's own form of the states has no count of rows. It gets here only if the
   * library stands down in the middle of a query, as it does when the extension is dropped.
   */
  private static String refuseSums(String count) {
    return "  IF "
        + count
        + " IS NULL THEN\n"
        + "    RAISE object_not_in_prerequisite_state USING MESSAGE = "
        + "'the state of a declared aggregate cannot be read', HINT = 'Run the query again.';\n";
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
