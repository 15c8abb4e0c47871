package io.summa.benchmark.suite;

import io.summa.benchmark.report.Figure;
import java.sql.SQLException;
import java.util.List;

/**
 * A set of figures. A suite loads the tables that it needs, and leaves them unchanged and untracked
 * for the next; one that writes works on a copy.
 */
public interface Suite {
  /** Its name on the command line and in the report. */
  String name();

  List<Figure> run(Bench bench) throws SQLException;
}
