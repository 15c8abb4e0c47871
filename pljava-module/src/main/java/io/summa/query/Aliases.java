package io.summa.query;

import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Renames a block's aliases after the relations that they stand for. Two queries that differ only
 * in their aliases then read the same, and a further table changes none of the other names.
 */
final class Aliases {
  private static final int LONGEST = 50;

  private final Map<String, String> names = new HashMap<>();

  private Aliases() {}

  static Select canonical(Select block) {
    Aliases aliases = new Aliases();
    Source source = Source.flat(block);
    List<Node> items = new ArrayList<>(source.items());
    items.sort(Comparator.comparing(item -> usage(item, source, block)));
    items.forEach(aliases::name);
    source.filter().forEach(aliases::name);
    aliases.name(block.node());
    return new Select(aliases.rename(block.node()));
  }

  /** Tells the sides of a self-join apart by what the query does with each. */
  private static String usage(Node item, Source source, Select block) {
    List<Node> uses = new ArrayList<>(source.filter());
    uses.addAll(block.clause("GROUP BY"));
    Set<FromItem> own = Select.items(List.of(item));
    return masked(item, own).sql()
        + uses.stream().map(use -> Source.signature(masked(use, own))).sorted().toList();
  }

  private static Node masked(Node node, Set<FromItem> own) {
    return node.replace(
        part ->
            part.is(Kind.COLUMN) || part.is(Kind.ALIAS)
                ? part.of(new FromItem(own.contains(part.item()) ? "a" : "b"))
                : null);
  }

  private void name(Node node) {
    for (int i = 0; i < node.children().size(); i++) {
      Node child = node.child(i);
      if (child.is(Kind.ALIAS) && !names.containsKey(child.text())) {
        names.put(child.text(), unused(stem(node.child(i - 1))));
      }
      name(child);
    }
  }

  private static String stem(Node item) {
    String stem = item.is(Kind.RELATION) ? item.child(0).text() : "q";
    // PostgreSQL would cut a long name, and with it the number that makes it unique.
    return stem.getBytes(StandardCharsets.UTF_8).length > LONGEST
        ? "r" + Integer.toHexString(stem.hashCode())
        : stem;
  }

  private String unused(String stem) {
    String name = stem;
    for (int number = 2; names.containsValue(name); number++) {
      int end = stem.length() - (stem.endsWith("\"") ? 1 : 0);
      name = stem.substring(0, end) + "#" + number + stem.substring(end);
      name = stem.endsWith("\"") ? name : '"' + name + '"';
    }
    return name;
  }

  private Node rename(Node node) {
    return node.replace(
        part ->
            part.is(Kind.COLUMN) || part.is(Kind.ALIAS)
                ? part.of(new FromItem(names.getOrDefault(part.text(), part.text())))
                : null);
  }
}
