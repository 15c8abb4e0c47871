package io.summa.holistic;

import io.summa.catalog.ColumnType;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A summary for distinct counts of many values under a key that has few: a group for each value,
 * with a bit for each value of the key that it occurs with. A dictionary gives the key's values
 * their bits. One that it lacks stays a key, and takes bit 0.
 */
final class PackedKey {
  /** Each row looks for its key by going through the dictionary. */
  static final int MOST = 128;

  private static final String LOOK_UP = "array_position";

  private static final Set<String> TYPES =
      Set.of("text", "character varying", "smallint", "integer", "bigint", "uuid");

  private PackedKey() {}

  static boolean suits(ColumnType type) {
    return TYPES.contains(type.name()) && type.collation().isEmpty();
  }

  /** The dictionary in the key of a stored entry, if it has one for this key. */
  static Optional<Node> dictionary(Node stored, Node key) {
    return stored.find(node -> node.is(Kind.CALL) && node.text().equals(LOOK_UP)).stream()
        .filter(call -> call.arguments().size() == 2)
        .map(call -> call.arguments().get(0))
        .filter(dictionary -> stored.equals(unlisted(dictionary, key)) && size(dictionary) > 0)
        .findFirst();
  }

  /** An array, and the number of its elements as a slice of it. */
  static Node dictionary(List<String> values, ColumnType type) {
    String elements =
        values.stream()
            .map(value -> '"' + value.replace("\\", "\\\\").replace("\"", "\\\"") + '"')
            .collect(Collectors.joining(",", "{", "}"));
    return Parser.expression(
        Sql.literal("[1:" + values.size() + "]=" + elements) + "::" + type.name() + "[]");
  }

  private static int size(Node dictionary) {
    Matcher bounds = Pattern.compile("E?'\\[1:(\\d{1,3})]=").matcher(dictionary.sql());
    return bounds.lookingAt() ? Integer.parseInt(bounds.group(1)) : 0;
  }

  private static Node unlisted(Node dictionary, Node key) {
    return Summary.expression(
        "CASE WHEN (" + LOOK_UP + "(x, y) IS NULL) THEN y END", dictionary, key);
  }

  static Summary of(Family family, Node key, Node dictionary) {
    Groups groups = family.groups();
    int bits = size(dictionary) + 1;
    String packed = "k" + (groups.keys().indexOf(key) + 1);
    Map<String, Node> keys = Summary.named("k", groups.keys());
    keys.put(packed, unlisted(dictionary, key));
    keys.put("v1", family.value());
    Node bit =
        Summary.expression(
            "set_bit((0)::bit(%d), COALESCE(%s(x, y), 0), 1)"
                .formatted((bits + 7) / 8 * 8, LOOK_UP),
            dictionary,
            key);
    List<String> counts =
        IntStream.range(0, bits).mapToObj(i -> "sum(get_bit(s1, " + i + "))").toList();
    List<String> unpacked =
        groups.keyNames().stream()
            .map(
                name ->
                    name.equals(packed)
                        ? "COALESCE((%s)[place - 1], %2$s) AS %2$s".formatted(dictionary, name)
                        : name)
            .toList();
    return new Summary(
        "A group for each value of " + family.value() + ", with a bit for each " + key,
        keys,
        Map.of("s1", Node.call("bit_or", List.of(bit))),
        summary ->
            groups.each(
                """
                (SELECT %1$s, known, n
                 FROM (SELECT %2$s, v1 IS NOT NULL AS known, ARRAY[%3$s] AS counts FROM %4$s GROUP BY %2$s, known) packed,
                      unnest(counts) WITH ORDINALITY bits(n, place)
                 WHERE n > 0) unpacked"""
                    .formatted(
                        Sql.list(unpacked), Sql.list(groups.keyNames()), Sql.list(counts), summary),
                family.each(unused -> "(sum(n) FILTER (WHERE known))::bigint")));
  }
}
