package io.summa.benchmark.report;

import static java.time.Duration.ofMillis;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class BarChartTest {
  private static final String SVG =
      new BarChart(
              "Title",
              List.of(
                  new BarChart.Case("a < b & c", ofMillis(500), ofMillis(1000)),
                  new BarChart.Case("slowest", ofMillis(2000), ofMillis(200))))
          .svg();

  private static List<String> all(String pattern) {
    return Pattern.compile(pattern).matcher(SVG).results().map(match -> match.group(1)).toList();
  }

  @Test
  void barsShareOneScale() {
    assertEquals(List.of("390.0", "39.0", "97.5", "195.0"), all("<rect x=.*? width=\"(.*?)\""));
  }

  @Test
  void casesAreLabelledWithTheSlowestFirst() {
    assertEquals(
        "Title|Plain PostgreSQL|With summa|slowest|2 s|200 ms|a &lt; b &amp; c|500 ms|1 s",
        String.join("|", all(">(.*)</text>")));
  }
}
