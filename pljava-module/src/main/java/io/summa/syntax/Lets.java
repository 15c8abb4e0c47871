package io.summa.syntax;

import io.summa.syntax.Scanner.Token;
import java.util.List;
import java.util.stream.IntStream;

/** Undoes {@code Numbers.let}, for a reader of SQL that takes no subquery in an expression. */
public final class Lets {
  private static final int LONGEST = 200_000;

  /** What stands between a let's value and its name. */
  private static final List<String> END = List.of("AS", "v", "OFFSET", "0", ")");

  private Lets() {}

  /** The same SQL with each value written out wherever it is used, until that gets too long. */
  public static String inlined(String sql) {
    String text = sql;
    while (text.length() < LONGEST) {
      List<Token> tokens = Scanner.read(text, false);
      int name =
          IntStream.range(END.size(), tokens.size())
              .filter(place -> endsLet(tokens, place))
              .findFirst()
              .orElse(-1);
      if (name < 0) {
        break;
      }
      text = inlined(text, tokens, name);
    }
    return text;
  }

  private static boolean endsLet(List<Token> tokens, int name) {
    return tokens.get(name).text().matches("let_[0-9a-f]+")
        && tokens.subList(name - END.size(), name).stream().map(Token::text).toList().equals(END);
  }

  /** The form is {@code (SELECT body FROM (SELECT value AS v OFFSET 0) name)}. */
  private static String inlined(String sql, List<Token> tokens, int name) {
    int inner = opening(tokens, name - 1);
    int outer = opening(tokens, name + 1);
    String value =
        sql.substring(tokens.get(inner + 1).end(), tokens.get(name - END.size()).start()).strip();
    StringBuilder text = new StringBuilder(sql.substring(0, tokens.get(outer).end()));
    int done = tokens.get(outer + 2).start();
    for (int i = outer + 2; i < inner; i++) {
      if (tokens.get(i).text().equals(tokens.get(name).text())) {
        text.append(sql, done, tokens.get(i).start()).append('(').append(value).append(')');
        done = tokens.get(i + 2).end();
      }
    }
    return text.append(sql, done, tokens.get(inner - 2).end())
        + sql.substring(tokens.get(name + 1).start());
  }

  private static int opening(List<Token> tokens, int closing) {
    int place = closing;
    for (int depth = 1; depth > 0; ) {
      Token token = tokens.get(--place);
      depth += token.is(")") ? 1 : token.is("(") ? -1 : 0;
    }
    return place;
  }
}
