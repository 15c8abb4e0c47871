package io.summa.approx;

import io.summa.catalog.ColumnType;
import io.summa.query.Binding;
import io.summa.query.Failures;
import io.summa.query.Scope;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A query's filter, laid over the slabs of a cube. Each slab is inside it, outside it or on its
 * edge, which the slab's least and greatest value decide.
 */
final class Box {
  static final String SLABS = "\"summa slabs\"";
  static final String CHANCE = "\"summa chance\"";

  private static final char INSIDE = '1';
  private static final char OUTSIDE = '0';
  private static final char EDGE = '?';
  private static final Set<String> COMPARISONS = Set.of("=", "<", "<=", ">", ">=");

  /** The casts that PostgreSQL puts into a comparison, and that keep a type's order. */
  private static final Map<String, String> SAME_ORDER =
      Map.of("character varying", "text", "character", "text", "bpchar", "text", "cidr", "inet");

  /** A slab that the filter cuts through. */
  record Edge(int dimension, int slab) {}

  private final Synopsis synopsis;
  private final Layout layout;
  private final List<Node> filter;
  private final List<Node> onGroups = new ArrayList<>();
  private final List<Node> further = new ArrayList<>();
  private final List<String> sides;

  Box(Synopsis synopsis, Source source, Binding binding) {
    this.synopsis = synopsis;
    layout = synopsis.layout();
    // WHERE may put a cheap guard first, wherever it is written.
    filter =
        source.filter().stream()
            .map(this::withoutRelabelling)
            .sorted(Comparator.comparing(Failures::mayFail))
            .toList();
    List<String> probes = new ArrayList<>();
    onGroups.addAll(
        filter.stream()
            .filter(
                c ->
                    !Failures.mayFail(c)
                        && dependsOnlyOn(c, layout.groups(), layout, source, binding))
            .toList());
    further.addAll(filter);
    further.removeAll(onGroups);
    for (int i = 0; i < layout.dimensions().size(); i++) {
      probes.add(probe(i, source, binding));
    }
    Optional<List<String>> found =
        binding.probes().sample("SELECT ARRAY[" + Sql.list(probes) + "]::text[]");
    if (found.isEmpty()) {
      // A constant has failed, and will do so again with PostgreSQL's own error.
      further.addAll(filter);
    }
    sides = found.orElseGet(() -> layout.sizes().stream().map("1"::repeat).toList());
  }

  /** A sample holds a domain's values in its base type. */
  private Node withoutRelabelling(Node condition) {
    return condition.replace(
        node ->
            node.is(Kind.CAST)
                    && layout.fields().stream()
                        .anyMatch(
                            f ->
                                layout.column(f).equals(node.child(0).bare())
                                    && f.type().equals(node.text()))
                ? node.child(0).bare()
                : null);
  }

  /** A local time in the gap of a daylight-saving change is later than those just after it. */
  private static boolean changesZone(Node condition, Field field, Source source, Binding binding) {
    if (!field.type().matches("timestamp.* without time zone") || !isComparison(condition)) {
      return false;
    }
    List<Node> sides = List.of(condition.child(0), condition.child(2));
    Map<Node, ColumnType> types = binding.types(sides, source, Scope.TOP, false);
    return sides.stream()
        .anyMatch(
            side -> Objects.requireNonNull(types.get(side)).name().endsWith("with time zone"));
  }

  private static boolean testsForNull(Node condition, Node column) {
    return Stream.of("IS", "IS NOT")
        .anyMatch(test -> condition.equals(Node.join(test, List.of(column, Node.word("NULL")))));
  }

  /** Whether an expression has one value for rows that are equal in some fields. */
  static boolean dependsOnlyOn(
      Node node, List<Field> fields, Layout layout, Source source, Binding binding) {
    List<Node> columns = node.find(Kind.COLUMN);
    return fields.stream().map(layout::column).toList().containsAll(columns)
        && !node.has(n -> n.is(Kind.QUERY))
        && (node.is(Kind.COLUMN)
            || binding.types(columns, source, Scope.TOP, false).entrySet().stream()
                .allMatch(
                    type -> !columns.contains(type.getKey()) || type.getValue().transparent()));
  }

