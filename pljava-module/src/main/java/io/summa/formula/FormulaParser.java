package io.summa.formula;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.formula.Definition.Argument;
import io.summa.formula.Formula.Fold;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import io.summa.formula.Token.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Reads a formula by the precedence of mathematics.
 *
 * <pre>
 * sum     = product {("+" | "-") product}
 * product = factor {["*" | "/"] factor}
 * factor  = ("+" | "-" | "√") factor | ("Σ" | "Π") product | primary ["^" factor]
 * primary = number | name | name "(" [sum {"," sum}] ")" | "(" sum ")" | "\frac" primary primary
 * </pre>
 *
 * <p>The product under Σ or Π ends with its last factor that varies by row, so {@code Σx Σy / n} is
 * {@code sum(x) * sum(y) / n} and {@code n / Σ 1/x} is {@code n / sum(1/x)}.
 */
public final class FormulaParser {
  private final FormulaText source;
  private final Terms terms;
  private final Vocabulary vocabulary;
  private final List<Token> tokens;

  /** Factors by their first token. Σ reads ahead, which would otherwise take exponential time. */
  private final Map<Integer, Parsed> factors = new HashMap<>();

  private int next;
  private int nesting;

  private record Parsed(Term term, int end) {}

  private FormulaParser(FormulaText source, List<Argument> arguments, Names names) {
    this.source = source;
    this.terms = new Terms(source, arguments);
    this.vocabulary = new Vocabulary(source, arguments, terms, names);
    this.tokens =
        Lexer.read(source).stream().flatMap(token -> vocabulary.separate(token).stream()).toList();
  }

  /**
   * Reads and checks a declaration. The definition's name is the aggregate's, without its schema.
   *
   * @throws SummaException that points at the first fault
   */
  public static Definition parse(String signature, String formula, Names names) {
    Signature head = Signature.parse(signature);
    FormulaParser parser =
        new FormulaParser(new FormulaText("formula", formula), head.arguments(), names);
    return new Definition(head.name(), head.arguments(), formula, parser.whole());
  }

  /** The names in some formulas that can only be parameters, for formulas without a signature. */
  public static List<String> parameters(List<String> formulas) {
    List<String> names = new ArrayList<>();
    for (String formula : formulas) {
      List<Token> read = Lexer.read(new FormulaText("formula", formula));
      for (int i = 0; i + 1 < read.size(); i++) {
        if (read.get(i).kind() == Kind.NAME
            && !read.get(i + 1).opens()
            && !Signature.isReserved(read.get(i).text())) {
          names.add(read.get(i).text());
        }
      }
    }
    return names.stream().distinct().toList();
  }

  private Formula whole() {
    Term term = sum();
    if (peek().kind() != Kind.END) {
      throw unexpected(
          peek().closes() ? "No bracket is open here." : "An operator would fit here.");
    }
    return terms.finish(term);
  }

  private Term sum() {
    Term term = product();
    while (peek().is("+") || peek().is("-")) {
      Token sign = take();
      term =
          terms.binary(
              sign.start(), sign.is("+") ? Operator.ADD : Operator.SUBTRACT, term, product());
    }
    return term;
  }

  private Term product() {
    Term term = factor();
    boolean divided = false;
    while (continuesProduct()) {
      Token joint = joint(divided);
      divided = joint.is("/");
      term = join(joint, term, factor());
    }
    return term;
  }

  private Term foldedProduct() {
    Term term = factor();
    Parsed body = new Parsed(term, next);
    boolean divided = false;
    while (continuesProduct() && !isFold(next) && !(isJoint(peek()) && isFold(next + 1))) {
      Token joint = joint(divided);
      divided = joint.is("/");
      Term factor = factor();
      term = join(joint, term, factor);
      if (factor.variesByRow()) {
        body = new Parsed(term, next);
      }
    }
    next = body.end();
    return body.term();
  }

  /** A number never multiplies without a sign: {@code x 2} is more likely a lost exponent. */
  private boolean continuesProduct() {
    Token token = peek();
    return isJoint(token)
        || token.kind() == Kind.NAME
        || token.opens()
        || token.is(Token.ROOT)
        || token.is(Token.FRACTION)
        || isFold(next);
  }

  private static boolean isJoint(Token token) {
    return token.is("*") || token.is("/");
  }

