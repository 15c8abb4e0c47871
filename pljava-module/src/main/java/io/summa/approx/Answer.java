package io.summa.approx;

import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.query.Failures;
import io.summa.query.QueryBlock;
import io.summa.query.Select;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.IntStream;

/**
 * The statement that answers a question from a synopsis, and the names and types of its columns.
 */
record Answer(String statement, List<String> names, List<ColumnType> types) {
  private static final String GROUPS = "summa_estimates";
  private static final ColumnType FLOAT = ColumnType.builtIn(Input.FLOAT, false);

  /** A name has 63 bytes, and a suffix up to five. */
  private static final int STEM = 58;

  static Answer of(Question question, Synopsis synopsis, double confidence) {
    QueryBlock queryBlock = question.queryBlock();
    Layout layout = synopsis.layout();
    List<Field> fields = layout.readBy(question.states().rowLevel());
    for (Node column : question.states().rowLevel().find(Kind.COLUMN)) {
      if (column.text().equals(layout.alias())
          && fields.stream().map(layout::column).noneMatch(column::equals)) {
        throw new Declined("a sample does not have " + column);
      }
    }
    Intervals intervals = intervals(question, synopsis, fields, confidence);
    Map<Node, String> columns = new LinkedHashMap<>();
    BiFunction<Node, Integer, String> element =
        (node, i) ->
            GROUPS
                + "."
                + columns.computeIfAbsent(node, unused -> "v" + (columns.size() + 1))
                + "["
                + i
                + "]";

    List<String> names = new ArrayList<>();
    List<ColumnType> types = new ArrayList<>();
    List<Node> targets = new ArrayList<>();
    List<List<Node>> written = queryBlock.block().node().child(0).split(",");
    List<ColumnType> plain =
        question.binding().probes().types(queryBlock.block().node().sql(), written.size());
    for (int i = 0; i < written.size(); i++) {
      List<Node> parts = written.get(i);
      Node value =
          parts.size() == 3
              ? parts.get(0).bare()
              : Node.of(Kind.BRACKETS, parts.subList(0, parts.size() - 2));
      String name = parts.get(parts.size() - 1).text();
      if (!value.has(queryBlock.calls()::contains)) {
        names.add(name);
        types.add(plain.get(i));
        targets.add(
            new Node(
                Kind.CAST, plain.get(i).name(), List.of(Node.of(Kind.BRACKETS, List.of(value)))));
      } else if (Input.isNumber(plain.get(i).name()) && !value.has(n -> n.is(Kind.QUERY))) {
        names.addAll(List.of(name, suffixed(name, "_low"), suffixed(name, "_high")));
        types.addAll(Collections.nCopies(3, FLOAT));
        IntStream.rangeClosed(1, 3)
            .forEach(place -> targets.add(Node.word(element.apply(value, place))));
      } else {
        throw new Declined("its column " + name + " is no number, or has a subquery");
      }
    }
    Select block =
        new Select(
            Intervals.total(
                queryBlock.block().with("SELECT", Node.between(",", targets)).node(),
                queryBlock.calls()));
    List<Node> calls = block.calls(question.binding());
    Map<Node, Node> values = new HashMap<>();
    if (!calls.isEmpty()) {
      String probe = "SELECT " + Sql.list(Node.each(calls)) + " " + queryBlock.source().sql();
      List<ColumnType> own = question.binding().probes().types(probe, calls.size());
      calls.forEach(
          call ->
              values.put(
                  call,
                  Node.cast(Node.word(element.apply(call, 1)), own.get(values.size()).name())));
    }
    List<String> arrays =
        columns.entrySet().stream()
            .map(column -> intervals.of(column.getKey()) + " AS " + column.getValue())
            .toList();
    Node groups = Node.word("(" + intervals.totals().select(question.keys(), arrays, fields) + ")");
    FromItem alias = new FromItem(GROUPS);
    List<Node> keys =
        Sql.numbered("k", question.keys().size()).stream()
            .map(key -> Node.column(alias, key))
            .toList();
    return new Answer(
        new QueryBlock(block, queryBlock.source(), queryBlock.grouping(), calls)
            .finish(groups, alias, keys, values)
            .sql(),
        names,
        types);
  }

  private static Intervals intervals(
      Question question, Synopsis synopsis, List<Field> fields, double confidence) {
    Layout layout = synopsis.layout();
    boolean covered = question.isCoveredBy(layout);
    Map<Node, List<Totals.Sum>> sums = new LinkedHashMap<>();
    for (Node call : question.queryBlock().calls()) {
      boolean cube = covered && synopsis.hasCube() && question.isInCube(call, layout);
      boolean guarded =
          call.child(0).children().stream()
              .anyMatch(part -> !part.is("*") && !part.is(",") && !isSafe(part.bare(), layout));
      sums.put(
          call,
          question.states(call).stream()
              .map(state -> new Totals.Sum(state, cube, guarded))
              .toList());
    }
    List<Totals.Sum> all = sums.values().stream().flatMap(List::stream).toList();
    Box box = new Box(synopsis, question.queryBlock().source(), question.binding());
    Optional<String> measure =
        question.measures().stream().map(Node::sql).filter(layout.measures()::contains).findFirst();
    Candidate candidate =
        all.stream().anyMatch(Totals.Sum::cube)
            ? Candidate.choose(box, layout, fields, measure, question.binding().probes())
            : Candidate.EMPTY;
    Map<Node, Node> keys = new HashMap<>();
    question
        .keys()
        .forEach(key -> keys.put(key, Node.column(new FromItem("g"), "k" + (keys.size() + 1))));
    return new Intervals(
        new Totals(synopsis, box, candidate, all, covered, Intervals.imaginedRows(confidence)),
        question.decompositions(),
        sums,
        keys,
        confidence);
  }

  /** The build has evaluated each measure on every row. */
  private static boolean isSafe(Node argument, Layout layout) {
    return layout.measures().contains(argument.sql()) || !Failures.mayFail(argument);
  }

  private static String suffixed(String name, String suffix) {
    String stem =
        name.startsWith("\"") ? name.substring(1, name.length() - 1).replace("\"\"", "\"") : name;
    while (stem.getBytes(StandardCharsets.UTF_8).length > STEM) {
      stem = stem.substring(0, stem.offsetByCodePoints(stem.length(), -1));
    }
    return Sql.identifier(stem + suffix);
  }
}