  /** Takes the conjuncts of one dimension, and gives the SQL for a letter for each of its slabs. */
  private String probe(int dimension, Source source, Binding binding) {
    Field field = layout.dimensions().get(dimension);
    Node column = layout.column(field);
    List<String> all = new ArrayList<>();
    List<String> some = new ArrayList<>();
    BiFunction<Node, String, String> at =
        (node, bound) -> node.replace(n -> n.equals(column) ? Node.word(bound) : null).sql();
    for (Node condition : List.copyOf(further)) {
      List<Node> bounds =
          (synopsis.hasCube() && !changesZone(condition, field, source, binding))
              ? bounds(condition, column, field)
              : List.of();
      for (Node bound : bounds) {
        boolean lower = bound.child(1).text().startsWith(">") == bound.child(0).has(column::equals);
        all.add(at.apply(bound, lower ? "low" : "high"));
        some.add(at.apply(bound, lower ? "high" : "low"));
      }
      boolean uniform =
          bounds.isEmpty()
              && synopsis.hasCube()
              && condition.has(column::equals)
              && (testsForNull(condition, column)
                  || (synopsis.isSingleValued(dimension)
                      && !Failures.mayFail(condition)
                      && dependsOnlyOn(condition, List.of(field), layout, source, binding)));
      if (uniform) {
        all.add(at.apply(condition, "low"));
        some.add(at.apply(condition, "low"));
      }
      if (uniform || !bounds.isEmpty()) {
        further.remove(condition);
      }
    }
    return all.isEmpty()
        ? "repeat('1', " + layout.sizes().get(dimension) + ")"
        : """
          (SELECT string_agg(CASE WHEN %s THEN '1' WHEN %s THEN '?' ELSE '0' END, '')
          FROM (SELECT %s AS low, %s AS high FROM summa._synopses WHERE owner = summa._me() AND id = %d OFFSET 0) slabs)"""
            .formatted(
                Sql.all(all),
                Sql.all(some),
                field.elements("bounds[" + (2 * dimension + 1) + "]"),
                field.elements("bounds[" + (2 * dimension + 2) + "]"),
                synopsis.id());
  }

  /** A comparison of a dimension with a constant, as one or two inequalities. */
  private static List<Node> bounds(Node condition, Node column, Field field) {
    List<Node> parts = condition.children();
    if (!isComparison(condition)
        || parts.stream().filter(part -> keepsOrder(part, column, field)).count() != 1) {
      return List.of();
    }
    return parts.get(1).is("=")
        ? Stream.of("<=", ">=")
            .map(
                operator ->
                    condition.with(List.of(parts.get(0), Node.word(operator), parts.get(2))))
            .toList()
        : List.of(condition);
  }

  /** Whether a condition compares one column with a constant, in the column's own collation. */
  static boolean isComparison(Node condition) {
    return condition.is(Kind.BRACKETS)
        && condition.children().size() == 3
        && COMPARISONS.contains(condition.child(1).sql())
        && condition.find(Kind.COLUMN).size() == 1
        && !condition.has(
            n -> n.is(Kind.QUERY) || (n.is(Kind.WORD) && n.text().startsWith("COLLATE")));
  }

  private static boolean keepsOrder(Node given, Node column, Field field) {
    Node node = given.bare();
    String type = field.type().replaceAll("\\(.*\\)", "");
    return node.equals(column)
        || (node.is(Kind.CAST)
            && node.child(0).bare().equals(column)
            && ((Input.isNumber(type) && Input.isNumber(node.text()))
                || node.text().equals(SAME_ORDER.get(type))));
  }

