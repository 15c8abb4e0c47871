package io.summa.benchmark.suite;

import io.summa.benchmark.engine.DuckDb;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.engine.Summa;
import io.summa.benchmark.measure.Race;

/** What every suite works with. */
public record Bench(Postgres postgres, DuckDb duckDb, Race race, double scale) {
  public Summa summa() {
    return new Summa(postgres);
  }
}
