package io.summa.benchmark.suite;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.engine.DuckDb;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.engine.Summa;
import io.summa.benchmark.measure.Race;
import java.sql.SQLException;
import java.util.List;

/** What every suite works with. */
public record Bench(Postgres postgres, DuckDb duckDb, Race race, double scale) {
  /** Loads tables into PostgreSQL, and tracks them. */
  public void loadTracked(List<Table> tables) throws SQLException {
    for (Table table : tables) {
      postgres.load(table);
      summa().track(table);
    }
  }

  public Summa summa() {
    return new Summa(postgres);
  }
}
