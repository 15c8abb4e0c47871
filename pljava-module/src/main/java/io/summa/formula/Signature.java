package io.summa.formula;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.formula.Definition.Argument;
import io.summa.formula.Token.Kind;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An aggregate's name and parameters, as in {@code stats.power_mean(x, const p)}. */
public record Signature(@Nullable String schema, String name, List<Argument> arguments) {
  private static final Set<String> RESERVED =
      Set.of("n", "avg", "sum", "prod", "min", "max", "count", "const");

  public Signature {
    arguments = List.copyOf(arguments);
  }

  public static Signature parse(String text) {
    return new Reader(new FormulaText("signature", text)).signature();
  }

  static boolean isReserved(String name) {
    return RESERVED.contains(name);
  }

  private static final class Reader {
    private final FormulaText source;
    private final List<Token> tokens;
    private final List<Argument> arguments = new ArrayList<>();
    private int next;

    Reader(FormulaText source) {
      this.source = source;
      this.tokens = Lexer.read(source);
    }

    Signature signature() {
      String schema = null;
      String name = name();
      if (accept(".")) {
        schema = name;
        name = name();
      }
      expect("(");
      int first = tokens.get(next).start();
      do {
        argument();
      } while (accept(","));
      expect(")");
      if (tokens.get(next).kind() != Kind.END) {
        throw unexpected();
      }
      if (arguments.stream().allMatch(Argument::constant)) {
        throw invalid(first, "every parameter is const", "Add a parameter for the rows' values.");
      }
      return new Signature(schema, name, arguments);
    }

    private void argument() {
      boolean constant =
          tokens.get(next).kind() == Kind.NAME
              && tokens.get(next).text().equals("const")
              && tokens.get(next + 1).kind() == Kind.NAME;
      next += constant ? 1 : 0;
      int start = tokens.get(next).start();
      String name = name();
      if (isReserved(name)) {
        throw invalid(
            start,
            "reserved name \"" + name + "\"",
            "It has a meaning of its own in a formula. Give the parameter another name.");
      }
      if (arguments.stream().anyMatch(argument -> argument.name().equals(name))) {
        throw invalid(start, "repeated parameter \"" + name + "\"", "Give each its own name.");
      }
      if (arguments.size() == Limits.PARAMETERS) {
        throw source.error(
            SqlState.PROGRAM_LIMIT_EXCEEDED,
            start,
            "too many parameters",
            "The limit is " + Limits.PARAMETERS + ".");
      }
      arguments.add(new Argument(name, constant));
    }

    private String name() {
      Token token = tokens.get(next);
      if (token.kind() != Kind.NAME) {
        throw unexpected();
      }
      if (token.text().getBytes(StandardCharsets.UTF_8).length > Limits.NAME) {
        throw source.error(
            SqlState.PROGRAM_LIMIT_EXCEEDED,
            token.start(),
            "name is too long",
            "The limit is " + Limits.NAME + " bytes.");
      }
      next++;
      return token.text();
    }

    private boolean accept(String symbol) {
      boolean found = tokens.get(next).is(symbol);
      next += found ? 1 : 0;
      return found;
    }

    private void expect(String symbol) {
      if (!accept(symbol)) {
        throw unexpected();
      }
    }

    private SummaException unexpected() {
      Token token = tokens.get(next);
      return source.error(
          SqlState.SYNTAX_ERROR,
          token.start(),
          "unexpected " + token.quoted(source),
          "A signature is a name and one or more parameters without types, such as slope(x, y) or"
              + " power_mean(x, const p).");
    }

    private SummaException invalid(int offset, String message, String hint) {
      return source.error(SqlState.INVALID_FUNCTION_DEFINITION, offset, message, hint);
    }
  }
}