  /** Takes the sign between two factors. Without one, gives the second factor's first token. */
  private Token joint(boolean divided) {
    if (isJoint(peek())) {
      return take();
    }
    if (divided) {
      throw source.error(
          SqlState.SYNTAX_ERROR,
          peek().start(),
          "ambiguous product after a division",
          "Write a / (b * c) or a / b * c.");
    }
    return peek();
  }

  private Term join(Token joint, Term left, Term right) {
    return terms.binary(
        joint.start(), joint.is("/") ? Operator.DIVIDE : Operator.MULTIPLY, left, right);
  }

  private boolean isFold(int index) {
    Token token = tokens.get(index);
    boolean word = token.kind() == Kind.NAME && List.of("sum", "prod").contains(token.text());
    return token.is(Token.SUM)
        || token.is(Token.PRODUCT)
        || (word && tokens.get(index + 1).kind() == Kind.NAME);
  }

  private Term factor() {
    int start = next;
    Parsed parsed = factors.get(start);
    if (parsed == null) {
      enter();
      parsed = new Parsed(unseenFactor(), next);
      nesting--;
      factors.put(start, parsed);
    }
    next = parsed.end();
    return parsed.term();
  }

  private void enter() {
    if (nesting++ > Limits.NESTING) {
      throw source.error(
          SqlState.STATEMENT_TOO_COMPLEX,
          peek().start(),
          "nesting is too deep",
          "The limit is " + Limits.NESTING + " levels.");
    }
  }

  private Term unseenFactor() {
    int at = peek().start();
    if (accept("+")) {
      return factor();
    }
    if (accept("-")) {
      return terms.negate(at, factor());
    }
    if (accept(Token.ROOT)) {
      return terms.unary(at, Primitive.SQRT, factor());
    }
    if (isFold(next)) {
      Fold fold = List.of(Token.SUM, "sum").contains(take().text()) ? Fold.SUM : Fold.PRODUCT;
      return terms.aggregation(at, fold, foldedProduct());
    }
    Term base = primary();
    return peek().is("^") ? terms.binary(take().start(), Operator.POWER, base, factor()) : base;
  }

  private Term primary() {
    Token token = peek();
    if (token.kind() == Kind.NUMBER) {
      return terms.number(token.start(), take().text());
    }
    if (token.kind() == Kind.NAME) {
      return named();
    }
    if (accept(Token.FRACTION)) {
      enter();
      Term fraction = terms.binary(token.start(), Operator.DIVIDE, primary(), primary());
      nesting--;
      return fraction;
    }
    if (!token.opens()) {
      throw unexpected("A number, a name or an opening bracket would fit here.");
    }
    take();
    Term term = sum();
    close(token);
    return term;
  }

  private Term named() {
    Token first = take();
    String schema = null;
    String name = first.text();
    if (peek().is(".") && tokens.get(next + 1).kind() == Kind.NAME) {
      take();
      schema = name;
      name = take().text();
      if (!peek().opens()) {
        throw unexpected("Only a function has a schema, and its arguments follow in brackets.");
      }
    } else if (!peek().opens() || peek().is("[") || vocabulary.isValue(name)) {
      return vocabulary.value(first);
    }
    Token open = take();
    List<Term> inputs = new ArrayList<>();
    if (!(name.equals("count") && accept("*")) && !peek().closes()) {
      do {
        inputs.add(sum());
      } while (accept(","));
    }
    close(open);
    return vocabulary.call(first.start(), schema, name, inputs);
  }

  private void close(Token open) {
    String closing = open.is("(") ? ")" : open.is("[") ? "]" : "}";
    if (peek().kind() == Kind.END) {
      throw source.error(
          SqlState.SYNTAX_ERROR,
          open.start(),
          "unclosed bracket",
          "Close it with \"" + closing + "\".");
    }
    if (!accept(closing)) {
      throw unexpected("An operator or \"" + closing + "\" would fit here.");
    }
  }

  private Token peek() {
    return tokens.get(next);
  }

  private Token take() {
    return tokens.get(next++);
  }

  private boolean accept(String symbol) {
    boolean found = peek().is(symbol);
    next += found ? 1 : 0;
    return found;
  }

  private SummaException unexpected(String hint) {
    return source.error(
        SqlState.SYNTAX_ERROR, peek().start(), "unexpected " + peek().quoted(source), hint);
  }
}
