package io.summa.print;

import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * SQL that is indented when it is written out. The pieces are never looked into, since a user's
 * literal may have line breaks of its own.
 */
final class SqlText {
  private static final int WIDTH = 100;

  /** Some SQL, after a line break if it has a depth, or else a subquery. */
  private record Piece(int depth, String sql, @Nullable SqlText inner) {}

  private final List<Piece> pieces = new ArrayList<>();

  static SqlText of(String sql) {
    return new SqlText().add(sql);
  }

  static SqlText select(List<String> targets) {
    return of("SELECT").list(targets, ",");
  }

  static SqlText union(List<SqlText> branches) {
    SqlText all = new SqlText().add(branches.get(0));
    branches
        .subList(1, branches.size())
        .forEach(branch -> all.line("UNION ALL").line("").add(branch));
    return all;
  }

  SqlText add(String sql) {
    pieces.add(new Piece(-1, sql, null));
    return this;
  }

  SqlText add(SqlText more) {
    pieces.addAll(more.pieces);
    return this;
  }

  SqlText line(String sql) {
    pieces.add(new Piece(0, sql, null));
    return this;
  }

  /** A subquery in brackets. */
  SqlText nested(SqlText inner) {
    pieces.add(new Piece(-1, "", inner));
    return this;
  }

  SqlText from(SqlText subquery, String alias) {
    return line("FROM ").nested(subquery).add(" " + alias);
  }

  SqlText where(List<String> conditions) {
    return conditions.isEmpty() ? this : line("WHERE").list(conditions, " AND");
  }

  SqlText groupBy(List<String> keys) {
    return keys.isEmpty() ? this : line("GROUP BY " + Sql.list(keys));
  }

  /** Keeps PostgreSQL from computing the columns anew wherever they are used. */
  SqlText fenced() {
    return line("OFFSET 0");
  }

  /** On this line if they fit, and otherwise one on each. */
  private SqlText list(List<String> items, String separator) {
    boolean fits = items.stream().mapToInt(String::length).sum() <= WIDTH;
    for (int i = 0; i < items.size(); i++) {
      String item = items.get(i) + (i + 1 < items.size() ? separator : "");
      pieces.add(fits ? new Piece(-1, " " + item, null) : new Piece(1, item, null));
    }
    return this;
  }

  /** The text, for a place that is indented so far. */
  String at(int depth) {
    StringBuilder out = new StringBuilder();
    write(depth, out);
    return out.toString();
  }

  private void write(int depth, StringBuilder out) {
    for (Piece piece : pieces) {
      if (piece.inner() != null) {
        indent(depth + 1, out.append('('));
        piece.inner().write(depth + 1, out);
        indent(depth, out).append(')');
      } else {
        (piece.depth() < 0 ? out : indent(depth + piece.depth(), out)).append(piece.sql());
      }
    }
  }

  private static StringBuilder indent(int depth, StringBuilder out) {
    return out.append('\n').append("  ".repeat(depth));
  }
}
