package io.summa.regression;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.postgresql.core.Oid;
import org.postgresql.jdbc.PgResultSet;

/**
 * A query's columns and rows, with each value as the server prints it and null for NULL.
 *
 * <p>Two floats agree when they are within 1e-9 of each other, relatively, or both NaN. All other
 * values agree when their text is equal.
 */
record Result(List<Column> columns, List<List<String>> rows) {
  private static final double TOLERANCE = 1e-9;

  record Column(String name, int typeOid) {
    boolean isFloat() {
      return typeOid == Oid.FLOAT4 || typeOid == Oid.FLOAT8;
    }

    private String withoutNoise(String value) {
      if (value == null) {
        return null;
      }
      if (typeOid == Oid.FLOAT4_ARRAY || typeOid == Oid.FLOAT8_ARRAY) {
        return value.replaceAll("-0(?=[,}])", "0");
      }
      return isFloat() && Math.abs(Double.parseDouble(value)) < TOLERANCE ? "0" : value;
    }
  }

  static Result read(ResultSet source) throws SQLException {
    List<Column> columns = new ArrayList<>();
    for (int i = 1; i <= source.getMetaData().getColumnCount(); i++) {
      // The driver's type names will not do: it calls an int4 with a sequence a serial.
      int type = source.unwrap(PgResultSet.class).getColumnOID(i);
      columns.add(new Column(source.getMetaData().getColumnLabel(i), type));
    }
    List<List<String>> rows = new ArrayList<>();
    while (source.next()) {
      List<String> row = new ArrayList<>();
      for (int i = 1; i <= columns.size(); i++) {
        row.add(source.getString(i));
      }
      rows.add(row);
    }
    return new Result(columns, rows);
  }

  /**
   * The same with zero for each float that is only what rounding left of zero, among numbers near
   * 1. In an array only -0 is changed, which a percentile may give where it ties with 0.
   */
  Result withoutNoise() {
    List<List<String>> clean = new ArrayList<>();
    for (List<String> row : rows) {
      clean.add(
          IntStream.range(0, row.size())
              .mapToObj(i -> columns.get(i).withoutNoise(row.get(i)))
              .toList());
    }
    return new Result(columns, clean);
  }

  /** Describes the first difference, taking the rows as a multiset. */
  Optional<String> differenceFrom(Result expected) {
    return differenceInShape(expected).or(() -> unmatchedRow(expected));
  }

  /** Describes the first difference, taking the rows as a list. */
  Optional<String> differenceInOrderFrom(Result expected) {
    return differenceInShape(expected).or(() -> misplacedRow(expected));
  }

  private Optional<String> differenceInShape(Result expected) {
    if (!columns.equals(expected.columns)) {
      return Optional.of("the columns are " + columns + ", not " + expected.columns);
    }
    if (rows.size() != expected.rows.size()) {
      return Optional.of("there are " + rows.size() + " rows, not " + expected.rows.size());
    }
    return Optional.empty();
  }

  private Optional<String> misplacedRow(Result expected) {
    return IntStream.range(0, rows.size())
        .filter(i -> !agree(rows.get(i), expected.rows.get(i)))
        .mapToObj(i -> "row " + (i + 1) + " is " + rows.get(i) + ", not " + expected.rows.get(i))
        .findFirst();
  }

  /** Sorting would not pair the rows, since rounding can swap two that are nearly equal. */
  private Optional<String> unmatchedRow(Result expected) {
    Map<List<String>, List<List<String>>> unmatched = new HashMap<>();
    for (List<String> row : expected.rows) {
      unmatched.computeIfAbsent(exactValues(row), key -> new ArrayList<>()).add(row);
    }
    for (List<String> row : rows) {
      List<List<String>> candidates = unmatched.getOrDefault(exactValues(row), List.of());
      Optional<List<String>> match = candidates.stream().filter(c -> agree(row, c)).findFirst();
      if (match.isEmpty()) {
        List<List<String>> shown = candidates.isEmpty() ? expected.rows : candidates;
        return Optional.of("the row " + row + " is none of " + shown.stream().limit(10).toList());
      }
      candidates.remove(match.get());
    }
    return Optional.empty();
  }

  private List<String> exactValues(List<String> row) {
    return IntStream.range(0, row.size())
        .filter(i -> !columns.get(i).isFloat())
        .mapToObj(row::get)
        .toList();
  }

  private boolean agree(List<String> left, List<String> right) {
    return IntStream.range(0, columns.size())
        .allMatch(
            i ->
                Objects.equals(left.get(i), right.get(i))
                    || (columns.get(i).isFloat() && near(left.get(i), right.get(i))));
  }

  private static boolean near(String left, String right) {
    if (left == null || right == null) {
      return false;
    }
    double a = Double.parseDouble(left);
    double b = Double.parseDouble(right);
    return Double.isFinite(a - b)
        && Math.abs(a - b) <= TOLERANCE * Math.max(Math.abs(a), Math.abs(b));
  }
}
