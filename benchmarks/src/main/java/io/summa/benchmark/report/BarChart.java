package io.summa.benchmark.report;

import static io.summa.benchmark.report.Svg.text;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** The times of some cases without summa and with it, as pairs of bars on one scale, in SVG. */
public record BarChart(String title, List<Case> cases) {
  private static final String WITH = Svg.COLOURS.get(0);
  private static final String WITHOUT = Svg.COLOURS.get(1);
  private static final int WIDTH = 800;
  private static final int LEFT = 340;
  private static final int LONGEST = 390;
  private static final int TOP = 62;
  private static final int THICKNESS = 12;
  private static final int ROW = 33;

  /** One pair of bars. */
  public record Case(String name, Duration without, Duration with) {}

  /** Writes it into the folder that SUMMA_CHARTS names, if any. */
  public void save(String name) {
    Svg.save(name, svg());
  }

  String svg() {
    long most =
        cases.stream()
            .mapToLong(each -> Math.max(each.without().toNanos(), each.with().toNanos()))
            .max()
            .orElseThrow();
    List<String> parts =
        new ArrayList<>(
            List.of(
                text(WIDTH / 2.0, 22, "middle", "#222", title),
                text(LEFT, 48, "start", WITHOUT, "Plain PostgreSQL"),
                text(LEFT + 140, 48, "start", WITH, "With summa")));
    int y = TOP;
    for (Case each :
        cases.stream().sorted(Comparator.comparing(Case::without).reversed()).toList()) {
      parts.add(text(LEFT - 8, y + THICKNESS + 5, "end", "#222", each.name()));
      parts.addAll(bar(y, each.without(), most, WITHOUT));
      parts.addAll(bar(y + THICKNESS + 1, each.with(), most, WITH));
      y += ROW;
    }
    return Svg.document(WIDTH, y + 8, parts);
  }

  private static List<String> bar(int y, Duration time, long most, String colour) {
    double length = (double) LONGEST * time.toNanos() / most;
    return List.of(
        String.format(
            Locale.ROOT,
            "<rect x=\"%d\" y=\"%d\" width=\"%.1f\" height=\"%d\" fill=\"%s\"/>",
            LEFT,
            y,
            length,
            THICKNESS,
            colour),
        text(LEFT + length + 5, y + THICKNESS - 1, "start", colour, Figure.format(time)));
  }
}
