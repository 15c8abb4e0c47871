package io.summa.syntax;

import io.summa.syntax.Scanner.Lexeme;
import io.summa.syntax.Scanner.Token;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** What finished SQL refers to. It goes by tokens, so it never looks into a string. */
public final class Mentions {
  private final String sql;
  private final List<Token> tokens;

  public Mentions(String sql) {
    this.sql = sql;
    tokens = Scanner.read(sql, false);
  }

  /** The distinct names that follow an item's alias, with {@code *} for its whole row. */
  public List<String> columns(FromItem item) {
    List<String> names = new ArrayList<>();
    for (int i = 0; i + 2 < tokens.size(); i++) {
      boolean call = i + 3 < tokens.size() && tokens.get(i + 3).is("(");
      if (qualifies(i, item.alias()) && !call) {
        names.add(tokens.get(i + 2).text());
      }
    }
    return names.stream().distinct().toList();
  }

  /** The names in its USING lists. */
  public List<String> joinedColumns() {
    List<String> names = new ArrayList<>();
    for (int i = 0; i + 1 < tokens.size(); i++) {
      if (tokens.get(i).is("USING") && tokens.get(i + 1).is("(")) {
        for (int next = i + 1; !tokens.get(next).is(")"); next += 2) {
          names.add(tokens.get(next + 1).text());
        }
      }
    }
    return names;
  }

  /** How often a name occurs. */
  public long count(String name) {
    return tokens.stream().filter(token -> token.text().equals(name)).count();
  }

  /** Whether it names an object of the extension, other than to read one of some parameters. */
  public boolean usesSumma(List<Node> parameters) {
    for (int i = 0; i + 2 < tokens.size(); i++) {
      if (qualifies(i, "summa") && parameterAt(i, parameters) < 0) {
        return true;
      }
    }
    return false;
  }

  /** The text as a pattern for {@code format}, with a typed literal for each parameter. */
  public String pattern(List<Node> parameters, List<String> types) {
    StringBuilder pattern = new StringBuilder();
    int done = 0;
    for (int i = 0; i < tokens.size(); i++) {
      int found = parameterAt(i, parameters);
      if (found >= 0) {
        pattern.append(sql.substring(done, tokens.get(i).start()).replace("%", "%%"));
        pattern.append("(%" + (found + 1) + "$L::" + types.get(found).replace("%", "%%") + ")");
        done = tokens.get(i).start() + parameters.get(found).sql().length();
      }
    }
    return pattern + sql.substring(done).replace("%", "%%");
  }

  /** The text with a function of the same columns, and no rows, in place of some relations. */
  public String withoutRowsOf(List<String> relations) {
    StringBuilder text = new StringBuilder();
    int done = 0;
    for (int i = 1; i + 3 < tokens.size(); i++) {
      String name = sql.substring(tokens.get(i).start(), tokens.get(i + 2).end());
      Token before = tokens.get(i - 1);
      Token alias = tokens.get(i + 3);
      if (relations.contains(name)
          && Stream.of("FROM", "JOIN", "ONLY", ",", "(").anyMatch(before::is)
          && (alias.type() == Lexeme.WORD || alias.type() == Lexeme.QUOTED)) {
        text.append(sql, done, (before.is("ONLY") ? before : tokens.get(i)).start());
        text.append("unnest(NULL::" + name + "[])");
        done = tokens.get(i + 2).end();
      }
    }
    return text + sql.substring(done);
  }

  private boolean qualifies(int place, String name) {
    return tokens.get(place).text().equals(name) && tokens.get(place + 1).is(".");
  }

  private int parameterAt(int place, List<Node> parameters) {
    for (int i = 0; i < parameters.size(); i++) {
      if (sql.startsWith(parameters.get(i).sql(), tokens.get(place).start())) {
        return i;
      }
    }
    return -1;
  }
}
