package io.summa.syntax;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.sql.Sql;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Scanner.Lexeme;
import io.summa.syntax.Scanner.Token;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * Reads SQL as PostgreSQL prints it. That dialect is small: keywords are in upper case, a name with
 * a capital is quoted, and every operation has brackets. What this class does not know stays a run
 * of words, and prints back as it was.
 */
public final class Parser {
  private static final int DEPTH = 1000;
  private static final Set<String> TYPE_WORDS =
      Set.of(
          "precision",
          "varying",
          "with",
          "without",
          "time",
          "zone",
          "year",
          "month",
          "day",
          "hour",
          "minute",
          "second",
          "to");

  private final List<Token> tokens;
  private int next;
  private int depth;

  private Parser(String sql) {
    tokens = new ArrayList<>(Scanner.read(sql, false));
    tokens.add(new Token(Lexeme.SYMBOL, ";", sql.length() + 1, sql.length() + 1));
  }

  public static Node query(String sql) {
    return Clauses.query(new Parser(sql).until(";"));
  }

  public static Node expression(String sql) {
    List<Node> nodes = new Parser(sql).until(";");
    return nodes.size() == 1 ? nodes.get(0) : Node.of(Kind.SEQUENCE, nodes);
  }

  private List<Node> until(String end) {
    nest();
    List<Node> nodes = new ArrayList<>();
    while (!isAt(end) && !isAt(";")) {
      nodes.add(suffixed(primary()));
    }
    next = Math.min(next + 1, tokens.size() - 1);
    depth--;
    return nodes;
  }

  private Node primary() {
    Token token = take();
    if (token.type() == Lexeme.STRING) {
      String value =
          token.text().substring(token.text().indexOf('\'') + 1, token.text().length() - 1);
      String literal =
          token.text().startsWith("'") ? Sql.literal(value.replace("''", "'")) : token.text();
      return new Node(Kind.LITERAL, literal, List.of());
    } else if (token.type() == Lexeme.NUMBER) {
      return new Node(Kind.LITERAL, token.text(), List.of());
    } else if (token.is("(")) {
      return brackets();
    } else if (token.type() == Lexeme.SYMBOL) {
      return Node.word(token.text());
    } else if (token.text().equals("CASE")) {
      List<Node> parts = new ArrayList<>(List.of(Node.word("CASE")));
      parts.addAll(until("END"));
      parts.add(Node.word("END"));
      return Node.of(Kind.SEQUENCE, parts);
    } else if (token.text().equals("COLLATE")) {
      return Node.word("COLLATE " + dotted(take()));
    } else if (token.text().equals("OPERATOR") && touches("(")) {
      StringBuilder operator = new StringBuilder(token.text());
      while (!tokens.get(next - 1).is(")")) {
        operator.append(take().text());
      }
      return Node.word(operator.toString());
    }
    return named(token);
  }

  private Node named(Token first) {
    String name = dotted(first);
    if (touches("(")) {
      next++;
      return call(name);
    } else if (name.length() > first.text().length()) {
      return new Node(
          Kind.COLUMN, first.text(), List.of(Node.word(name.substring(first.text().length() + 1))));
    }
    boolean keyword = Character.isUpperCase(name.charAt(0)) || name.matches("true|false");
    return new Node(keyword ? Kind.WORD : Kind.NAME, name, List.of());
  }

  private String dotted(Token first) {
    StringBuilder name = new StringBuilder(first.text());
    while (touches(".")) {
      next++;
      name.append('.').append(take().text());
    }
    return name.toString();
  }

  private Node brackets() {
    List<Node> inner = until(")");
    return Node.of(Kind.BRACKETS, Clauses.isQuery(inner) ? List.of(Clauses.query(inner)) : inner);
  }

  private Node call(String name) {
    List<Node> parts = new ArrayList<>(List.of(brackets()));
    while (isAt("WITHIN") || isAt("FILTER") || isAt("OVER")) {
      boolean within = isAt("WITHIN");
      parts.add(Node.word(within ? "WITHIN GROUP" : tokens.get(next).text()));
      take();
      if (within) {
        take();
      }
      nest();
      parts.add(primary());
      depth--;
    }
    return new Node(Kind.CALL, name, parts);
  }

  private Node suffixed(Node primary) {
    Node node = primary;
    int outer = depth;
    while (!node.is(",")) {
      if (isAt("::")) {
        next++;
        node = new Node(Kind.CAST, type(), List.of(node));
      } else if (isAt("[")) {
        next++;
        node = Node.of(Kind.CHAIN, List.of(node, Node.of(Kind.SUBSCRIPT, until("]"))));
      } else if (touches(".")) {
        next++;
        node = Node.of(Kind.CHAIN, List.of(node, Node.word("." + take().text())));
      } else {
        break;
      }
      nest();
    }
    depth = outer;
    return node;
  }

  private String type() {
    StringBuilder type = new StringBuilder(dotted(take()));
    while (true) {
      if (touches("(")) {
        next++;
        type.append(brackets().sql());
      } else if (touches("[") && tokens.get(next + 1).is("]")) {
        next += 2;
        type.append("[]");
      } else if (TYPE_WORDS.contains(tokens.get(next).text())) {
        type.append(' ').append(take().text());
      } else {
        return type.toString();
      }
    }
  }

  private boolean isAt(String text) {
    return tokens.get(next).text().equals(text);
  }

  private boolean touches(String text) {
    return isAt(text) && tokens.get(next).start() == tokens.get(next - 1).end();
  }

  /** The last token only marks the end. */
  private Token take() {
    if (next >= tokens.size() - 1 || tokens.get(next).type() == Lexeme.BROKEN) {
      throw Clauses.malformed();
    }
    return tokens.get(next++);
  }

  private void nest() {
    if (++depth > DEPTH) {
      throw new SummaException(
          SqlState.STATEMENT_TOO_COMPLEX, "it has more than " + DEPTH + " nested operations");
    }
  }
}
