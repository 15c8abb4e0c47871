package io.summa.benchmark.data;

import io.summa.benchmark.data.Table.Column;
import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchEntity;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** TPC-H from Trino's generator, with its decimal measures as {@code float8}. */
public final class Tpch {
  private Tpch() {}

  public static <E extends TpchEntity> Table table(TpchTable<E> source, double scale) {
    List<TpchColumn<E>> columns = source.getColumns();
    return new Table(
        source.getTableName(),
        "TPC-H at scale " + scale,
        columns.stream().map(column -> new Column(column.getColumnName(), type(column))).toList(),
        () ->
            StreamSupport.stream(source.createGenerator(scale, 1, 1).spliterator(), false)
                .map(entity -> row(columns, entity))
                .iterator());
  }

  private static String type(TpchColumn<?> column) {
    return switch (column.getType().getBase()) {
      case IDENTIFIER -> "bigint";
      case INTEGER -> "integer";
      case DOUBLE -> "float8";
      case DATE -> "date";
      case VARCHAR -> "text";
    };
  }

  private static <E extends TpchEntity> List<@Nullable Object> row(
      List<TpchColumn<E>> columns, E entity) {
    List<@Nullable Object> row = new ArrayList<>(columns.size());
    for (TpchColumn<E> column : columns) {
      row.add(
          switch (column.getType().getBase()) {
            case IDENTIFIER -> column.getIdentifier(entity);
            case INTEGER -> column.getInteger(entity);
            case DOUBLE -> column.getDouble(entity);
            case DATE -> LocalDate.ofEpochDay(column.getDate(entity));
            case VARCHAR -> column.getString(entity);
          });
    }
    return row;
  }

  /** A query's text, with Q15's view as a WITH query. */
  public static String query(int number) {
    try (InputStream in = TpchTable.class.getResourceAsStream("queries/q" + number + ".sql")) {
      return new String(Objects.requireNonNull(in).readAllBytes(), StandardCharsets.UTF_8)
          .replaceFirst("(?s)CREATE OR REPLACE VIEW revenue AS(.*?);", "WITH revenue AS ($1)");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
