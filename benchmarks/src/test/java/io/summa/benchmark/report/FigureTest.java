package io.summa.benchmark.report;

import static io.summa.benchmark.report.Figure.Verdict.MET;
import static io.summa.benchmark.report.Figure.Verdict.MISSED;
import static java.time.Duration.ofMillis;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.measure.Rows;
import java.util.Map;
import org.junit.jupiter.api.Test;

class FigureTest {
  @Test
  void aSpeedUpIsMetFromItsFactorOn() {
    assertEquals(
        new Figure("new, against old", "500 ms", "4 s", "8× as fast", "8× as fast", MET),
        compare(500, 4000, Target.asFast(8)));
    assertEquals(MISSED, compare(501, 4000, Target.asFast(8)).verdict());
  }

  @Test
  void aSlowDownIsMetUpToItsFactor() {
    assertEquals(MET, compare(500, 400, Target.atMost(1.25)).verdict());
    assertEquals(MISSED, compare(501, 400, Target.atMost(1.25)).verdict());
  }

  @Test
  void roundingDoesNotMeetATarget() {
    Figure figure = compare(10_000, 79_999, Target.asFast(8));
    assertEquals("8× as fast", figure.ratio());
    assertEquals(MISSED, figure.verdict());
  }

  private static Figure compare(long subjectMillis, long baselineMillis, Target target) {
    Contender subject = Contender.of("new", () -> Rows.NONE);
    Contender baseline = Contender.of("old", () -> Rows.NONE);
    Medians medians =
        new Medians(Map.of(subject, ofMillis(subjectMillis), baseline, ofMillis(baselineMillis)));
    return Figure.comparison(medians, subject, baseline, target);
  }
}
