package io.summa.advice;

import io.summa.advice.Rows.Output;
import io.summa.catalog.Workload.Relation;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import net.sf.jsqlparser.schema.Column;
import net.sf.jsqlparser.schema.Table;
import org.jspecify.annotations.Nullable;

/** The items of one FROM clause, in which the names of columns are looked up. */
final class From {
  private record Item(String alias, Rows rows) {}

  private final List<Item> items = new ArrayList<>();

  void add(String alias, Rows rows) {
    items.add(new Item(alias, rows));
  }

  /** The rows of the join, without its columns. */
  Rows joined() {
    Rows rows = new Rows();
    items.forEach(item -> rows.drawOn(item.rows));
    return rows;
  }

  /** The columns of one item, or of all. */
  List<Output> outputs(@Nullable Table qualifier) {
    return items.stream()
        .filter(
            item ->
                qualifier == null
                    || qualifier.getName() == null
                    || item.alias.equals(QueryText.name(qualifier.getName())))
        .flatMap(item -> item.rows.outputs.stream())
        .toList();
  }

  /** Nothing for a column of an outer query, and for a word such as {@code localtimestamp}. */
  Optional<Output> find(Column column) {
    String name = QueryText.name(column.getColumnName());
    return outputs(column.getTable()).stream()
        .filter(output -> output.name().equals(name))
        .findFirst();
  }

  Set<Relation> tablesOf(List<Column> columns) {
    Set<Relation> tables = new LinkedHashSet<>();
    columns.forEach(column -> find(column).ifPresent(output -> tables.addAll(output.tables())));
    return tables;
  }
}
