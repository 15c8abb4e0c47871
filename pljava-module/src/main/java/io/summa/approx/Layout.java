package io.summa.approx;

import io.summa.catalog.Json;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.function.Function;

/**
 * What a built synopsis holds.
 *
 * @param alias the name by which its expressions refer to the table
 * @param sizes for each dimension its slabs, counting slab 0, which holds the NULLs
 */
record Layout(
    String alias,
    List<Field> fields,
    List<String> measures,
    List<Field> dimensions,
    List<Field> groups,
    List<Integer> sizes) {
  static Layout read(Json json) {
    List<Field> fields = Field.read(json.items("fields"));
    Function<String, List<Integer>> numbers =
        name -> json.texts(name).stream().map(Integer::valueOf).toList();
    Function<String, List<Field>> some =
        name -> numbers.apply(name).stream().map(index -> fields.get(index - 1)).toList();
    return new Layout(
        json.text("alias"),
        fields,
        json.texts("measures"),
        some.apply("dimensions"),
        some.apply("groups"),
        numbers.apply("sizes"));
  }

  /** Adds all but the fields to what SQL has described. */
  Json write(Json described) {
    return described
        .with("alias", alias)
        .with("measures", measures)
        .with("dimensions", dimensions.stream().map(Field::index).toList())
        .with("groups", groups.stream().map(Field::index).toList())
        .with("sizes", sizes);
  }

  Layout sized(List<Integer> others) {
    return new Layout(alias, fields, measures, dimensions, groups, others);
  }

  Node column(Field field) {
    return Node.column(alias, field.name());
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
    return Moment.all(measures);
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