  /** Whether the cube's dimensions and groups decide the whole filter. */
  boolean isPlain() {
    return further.isEmpty();
  }

  List<Edge> edges() {
    List<Edge> edges = new ArrayList<>();
    for (int i = 0; i < sides.size(); i++) {
      for (int slab = sides.get(i).indexOf(EDGE);
          slab >= 0;
          slab = sides.get(i).indexOf(EDGE, slab + 1)) {
        edges.add(new Edge(i, slab));
      }
    }
    return edges;
  }

  /** The factor of each prefix in the sum of the cells, where the edges count with some weights. */
  Map<Integer, Double> corners(ToDoubleFunction<Edge> edges) {
    Map<Integer, Double> corners = Map.of(0, 1.0);
    for (int i = 0; i < sides.size(); i++) {
      Map<Integer, Double> wider = new HashMap<>();
      double above = 0;
      for (int slab = sides.get(i).length() - 1; slab >= 0; slab--) {
        char side = sides.get(i).charAt(slab);
        double weight =
            side == EDGE ? edges.applyAsDouble(new Edge(i, slab)) : side == INSIDE ? 1 : 0;
        double step = weight - above;
        if (step != 0) {
          int offset = slab * layout.stride(i);
          corners.forEach((cell, factor) -> wider.put(cell + offset, factor * step));
        }
        above = weight;
      }
      corners = wider;
    }
    return corners;
  }

  /** Whether a row, by its {@link #SLABS}, is on an edge. */
  String isOnEdge() {
    return isOnEdge(dimension -> SLABS + "[" + (dimension + 1) + "]");
  }

  private String isOnEdge(IntFunction<String> slab) {
    return Sql.any(
        edges().stream().map(edge -> slab.apply(edge.dimension()) + " = " + edge.slab()).toList());
  }

  /** The same for a stored row. */
  String isStoredOnEdge() {
    return isOnEdge(Box::storedSlab);
  }

  /** The first two have columns of their own, which are indexed and quicker to read. */
  private static String storedSlab(int dimension) {
    return switch (dimension) {
      case 0 -> "first_slab";
      case 1 -> "second_slab";
      default -> "slabs[" + (dimension + 1) + "]";
    };
  }

  /** Whether a row passes the whole filter. */
  String passes() {
    return "((" + Sql.all(Node.each(filter)) + ") IS TRUE)";
  }

  /** The conjuncts that a group of the cube passes or fails as a whole. */
  String onGroups() {
    return Sql.all(Node.each(onGroups));
  }

  /** Whether a stored row is in a cell that is inside or on an edge. */
  String isNear() {
    List<String> tests = new ArrayList<>();
    for (int i = 0; i < sides.size(); i++) {
      String own = sides.get(i);
      List<Integer> slabs =
          IntStream.range(0, own.length())
              .filter(slab -> own.charAt(slab) != OUTSIDE)
              .boxed()
              .toList();
      String slab = storedSlab(i);
      if (slabs.isEmpty()) {
        return "false";
      }
      tests.add(slab + " BETWEEN " + slabs.get(0) + " AND " + slabs.get(slabs.size() - 1));
      if (slabs.get(slabs.size() - 1) - slabs.get(0) >= slabs.size()) {
        tests.add(slab + " = ANY (" + Sql.integers(slabs) + ")");
      }
    }
    return Sql.all(tests);
  }

  /**
   * A SELECT of some fields of the stored rows that meet a condition, with their chances and slabs.
   */
  String stored(List<Field> fields, String condition) {
    List<String> targets =
        fields.stream()
            .map(field -> field.typed("fields[" + field.index() + "]") + " AS " + field.name())
            .toList();
    return "SELECT %s FROM summa._samples WHERE synopsis = %d AND %s"
        .formatted(
            Sql.list(Sql.concat(targets, List.of("chance AS " + CHANCE, "slabs AS " + SLABS))),
            synopsis.id(),
            condition);
  }
}
