package io.summa.rule;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The tree that {@code explain} prints. */
public final class Notes {
  private final String line;
  private final List<Notes> children = new ArrayList<>();

  public Notes(String line) {
    this.line = line;
  }

  /** Adds a line, and gives the place for those beneath it. */
  public Notes under(String text) {
    Notes child = new Notes(text);
    children.add(child);
    return child;
  }

  public void add(String text) {
    children.add(new Notes(text));
  }

  /** Adds a line that was noted apart, unless it has none beneath it. */
  public void adopt(Notes child) {
    if (!child.children.isEmpty()) {
      children.add(child);
    }
  }

  public List<String> lines() {
    Stream<String> beneath = children.stream().flatMap(child -> child.lines().stream());
    return line.isEmpty()
        ? beneath.toList()
        : Stream.concat(Stream.of(line), beneath.map(text -> "  " + text)).toList();
  }
}
