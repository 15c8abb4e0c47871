package io.summa.benchmark.measure;

import java.time.Duration;
import java.util.Map;

/** The outcome of a race: the median time of each contender. */
public record Medians(Map<Contender, Duration> times) {
  public Medians {
    times = Map.copyOf(times);
  }

  public Duration of(Contender contender) {
    Duration time = times.get(contender);
    if (time == null) {
      throw new IllegalArgumentException('"' + contender.name() + "\" was not in the race");
    }
    return time;
  }
}
