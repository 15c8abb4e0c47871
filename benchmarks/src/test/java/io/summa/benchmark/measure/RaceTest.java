package io.summa.benchmark.measure;

import static java.time.Duration.ZERO;
import static java.time.Duration.ofMillis;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class RaceTest {
  private final Race race = new Race(3, ZERO, ZERO);

  @Test
  void everyContenderRunsOnceInEachRound() throws SQLException {
    List<String> turns = new ArrayList<>();
    race.run(
        Contender.of("a", () -> Rows.NONE).primedBy(() -> turns.add("a")),
        Contender.of("b", () -> Rows.NONE).primedBy(() -> turns.add("b")));

    assertEquals(8, turns.size());
    for (int start = 0; start < turns.size(); start += 2) {
      assertEquals(Set.of("a", "b"), Set.copyOf(turns.subList(start, start + 2)));
    }
  }

  @Test
  void anAnswerThatGoesWrongLateStopsTheRace() {
    AtomicInteger calls = new AtomicInteger();
    Contender scan = Contender.of("scan", () -> value(1));
    Contender hit = Contender.of("hit", () -> value(calls.incrementAndGet() < 4 ? 1 : 2));

    assertEquals(
        "\"hit\" disagrees with \"scan\": [2.0] against [1.0]",
        assertThrows(IllegalStateException.class, () -> race.run(scan, hit)).getMessage());
  }

  @Test
  void anApproximationIsHeldToItsOwnTolerance() throws SQLException {
    Contender exact = Contender.of("exact", () -> value(100));
    Contender sketch = Contender.of("sketch", () -> value(101));

    race.run(exact, sketch.within(0.02));
    assertThrows(IllegalStateException.class, () -> race.run(exact, sketch.within(0.001)));
  }

  @Test
  void theMedianIsTheMiddleTimeOrHalfwayBetweenTwo() {
    assertEquals(ofMillis(2), Race.median(List.of(ofMillis(900), ofMillis(1), ofMillis(2))));
    assertEquals(ofMillis(2), Race.median(List.of(ofMillis(3), ofMillis(1))));
  }

  private static Rows value(double value) {
    return new Rows(List.of(List.<@Nullable Object>of(value)));
  }
}
