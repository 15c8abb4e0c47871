package io.summa.benchmark.measure;

import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An answer, compared without regard to the order of its rows or to the types that a driver picks.
 *
 * <p>Rows are paired by sorting from the leftmost column on. So a query puts its keys first, or
 * rounding in a measure could pair the wrong rows.
 */
public record Rows(List<List<@Nullable Object>> rows) {
  /** The answer of work that has none, such as a write. */
  public static final Rows NONE = new Rows(List.of());

  public Rows {
    rows = List.copyOf(rows);
  }

  public static Rows read(ResultSet result) throws SQLException {
    int width = result.getMetaData().getColumnCount();
    List<List<@Nullable Object>> rows = new ArrayList<>();
    while (result.next()) {
      List<@Nullable Object> row = new ArrayList<>(width);
      for (int column = 1; column <= width; column++) {
        row.add(result.getObject(column));
      }
      rows.add(row);
    }
    return new Rows(rows);
  }

  public static Rows concat(List<Rows> parts) {
    return new Rows(parts.stream().flatMap(part -> part.rows.stream()).toList());
  }

  /** The first column, as text. */
  public List<String> texts() {
    return rows.stream().map(row -> String.valueOf(row.get(0))).toList();
  }

  /** A value as a float, or NaN for NULL. */
  public double number(int row, int column) {
    return rows.get(row).get(column) instanceof Number number ? number.doubleValue() : Double.NaN;
  }

  /** The only value, as text. */
  public String text() {
    if (rows.size() != 1 || rows.get(0).size() != 1) {
      throw new IllegalStateException("expected one value, but got " + rows);
    }
    return String.valueOf(rows.get(0).get(0));
  }

  /** Describes the first difference. The relative tolerance applies only where a float is met. */
  public Optional<String> differenceFrom(Rows other, double tolerance) {
    if (rows.size() != other.rows.size()) {
      return Optional.of(rows.size() + " rows against " + other.rows.size());
    }
    List<List<@Nullable Object>> left = rows.stream().sorted(Rows::compareRows).toList();
    List<List<@Nullable Object>> right = other.rows.stream().sorted(Rows::compareRows).toList();
    for (int index = 0; index < left.size(); index++) {
      if (!rowsAgree(left.get(index), right.get(index), tolerance)) {
        return Optional.of(left.get(index) + " against " + right.get(index));
      }
    }
    return Optional.empty();
  }

  private static boolean rowsAgree(
      List<@Nullable Object> left, List<@Nullable Object> right, double tolerance) {
    if (left.size() != right.size()) {
      return false;
    }
    for (int column = 0; column < left.size(); column++) {
      if (!valuesAgree(left.get(column), right.get(column), tolerance)) {
        return false;
      }
    }
    return true;
  }

  private static boolean valuesAgree(
      @Nullable Object left, @Nullable Object right, double tolerance) {
    if (left instanceof Number x && right instanceof Number y && (isFloat(x) || isFloat(y))) {
      double magnitude = Math.max(Math.abs(x.doubleValue()), Math.abs(y.doubleValue()));
      // An infinite magnitude would allow any difference.
      if (Double.isFinite(magnitude)) {
        return Math.abs(x.doubleValue() - y.doubleValue()) <= tolerance * magnitude;
      }
    }
    return compareValues(left, right) == 0;
  }

  private static int compareRows(List<@Nullable Object> left, List<@Nullable Object> right) {
    for (int column = 0; column < Math.min(left.size(), right.size()); column++) {
      int order = compareValues(left.get(column), right.get(column));
      if (order != 0) {
        return order;
      }
    }
    return Integer.compare(left.size(), right.size());
  }

  private static int compareValues(@Nullable Object left, @Nullable Object right) {
    if (left == null || right == null) {
      return Boolean.compare(left != null, right != null);
    }
    if (left instanceof Number x && right instanceof Number y) {
      return isFloat(x) || isFloat(y)
          ? Double.compare(x.doubleValue(), y.doubleValue())
          : new BigDecimal(x.toString()).compareTo(new BigDecimal(y.toString()));
    }
    return Comparator.comparing((Object value) -> value instanceof Number)
        .thenComparing(Object::toString)
        .compare(left, right);
  }

  private static boolean isFloat(Number number) {
    return number instanceof Double || number instanceof Float;
  }
}
