package io.summa.benchmark.report;

import static io.summa.benchmark.report.Svg.COLOURS;
import static io.summa.benchmark.report.Svg.text;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A chart of lines over named steps, with a logarithmic scale, as SVG. */
public record Chart(
    String title, String axis, List<String> steps, Map<String, List<Double>> lines) {
  private static final int LEFT = 60;
  private static final int RIGHT = 500;
  private static final int TOP = 45;
  private static final int BOTTOM = 255;

  /** Writes it into the folder that SUMMA_CHARTS names, if any. */
  public void save(String name) {
    Svg.save(name, svg());
  }

  private String svg() {
    DoubleSummaryStatistics range =
        lines.values().stream().flatMap(List::stream).mapToDouble(Math::log10).summaryStatistics();
    int low = (int) Math.floor(range.getMin());
    int high = (int) Math.floor(range.getMax()) + 1;
    DoubleUnaryOperator height = power -> BOTTOM - (power - low) * (BOTTOM - TOP) / (high - low);
    List<String> parts =
        new ArrayList<>(
            List.of(
                text(LEFT, 22, "start", "#222", title),
                text((LEFT + RIGHT) / 2.0, BOTTOM + 40, "middle", "#555", axis)));
    for (int power = low; power <= high; power++) {
      double y = height.applyAsDouble(power);
      parts.add(
          String.format(Locale.ROOT, "<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>", LEFT, y, RIGHT));
      parts.add(text(LEFT - 8, y + 4, "end", "#555", Figure.round(Math.pow(10, power))));
    }
    IntStream.range(0, steps.size())
        .forEach(i -> parts.add(text(across(i), BOTTOM + 18, "middle", "#555", steps.get(i))));
    int number = 0;
    for (Map.Entry<String, List<Double>> line : lines.entrySet()) {
      String colour = COLOURS.get(number++ % COLOURS.size());
      double[] heights = line.getValue().stream().mapToDouble(Math::log10).map(height).toArray();
      String points =
          IntStream.range(0, heights.length)
              .mapToObj(i -> String.format(Locale.ROOT, "%.1f,%.1f", across(i), heights[i]))
              .collect(Collectors.joining(" "));
      parts.add(
          "<polyline points=\""
              + points
              + "\" fill=\"none\" stroke=\""
              + colour
              + "\" stroke-width=\"2\"/>");
      parts.add(text(RIGHT + 8, heights[heights.length - 1] + 4, "start", colour, line.getKey()));
    }
    return Svg.document(640, 310, parts);
  }

  private double across(int step) {
    return LEFT + step * (RIGHT - LEFT) / (steps.size() - 1.0);
  }
}
