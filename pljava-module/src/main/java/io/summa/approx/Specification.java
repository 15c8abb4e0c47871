package io.summa.approx;

import io.summa.catalog.Database;
import io.summa.catalog.Probes;
import io.summa.catalog.Synopses;
import io.summa.error.Declined;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.state.RowTerm;
import io.summa.state.StateKind;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** A synopsis as its creator gave it, checked and bound to its table. */
record Specification(Synopses.Given given, Layout layout, Binding binding) {
  /** A query has up to 4^d corners in the cube. */
  static final int DIMENSIONS = 6;

  private static final int MEASURES = 20;

  static Specification bind(Database database, Synopses.Given given, boolean backslashes) {
    List<Field> fields = Field.read(given.layout().fields());
    String table = given.source();
    List<Field> dimensions = columns(given, "dimensions", given.dimensions(), fields);
    List<Field> groups = columns(given, "group_by", given.groupBy(), fields);
    List<String> measures =
        given.measures().stream()
            .map(m -> spelled(given, m).orElseGet(() -> Statement.piece("measure", m, backslashes)))
            .toList();
    check(given, dimensions.size(), measures.size(), groups.size());
    List<Probes.Item> probes = new ArrayList<>();
    measures.forEach(
        m -> probes.add(Probes.Item.of("measure", m, "SELECT sum((" + m + ")) FROM " + table)));
    Sql.concat(dimensions, groups)
        .forEach(
            f ->
                probes.add(
                    Probes.Item.of(
                        "column", f.name(), "SELECT FROM " + table + " ORDER BY " + f.name())));
    new Probes(database).check(probes);
    // Every field is named, so that a change to the type of any makes the synopsis stale.
    String query =
        "SELECT %s FROM %s WHERE ROW(%s) IS NULL"
            .formatted(
                Sql.list(
                    Sql.concat(
                        List.of("count(*)"),
                        measures.stream().map(m -> "sum((" + m + "))").toList())),
                table,
                Sql.list(fields.stream().map(Field::name).toList()));
    Binding binding = Binding.of(database, Statement.read(query, backslashes));
    try {
      AggregateQuery sums =
          AggregateQuery.canonical(new Select(binding.query().child(0)), Scope.TOP, binding);
      if (binding.instability().isPresent()
          || binding.dependencies().settings().isPresent()
          || sums.rowLevel().has(n -> n.is(Kind.QUERY))) {
        throw new Declined("a measure is not made of built-in IMMUTABLE functions of the row");
      }
      FromItem alias = sums.source().items().get(0).child(1).item();
      List<Node> bound =
          sums.calls().stream().skip(1).map(Specification::measure).distinct().toList();
      Layout layout = new Layout(alias, fields, bound, dimensions, groups, List.of());
      if (!bound.stream().flatMap(m -> layout.readBy(m).stream()).allMatch(Field::watched)) {
        throw new Declined("a measure reads an array, a row or money");
      }
      return new Specification(given, layout, binding);
    } catch (Declined declined) {
      throw new SummaException(
          SqlState.FEATURE_NOT_SUPPORTED,
          "synopsis \"" + given.name() + "\" cannot be built, since " + declined.reason());
    }
  }

  private static void check(Synopses.Given given, int dimensions, int measures, int groups) {
    String sampling = given.sampling();
    if (dimensions > DIMENSIONS || measures > MEASURES) {
      throw new SummaException(
          SqlState.PROGRAM_LIMIT_EXCEEDED,
          "a synopsis can have at most "
              + DIMENSIONS
              + " dimensions and "
              + MEASURES
              + " measures");
    } else if (sampling.equals("stratified") && groups == 0) {
      throw new SummaException(
          SqlState.INVALID_PARAMETER_VALUE, "stratified sampling needs \"group_by\"");
    } else if (sampling.equals("measure-biased") && measures == 0) {
      throw new SummaException(
          SqlState.INVALID_PARAMETER_VALUE, "measure-biased sampling needs a measure");
    }
  }

  private static Node measure(Call sum) {
    return sum.decompositions().stream()
        .limit(1)
        .flatMap(decomposition -> decomposition.states().stream())
        .filter(state -> state.kind() == StateKind.SUM)
        .flatMap(state -> new RowTerm(state).factors().orElseThrow().stream())
        .map(Input::expression)
        .findFirst()
        .orElseThrow(
            () ->
                new SummaException(
                    SqlState.DATATYPE_MISMATCH,
                    "measure " + sum.node().child(0) + " is not a number"));
  }

  /** The column that a text names as the catalog spells it, or as SQL would. */
  private static Optional<String> spelled(Synopses.Given given, String text) {
    List<Synopses.Column> fields = given.layout().fields();
    String name = text.strip();
    String folded =
        name.matches("\".*\"")
            ? name.substring(1, name.length() - 1).replace("\"\"", "\"")
            : name.toLowerCase(Locale.ROOT);
    return Stream.of(text, folded)
        .flatMap(n -> fields.stream().filter(f -> f.given().equals(n)))
        .map(f -> f.name())
        .findFirst();
  }

  private static List<Field> columns(
      Synopses.Given given, String argument, List<String> names, List<Field> fields) {
    List<Field> columns = new ArrayList<>();
    for (String text : names) {
      Field field =
          spelled(given, text)
              .flatMap(name -> fields.stream().filter(f -> f.name().equals(name)).findFirst())
              .orElseThrow(
                  () ->
                      new SummaException(
                          SqlState.UNDEFINED_COLUMN,
                          "column \""
                              + text
                              + "\" of \""
                              + argument
                              + "\" does not exist in "
                              + given.source()));
      if (!field.watched()) {
        throw new SummaException(
            SqlState.FEATURE_NOT_SUPPORTED,
            "column \""
                + text
                + "\" of \""
                + argument
                + "\" is of type "
                + field.type()
                + ", which a cube cannot hold");
      }
      columns.add(field);
    }
    return columns.stream().distinct().toList();
  }

  String table() {
    return given.source() + " " + layout.alias();
  }

  /**
   * 64 random bits for each row, the same for the same seed. Partitions have rows in the same
   * places.
   */
  String draw(long salt) {
    String seed = "'" + (given.seed() ^ salt) + "'::bigint";
    return "hashtidextended(%s.ctid, %s)"
        .formatted(
            layout.alias(),
            given.layout().partitioned()
                ? seed + " # " + layout.alias() + ".tableoid::bigint"
                : seed);
  }
}
