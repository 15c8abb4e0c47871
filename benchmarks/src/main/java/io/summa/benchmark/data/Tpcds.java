package io.summa.benchmark.data;

import io.summa.benchmark.data.Table.Column;
import io.trino.tpcds.Results;
import io.trino.tpcds.Session;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** TPC-DS from Trino's generator, with its decimal measures as {@code float8}. */
public final class Tpcds {
  private Tpcds() {}

  /** The tables of query 7, and the stores. */
  public static List<Table> storeSales(double scale) {
    return Stream.of(
            "store_sales", "customer_demographics", "date_dim", "item", "promotion", "store")
        .map(name -> table(io.trino.tpcds.Table.getTable(name), scale))
        .toList();
  }

  private static Table table(io.trino.tpcds.Table source, double scale) {
    List<Column> columns =
        Stream.of(source.getColumns())
            .map(column -> new Column(column.getName(), type(column)))
            .toList();
    Session session = Session.getDefaultSession().withScale(scale).withTable(source);
    return new Table(
        source.getName(),
        "TPC-DS at scale " + scale,
        columns,
        () ->
            StreamSupport.stream(Results.constructResults(source, session).spliterator(), false)
                .map(withChildren -> row(columns, withChildren.get(0)))
                .iterator());
  }

  private static String type(io.trino.tpcds.column.Column column) {
    return switch (column.getType().getBase()) {
      case IDENTIFIER, INTEGER -> "integer";
      case DECIMAL -> "float8";
      case DATE -> "date";
      default -> "text";
    };
  }

  private static List<@Nullable Object> row(List<Column> columns, List<String> texts) {
    List<@Nullable Object> row = new ArrayList<>(columns.size());
    for (Column column : columns) {
      String text = texts.get(row.size());
      row.add(text == null ? null : value(column.type(), text));
    }
    return row;
  }

  private static Object value(String type, String text) {
    return switch (type) {
      case "integer" -> Integer.valueOf(text);
      case "float8" -> Double.valueOf(text);
      case "date" -> LocalDate.parse(text);
      default -> text;
    };
  }
}
