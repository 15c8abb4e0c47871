package io.summa.query;

import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Renames a block's aliases after the relations that they stand for. Two queries that differ only
 * in their aliases then read the same, and a further table changes none of the other names.
 */
final class Aliases {
  private static final int LONGEST = 50;

  private final Map<String, String> names = new HashMap<>();

  private Aliases() {}

  static Block canonical(Block block) {
    Aliases aliases = new Aliases();
    Source source = Source.flat(block);
    List<Node> items = new ArrayList<>(source.items());
    items.sort(Comparator.comparing(item -> usage(item, source, block)));
    items.forEach(aliases::name);
    source.filter().forEach(aliases::name);
    aliases.name(block.node());
    return new Block(aliases.rename(block.node()));
  }

  /** The aliases that a node defines or reads, at any depth. */
  static Set<String> mentioned(Node node) {
    return node.find(part -> part.is(Kind.COLUMN) || part.is(Kind.ALIAS)).stream()
        .map(Node::text)
        .collect(Collectors.toSet());
  }

  /** Gives new names to those of a query's own aliases that are taken. */
  static Node apart(Node query, Set<String> taken) {
    Aliases aliases = new Aliases();
    Set<String> used = new HashSet<>(taken);
    used.addAll(mentioned(query));
    for (Node alias : query.find(Kind.ALIAS)) {
      if (taken.contains(alias.text()) && !aliases.names.containsKey(alias.text())) {
        int number = 1;
        while (!used.add("inlined_" + number)) {
          number++;
        }
        aliases.names.put(alias.text(), "inlined_" + number);
      }
    }
    return aliases.rename(query);
  }

  /** Tells the sides of a self-join apart by what the query does with each. */
  private static String usage(Node item, Source source, Block block) {
    List<Node> uses = new ArrayList<>(source.filter());
    uses.addAll(block.clause("GROUP BY"));
    Set<String> own = Block.aliases(List.of(item));
    return masked(item, own).sql()
        + uses.stream().map(use -> Source.signature(masked(use, own))).sorted().toList();
  }

  private static Node masked(Node node, Set<String> own) {
    return node.replace(
        part ->
            part.is(Kind.COLUMN) || part.is(Kind.ALIAS)
                ? new Node(part.kind(), own.contains(part.text()) ? "a" : "b", part.children())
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
    Node name = item.is(Kind.RELATION) ? Parser.expression(item.text()) : Node.word("q");
    String stem = name.is(Kind.COLUMN) ? name.child(0).text() : name.text();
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
                ? new Node(
                    part.kind(), names.getOrDefault(part.text(), part.text()), part.children())
                : null);
  }
}
