package io.summa.benchmark.data;

import io.summa.benchmark.data.Table.Column;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.ZipfDistribution;
import org.apache.commons.math3.random.RandomGenerator;
import org.apache.commons.math3.random.Well19937c;
import org.jspecify.annotations.Nullable;

/**
 * The columns of TPC-H's line items that AQP++ is tried on, with Zipf's law at z = 2 in all but the
 * order.
 */
public final class SkewedItems {
  private SkewedItems() {}

  public static Table table(double scale) {
    int rows = (int) (6e6 * scale);
    List<Column> columns =
        List.of(
            new Column("l_orderkey", "bigint"),
            new Column("l_suppkey", "bigint"),
            new Column("l_extendedprice", "float8"));
    return new Table(
        "skewed_items",
        "Zipf at scale " + scale,
        columns,
        () -> {
          RandomGenerator random = new Well19937c(1);
          ZipfDistribution supplier = new ZipfDistribution(random, Math.max(2, rows / 600), 2);
          ZipfDistribution part = new ZipfDistribution(random, Math.max(2, rows / 30), 2);
          ZipfDistribution quantity = new ZipfDistribution(random, 50, 2);
          return IntStream.range(0, rows)
              .mapToObj(
                  i ->
                      List.<@Nullable Object>of(
                          i / 4 * 4L,
                          (long) supplier.sample(),
                          quantity.sample() * (900.0 + part.sample() % 1000)))
              .iterator();
        });
  }
}
