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
 * product = factor {["*" | "/" | "%"] factor}
 * factor  = ("+" | "-" | "√") factor | ("Σ" | "Π") product | primary {"::" type} ["^" factor]
 * primary = number | name | name "(" [expression {"," expression}] ")" [filter]
 *         | "(" expression ")" | "\frac" primary primary
 * </pre>
 *
 * <p>{@link SqlSyntax} reads an expression, a filter, a type and further primaries.
 *
 * <p>The product under Σ or Π ends with its last factor that varies by row, so {@code Σx Σy / n} is
 * {@code sum(x) * sum(y) / n} and {@code n / Σ 1/x} is {@code n / sum(1/x)}.
 */
public final class FormulaParser {
  private final FormulaText source;
  private final Terms terms;
  private final Vocabulary vocabulary;
  private final Nulls nulls;
  private final Tokens tokens;
  private final SqlSyntax sql;

  /** Factors by their first token. Σ reads ahead, which would otherwise take exponential time. */
  private final Map<Integer, Parsed> factors = new HashMap<>();

  private record Parsed(Term term, int end) {}

  private FormulaParser(FormulaText source, List<Argument> arguments, Names names) {
    this.source = source;
    this.terms = new Terms(source, arguments);
    this.vocabulary = new Vocabulary(source, arguments, terms, names);
    this.nulls = new Nulls(terms);
    this.tokens = new Tokens(source, vocabulary);
    this.sql = new SqlSyntax(source, tokens, terms, this::sum);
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
    return new Definition(head.name(), head.arguments(), formula, parser.whole(head.name()));
  }

  /** The names in some formulas that can only be parameters, for formulas without a signature. */
  public static List<String> parameters(List<String> formulas) {
    List<String> names = new ArrayList<>();
    for (String formula : formulas) {
      List<Token> read = Lexer.read(new FormulaText("formula", formula));
      for (int i = 0; i + 1 < read.size(); i++) {
        if (read.get(i).kind() == Kind.NAME
            && !read.get(i + 1).opens()
            && !Tokens.isKeyword(read.get(i).text())
            && !(i > 0 && (read.get(i - 1).is("::") || read.get(i - 1).text().equals("as")))
            && !Signature.isReserved(read.get(i).text())) {
          names.add(read.get(i).text());
        }
      }
    }
    return names.stream().distinct().toList();
  }

  private Formula whole(String name) {
    refuseEquation(name);
    Term term = sql.expression();
    if (tokens.peek().kind() != Kind.END) {
      throw tokens.unexpected(
          tokens.peek().closes() ? "No bracket is open here." : "An operator would fit here.");
    }
    return terms.finish(nulls.spelledOut(0, term));
  }

  /** Read as a comparison, {@code f(x) = …} or {@code m = …} would get a puzzling error. */
  private void refuseEquation(String name) {
    Token first = tokens.peek();
    if (first.kind() != Kind.NAME || first.text().equals("n")) {
      return;
    }
    int ahead = 1;
    if (first.text().equals(name) && tokens.peek(1).is("(")) {
      do {
        ahead++;
      } while (tokens.peek(ahead).kind() == Kind.NAME || tokens.peek(ahead).is(","));
      ahead += tokens.peek(ahead).is(")") ? 1 : 0;
    }
    if (tokens.peek(ahead).is("=")) {
      throw source.error(
          SqlState.SYNTAX_ERROR,
          tokens.peek(ahead).start(),
          "unexpected character \"=\"",
          "Write only the right-hand side of the equation.");
    }
  }

  private Term sum() {
    Term term = product();
    while (tokens.peek().is("+") || tokens.peek().is("-")) {
      Token sign = tokens.take();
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
      divided = joint.is("/") || joint.is("%");
      term = join(joint, term, factor());
    }
    return term;
  }

  private Term foldedProduct() {
    Term term = factor();
    Parsed body = new Parsed(term, tokens.position());
    boolean divided = false;
    while (continuesProduct() && !isFold(0) && !(isJoint(tokens.peek()) && isFold(1))) {
      Token joint = joint(divided);
      divided = joint.is("/") || joint.is("%");
      Term factor = factor();
      term = join(joint, term, factor);
      if (nulls.spelledOut(joint.start(), factor).variesByRow()) {
        body = new Parsed(term, tokens.position());
      }
    }
    tokens.moveTo(body.end());
    return body.term();
  }

