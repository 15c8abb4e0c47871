package io.summa.query;

import io.summa.catalog.Binder;
import io.summa.catalog.Database;
import io.summa.error.Declined;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The queries of views, with each column prefixed by its table. From version 16 on, PostgreSQL
 * leaves out the prefix in a view of one table, and the rules would not know such a name for a
 * column. It does print it in a subquery.
 */
final class ViewQueries {
  /** The value of summa._printed_mark. */
  private static final String PRINTED = "/* as printed for summa */";

  private final Database database;
  private final Map<String, Node> known = new HashMap<>();

  ViewQueries(Database database) {
    this.database = database;
  }

  Node parse(String definition) {
    return known.computeIfAbsent(definition, sql -> prefixed(Parser.query(sql)));
  }

  private Node prefixed(Node query) {
    if (!hasBareName(query)) {
      return query;
    }
    String text = PRINTED + query.sql();
    String printed =
        new Binder(database)
            .bind(text, text, true)
            .bound()
            .orElseThrow(() -> new Declined("the query of a view cannot be bound"))
            .sql();
    return new Select(Parser.query(printed).child(0)).clause("FROM").get(0).child(0);
  }

  private static boolean hasBareName(Node node) {
    return !node.is(Kind.ALIAS)
        && !node.is(Kind.RELATION)
        && IntStream.range(0, node.children().size())
            .anyMatch(
                i ->
                    node.child(i).is(Kind.NAME)
                        ? i == 0 || !node.child(i - 1).is("AS")
                        : hasBareName(node.child(i)));
  }
}
