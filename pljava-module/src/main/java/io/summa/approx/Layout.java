package io.summa.approx;

import io.summa.catalog.Synopses;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.List;
import java.util.function.Function;

/**
 * What a built synopsis holds.
 *
 * @param item the table, as its expressions refer to it
 * @param sums the expressions that it sums
 * @param sizes for each dimension its slabs, counting slab 0, which holds the NULLs
 */
record Layout(
    FromItem item,
    List<Field> fields,
    List<Node> sums,
    List<Field> dimensions,
    List<Field> groups,
    List<Integer> sizes) {
  static Layout read(Synopses.StoredLayout stored) {
    List<Field> fields = Field.read(stored.fields());
    Function<List<Integer>, List<Field>> some =
        places -> places.stream().map(index -> fields.get(index - 1)).toList();
    return new Layout(
        new FromItem(stored.alias()),
        fields,
        stored.measures().stream().map(Parser::expression).toList(),
        some.apply(stored.dimensions()),
        some.apply(stored.groups()),
        stored.sizes());
  }

  /** Adds all but the fields to what SQL has described. */
  Synopses.StoredLayout write(Synopses.Table table) {
    return new Synopses.StoredLayout(
        table.watch(),
        table.partitioned(),
        table.fields(),
        alias(),
        measures(),
        dimensions.stream().map(Field::index).toList(),
        groups.stream().map(Field::index).toList(),
        sizes);
  }

  String alias() {
    return item.alias();
  }

  /** The SQL of each expression that it sums. */
  List<String> measures() {
    return Node.each(sums);
  }

  Layout sized(List<Integer> others) {
    return new Layout(item, fields, sums, dimensions, groups, others);
  }

  Node column(Field field) {
    return Node.column(item, field.name());
  }

  List<String> columns(List<Field> some) {
    return some.stream().map(field -> column(field).sql()).toList();
  }

  /** The fields that an expression reads. */
  List<Field> readBy(Node node) {
    List<Node> columns = node.find(Kind.COLUMN);
    return fields.stream().filter(field -> columns.contains(column(field))).toList();
  }

  List<Moment> moments() {
    return Moment.all(measures());
  }

  /**
   * What one slab of a dimension adds to the number of a cell. Past the last, the number of cells.
   */
  int stride(int dimension) {
    return sizes.subList(0, dimension).stream().reduce(1, Math::multiplyExact);
  }

  /** Some fields of the inserted rows, which are in {@code $1} after their signs. */
  List<String> inserted(List<Field> some) {
    List<Field> watched = fields.stream().filter(Field::watched).toList();
    return some.stream()
        .map(
            f ->
                (f.watched() ? f.elements("$1[" + (watched.indexOf(f) + 2) + "]") : f.typed("NULL"))
                    + " AS "
                    + f.name())
        .toList();
  }
}