  /** A number never multiplies without a sign: {@code x 2} is more likely a lost exponent. */
  private boolean continuesProduct() {
    Token token = tokens.peek();
    return isJoint(token)
        || (token.kind() == Kind.NAME && !tokens.atKeyword())
        || token.opens()
        || token.is(Token.ROOT)
        || token.is(Token.FRACTION)
        || isFold(0);
  }

  private static boolean isJoint(Token token) {
    return token.is("*") || token.is("/") || token.is("%");
  }

  /** Takes the sign between two factors. Without one, gives the second factor's first token. */
  private Token joint(boolean divided) {
    if (isJoint(tokens.peek())) {
      return tokens.take();
    }
    if (divided) {
      throw source.error(
          SqlState.SYNTAX_ERROR,
          tokens.peek().start(),
          "ambiguous product after a division",
          "Write a / (b * c) or a / b * c.");
    }
    return tokens.peek();
  }

  private Term join(Token joint, Term left, Term right) {
    if (joint.is("%")) {
      return terms.call(joint.start(), MathFunction.MOD, List.of(left, right));
    }
    return terms.binary(
        joint.start(), joint.is("/") ? Operator.DIVIDE : Operator.MULTIPLY, left, right);
  }

  private boolean isFold(int ahead) {
    Token token = tokens.peek(ahead);
    boolean word = token.kind() == Kind.NAME && List.of("sum", "prod").contains(token.text());
    return token.is(Token.SUM)
        || token.is(Token.PRODUCT)
        || (word && tokens.peek(ahead + 1).kind() == Kind.NAME);
  }

  private Term factor() {
    int start = tokens.position();
    Parsed parsed = factors.get(start);
    if (parsed == null) {
      parsed = new Parsed(tokens.nested(this::unseenFactor), tokens.position());
      factors.put(start, parsed);
    }
    tokens.moveTo(parsed.end());
    return parsed.term();
  }

  private Term unseenFactor() {
    int at = tokens.peek().start();
    if (tokens.accept("+")) {
      return factor();
    }
    if (tokens.accept("-")) {
      return terms.negate(at, factor());
    }
    if (tokens.accept(Token.ROOT)) {
      return terms.unary(at, Primitive.SQRT, factor());
    }
    if (isFold(0)) {
      Fold fold =
          List.of(Token.SUM, "sum").contains(tokens.take().text()) ? Fold.SUM : Fold.PRODUCT;
      return nulls.aggregation(at, fold, foldedProduct());
    }
    Term base = primary();
    while (tokens.accept("::")) {
      base = sql.cast(base);
    }
    return tokens.peek().is("^")
        ? terms.binary(tokens.take().start(), Operator.POWER, base, factor())
        : base;
  }

  private Term primary() {
    Token token = tokens.peek();
    if (token.kind() == Kind.NUMBER) {
      return terms.number(token.start(), tokens.take().text());
    }
    if (token.kind() == Kind.NAME) {
      return sql.primary().orElseGet(this::named);
    }
    if (tokens.accept(Token.FRACTION)) {
      return tokens.nested(
          () -> terms.binary(token.start(), Operator.DIVIDE, primary(), primary()));
    }
    if (!token.opens()) {
      throw tokens.unexpected("A number, a name or an opening bracket would fit here.");
    }
    tokens.take();
    Term term = sql.expression();
    tokens.close(token);
    return term;
  }

  private Term named() {
    Token first = tokens.take();
    String schema = null;
    String name = first.text();
    if (tokens.peek().is(".") && tokens.peek(1).kind() == Kind.NAME) {
      tokens.take();
      schema = name;
      name = tokens.take().text();
      if (!tokens.peek().opens()) {
        throw tokens.unexpected(
            "Only a function has a schema, and its arguments follow in brackets.");
      }
    } else if (!tokens.peek().opens() || tokens.peek().is("[") || vocabulary.isValue(name)) {
      return name.equals("n")
          ? nulls.count(first.start(), List.of(), sql.filter())
          : vocabulary.value(first);
    }
    Token open = tokens.take();
    List<Term> inputs = new ArrayList<>();
    if (!(name.equals("count") && tokens.accept("*")) && !tokens.peek().closes()) {
      do {
        inputs.add(sql.expression());
      } while (tokens.accept(","));
    }
    tokens.close(open);
    return vocabulary.call(first.start(), schema, name, inputs, sql.filter());
  }
}
