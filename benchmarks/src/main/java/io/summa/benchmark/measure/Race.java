package io.summa.benchmark.measure;

import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Times contenders in rounds, after a round of warm-up, and checks every answer against the first
 * contender's.
 *
 * <p>Each round gives each contender one turn, so that a drift in the machine's speed touches all
 * alike. A turn repeats the work until its time is up: a scan runs once, and a cache hit, which is
 * too short to time singly, runs hundreds of times.
 */
public final class Race {
  /** Work that takes longer than this needs no warm-up, and is timed once. */
  private static final Duration LONG = Duration.ofSeconds(20);

  private final int rounds;
  private final Duration warmUp;
  private final Duration turn;

  public Race(int rounds) {
    this(rounds, Duration.ofSeconds(2), Duration.ofMillis(200));
  }

  Race(int rounds, Duration warmUp, Duration turn) {
    this.rounds = rounds;
    this.warmUp = warmUp;
    this.turn = turn;
  }

  /** For suites of many long races: at most three rounds, after one run to warm up. */
  public Race briefly() {
    return new Race(Math.min(rounds, 3), Duration.ZERO, turn);
  }

  /** For differences that are smaller than the noise of one round. */
  public Race lengthened(int factor) {
    return new Race(factor * rounds, warmUp, turn);
  }

  public Medians run(Contender... contenders) throws SQLException {
    Referee referee = new Referee(contenders[0].name());
    return run(List.of(contenders), contender -> referee);
  }

  /** For contenders that answer different questions. Each is held to its own first answer. */
  public Medians apart(Contender... contenders) throws SQLException {
    Map<Contender, Referee> referees = new HashMap<>();
    return run(
        List.of(contenders),
        contender -> referees.computeIfAbsent(contender, c -> new Referee(c.name())));
  }

  private Medians run(List<Contender> contenders, Function<Contender, Referee> referees)
      throws SQLException {
    Map<Contender, List<Duration>> turns = new HashMap<>();
    List<Contender> order = new ArrayList<>();
    for (Contender contender : contenders) {
      Duration time = takeTurn(contender, warmUp, referees.apply(contender));
      boolean isLong = time.compareTo(LONG) > 0;
      turns.put(contender, new ArrayList<>(isLong ? List.of(time) : List.of()));
      order.addAll(isLong ? List.of() : List.of(contender));
    }

    // Shuffled, so that nobody always inherits the processor's caches from the same neighbour.
    Random random = new Random(0);
    for (int round = 0; round < rounds; round++) {
      Collections.shuffle(order, random);
      for (Contender contender : order) {
        Duration time = takeTurn(contender, turn, referees.apply(contender));
        turns.computeIfAbsent(contender, unused -> new ArrayList<>()).add(time);
      }
    }

    Map<Contender, Duration> medians = new HashMap<>();
    turns.forEach((contender, times) -> medians.put(contender, median(times)));
    return new Medians(medians);
  }

  /** Returns the median of the turn, so that a round counts once however often it repeated. */
  private static Duration takeTurn(Contender contender, Duration length, Referee referee)
      throws SQLException {
    contender.prime().run();
    List<Duration> times = new ArrayList<>();
    long turnStart = System.nanoTime();
    do {
      contender.before().run();
      long start = System.nanoTime();
      Rows answer = contender.work().run();
      times.add(Duration.ofNanos(System.nanoTime() - start));
      contender.after().run();
      referee.check(contender, answer);
    } while (System.nanoTime() - turnStart < length.toNanos());
    return median(times);
  }

  static Duration median(List<Duration> times) {
    List<Duration> sorted = times.stream().sorted().toList();
    return sorted.get((sorted.size() - 1) / 2).plus(sorted.get(sorted.size() / 2)).dividedBy(2);
  }

  /** Holds every answer to the first that it saw. */
  private static final class Referee {
    private final String reference;
    private @Nullable Rows expected;

    Referee(String reference) {
      this.reference = reference;
    }

    void check(Contender contender, Rows answer) {
      if (expected == null) {
        expected = answer;
      }
      Optional<String> difference = answer.differenceFrom(expected, contender.tolerance());
      if (difference.isPresent()) {
        throw new IllegalStateException(
            "\"%s\" disagrees with \"%s\": %s"
                .formatted(contender.name(), reference, difference.get()));
      }
    }
  }
}
