package io.summa.benchmark.data;

import io.summa.benchmark.data.Table.Column;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A synthetic stand-in for the Milan telecommunications data: log-normal traffic in 10,000 squares,
 * each with a level of its own.
 */
public final class Traffic {
  private static final int SQUARES = 10_000;
  private static final int ROWS = 6_000_000;

  private Traffic() {}

  public static Table table(double scale) {
    return new Table(
        "traffic",
        "synthetic at scale " + scale,
        List.of(new Column("square_id", "integer"), new Column("internet_traffic", "float8")),
        () -> {
          Random random = new Random(1);
          return IntStream.range(0, (int) (ROWS * scale)).mapToObj(i -> row(random)).iterator();
        });
  }

  private static List<@Nullable Object> row(Random random) {
    int square = random.nextInt(SQUARES);
    return List.of(square + 1, Math.exp(square % 7 / 2.0 + random.nextGaussian()));
  }
}
