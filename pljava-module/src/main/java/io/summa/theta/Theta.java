package io.summa.theta;

import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * A condition on a base row and a detail row, by what each of its conjuncts reads.
 *
 * @param gate the conjuncts that read no detail
 * @param dimensions the comparisons that follow a sort order
 * @param rest the other conjuncts that read both
 * @param keys what the points must be grouped by
 */
public record Theta(List<Node> gate, List<Dimension> dimensions, List<Node> rest, List<Node> keys) {
  private static final List<String> OPERATORS = List.of("=", "<>", "<", ">", "<=", ">=");
  private static final List<String> MIRRORED = List.of("=", "<>", ">", "<", ">=", "<=");

  /**
   * A comparison across one of these sets of types is that in its wider type, as a UNION picks it.
   */
  private static final List<String> COMPARABLE =
      List.of("smallint|integer|bigint", "real|double precision", "date|timestamp.*");

  private static final String UNORDERED = "box|circle|line|lseg|path|point|polygon|xid|cid|aclitem";

  /** Gives the type of an expression of either side. */
  public interface Types extends Function<Node, ColumnType> {}

  /** Takes conjuncts that each read the base. */
  public static Theta of(List<Node> conjuncts, Set<FromItem> detail, FromItem base, Types types) {
    List<Node> gate = new ArrayList<>();
    List<Dimension> dimensions = new ArrayList<>();
    List<Node> rest = new ArrayList<>();
    for (Node conjunct : conjuncts) {
      Optional<Dimension> comparison =
          comparison(conjunct, detail, base).filter(d -> isOrdered(d, types));
      if (!conjunct.reads(detail)) {
        gate.add(conjunct);
      } else if (comparison.isPresent()) {
        add(comparison.get(), dimensions, types);
      } else {
        rest.add(conjunct);
      }
    }
    List<Node> keys = new ArrayList<>(dimensions.stream().map(Dimension::key).toList());
    columns(rest, detail).forEach(column -> keys.addAll(identity(column, types.apply(column))));
    return new Theta(
        gate,
        dimensions,
        rest,
        keys.stream().distinct().sorted(Comparator.comparing(Node::sql)).toList());
  }

  /** The expressions whose types {@link #of} may ask for. */
  public static List<Node> typed(List<Node> conjuncts, Set<FromItem> detail, FromItem base) {
    List<Node> typed = new ArrayList<>(columns(conjuncts, detail));
    typed.addAll(columns(conjuncts, Set.of(base)));
    for (Node conjunct : conjuncts) {
      comparison(conjunct, detail, base)
          .ifPresent(d -> typed.addAll(List.of(d.key(), d.first().value())));
    }
    return typed;
  }

  public static List<Node> columns(List<Node> nodes, Set<FromItem> aliases) {
    return Node.of(Kind.SEQUENCE, nodes)
        .find(n -> n.is(Kind.COLUMN) && aliases.contains(n.item()))
        .stream()
        .distinct()
        .toList();
  }

  /**
   * What tells a column's values apart under any expression: 1.0 equals 1.00, but its text does
   * not.
   */
  public static List<Node> identity(Node column, ColumnType type) {
    if (AggregateQuery.isWholeRow(column)) {
      throw new Declined("its condition reads a whole row");
    }
    return type.transparent()
        ? List.of(column)
        : List.of(
            column,
            Node.of(
                Kind.BRACKETS,
                List.of(Node.call("concat", List.of(column)), Node.word("COLLATE \"C\""))));
  }

  private static Optional<Dimension> comparison(
      Node conjunct, Set<FromItem> detail, FromItem base) {
    List<Node> parts = conjunct.children();
    int operator =
        conjunct.is(Kind.BRACKETS) && parts.size() == 3
            ? OPERATORS.indexOf(parts.get(1).sql())
            : -1;
    if (operator < 0
        || conjunct.has(n -> n.is(Kind.QUERY) || (n.is(Kind.CALL) && n.text().equals("ROW")))) {
      return Optional.empty();
    }
    boolean left = parts.get(0).reads(detail);
    Node key = parts.get(left ? 0 : 2).bare();
    Node value = parts.get(left ? 2 : 0).bare();
    return key.reads(detail) && !key.reads(Set.of(base)) && !value.reads(detail)
        ? Optional.of(
            new Dimension(
                key,
                List.of(new Dimension.Bound((left ? OPERATORS : MIRRORED).get(operator), value))))
        : Optional.empty();
  }

  private static boolean isOrdered(Dimension comparison, Types types) {
    ColumnType key = types.apply(comparison.key());
    ColumnType value = types.apply(comparison.first().value());
    boolean implicit = !comparison.key().collates() && !comparison.first().value().collates();
    return key.storable()
        && !key.name().matches(UNORDERED)
        && (key.name().equals(value.name())
            || COMPARABLE.stream().anyMatch(f -> key.name().matches(f) && value.name().matches(f)))
        && (key.collation().equals(value.collation())
            || (implicit && (key.collation().isEmpty() || value.collation().isEmpty())));
  }

  private static void add(Dimension comparison, List<Dimension> dimensions, Types types) {
    Dimension.Bound bound = comparison.first();
    for (int i = 0; i < dimensions.size(); i++) {
      Dimension other = dimensions.get(i);
      if (other.key().equals(comparison.key())
          && !other.isInterval()
          && order(other, types).equals(order(comparison, types))) {
        Dimension.Bound lower = bound.isLower() ? bound : other.first();
        Dimension.Bound upper = bound.isLower() ? other.first() : bound;
        if (lower.isLower() && upper.isUpper()) {
          dimensions.set(i, new Dimension(other.key(), List.of(lower, upper)));
          return;
        }
      }
    }
    dimensions.add(comparison);
  }

  /**
   * What decides the order in which a key and its first bound compare. Local times sort otherwise
   * once they have a zone, where the clocks go forward.
   */
  private static String order(Dimension comparison, Types types) {
    ColumnType key = types.apply(comparison.key());
    ColumnType value = types.apply(comparison.first().value());
    boolean zoned = (key.name() + value.name()).contains("with time zone");
    return zoned + " " + (key.collation().isEmpty() ? value.collation() : key.collation());
  }

  public List<Dimension> equalities() {
    return dimensions.stream().filter(Dimension::isEquality).toList();
  }

  public List<Dimension> ranges() {
    return dimensions.stream().filter(dimension -> !dimension.isEquality()).toList();
  }

  /** Some dimensions as conjuncts again. */
  public static List<Node> conjuncts(List<Dimension> dimensions) {
    return dimensions.stream()
        .flatMap(
            d -> d.bounds().stream().map(b -> Node.join(b.operator(), List.of(d.key(), b.value()))))
        .toList();
  }

  /** The conjuncts that read both sides. */
  public List<Node> mixed() {
    return Sql.concat(conjuncts(dimensions), rest);
  }
}
