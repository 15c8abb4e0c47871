package io.summa.query;

import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Finalized rows that may be too rough to use.
 *
 * @param sql has a last column, {@code doubtful}
 * @param doubts whether that column can be true
 */
public record Finals(String sql, boolean doubts) {
  /** Writes the same rows from either kind of pass. */
  public interface Pipeline {
    Finals write(boolean exact, Notes notes);
  }

  /** The column of a call's result. */
  public static String value(int index) {
    return "v" + (index + 1);
  }

  public static List<String> values(int count) {
    return IntStream.range(0, count).mapToObj(Finals::value).toList();
  }

  /** A SELECT of some columns and values, and of whether any doubt holds. */
  public static Finals of(
      List<String> kept, List<String> values, List<String> doubts, String from) {
    List<String> targets = new ArrayList<>(kept);
    for (int i = 0; i < values.size(); i++) {
      targets.add(values.get(i) + " AS " + value(i));
    }
    targets.add(Sql.any(doubts) + " AS doubtful");
    return new Finals("SELECT " + Sql.list(targets) + "\nFROM " + from, !doubts.isEmpty());
  }

  /** The same after some WITH queries. */
  public Finals after(List<String> queries) {
    return new Finals(Sql.with(queries, sql), doubts);
  }

  /**
   * The rows of a first pass in floating point, unless one is in doubt, and then those of an exact
   * pass. See {@link StateQuery#scan} for the LIMIT.
   */
  public static String settle(Pipeline pipeline, List<String> columns, String name, Notes notes) {
    Finals first = pipeline.write(false, notes);
    if (!first.doubts()) {
      return Sql.select(columns, first.sql());
    }
    return """
        WITH %1$s AS MATERIALIZED (%2$s)
        SELECT %3$s FROM %1$s WHERE NOT EXISTS (SELECT FROM %1$s WHERE doubtful)
        UNION ALL (%4$s
        LIMIT (SELECT CASE WHEN EXISTS (SELECT FROM %1$s WHERE doubtful) THEN NULL ELSE 0 END))"""
        .formatted(
            name + "_first",
            first.sql(),
            Sql.list(columns),
            Sql.select(columns, pipeline.write(true, new Notes("")).sql()));
  }
}
