package io.summa.benchmark.report;

import java.io.PrintStream;
import java.util.List;

/** Prints Markdown part by part, so that a late failure does not cost the earlier figures. */
public final class Report {
  private final PrintStream out;

  public Report(PrintStream out) {
    this.out = out;
  }

  public void conditions(String... conditions) {
    for (String condition : conditions) {
      out.println("- " + condition);
    }
  }

  public void suite(String name, List<Figure> figures) {
    out.printf("%n## %s%n%n", name);
    row("Case", "Median", "Baseline", "Ratio", "Target", "Met");
    row("---", "---:", "---:", "---", "---", "---");
    for (Figure figure : figures) {
      String met =
          switch (figure.verdict()) {
            case MET -> "yes";
            case MISSED -> "**no**";
            case NO_TARGET -> "";
          };
      row(
          figure.name(),
          figure.measured(),
          figure.baseline(),
          figure.ratio(),
          figure.target(),
          met);
    }
  }

  private void row(String... cells) {
    out.println("| " + String.join(" | ", cells) + " |");
  }
}
