package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The tally of a cross-check. SUMMA_CASES sets how many cases it compares. */
final class Cases {
  private static final int BETWEEN_REPORTS = 2_500;

  /** What summa may have done for a case. */
  enum Path {
    REWRITTEN,
    ANSWERED_BY_THE_HOOK,
    SERVED_FROM_THE_CACHE,
    SERVED_FROM_BUCKETS
  }

  private final String name;
  private final int wanted;
  private final long start = System.nanoTime();
  private final Map<Path, Integer> paths = new EnumMap<>(Path.class);
  private final List<String> faults = new ArrayList<>();
  private int compared;
  private int reported;

  Cases(String name, int usual) {
    this.name = name;
    wanted = Integer.parseInt(System.getenv().getOrDefault("SUMMA_CASES", String.valueOf(usual)));
  }

  int compared() {
    return compared;
  }

  /** Whether more are wanted. A long run reports its progress here. */
  boolean goOn() {
    if (compared >= wanted || compared >= reported + BETWEEN_REPORTS) {
      report();
    }
    return compared < wanted;
  }

  void add() {
    compared++;
  }

  void note(Path path, boolean taken) {
    paths.merge(path, taken ? 1 : 0, Integer::sum);
  }

  /** Prints a fault at once, with the script that leads to it. */
  void fault(String difference, List<String> script, String query) {
    faults.add(query + ": " + difference);
    System.out.printf("-- %s%n%s;%n%s;%n%n", difference, String.join(";\n", script), query);
  }

  void assertNoFault() {
    assertThat(faults).isEmpty();
  }

  /** Asserts that more than one in so many cases took a path. */
  void assertOneIn(int cases, Path path) {
    assertThat(paths.get(path)).as(path.name()).isGreaterThan(compared / cases);
  }

  private void report() {
    StringBuilder line = new StringBuilder(name + ": " + compared + " cases compared");
    paths.forEach(
        (path, count) ->
            line.append(
                ", " + count + " " + path.name().toLowerCase(Locale.ROOT).replace('_', ' ')));
    long seconds = (System.nanoTime() - start) / 1_000_000_000;
    System.out.println(line + ", " + faults.size() + " faults, " + seconds + " s");
    reported = compared;
  }
}
