package io.summa.formula;

import java.util.List;

/**
 * The conditions and the choices. Where a condition is wanted, any number but 0 is true. An
 * undefined operand makes the result undefined, unless a form says otherwise.
 */
public enum Form {
  LESS("<"),
  AT_MOST("<="),
  EQUAL("="),
  UNEQUAL("<>"),
  AT_LEAST(">="),
  GREATER(">"),
  /** False if any operand is, whatever the others are. */
  AND("AND"),
  /** True if any operand is, whatever the others are. */
  OR("OR"),
  NOT("NOT"),
  IS_UNDEFINED("IS NULL"),
  /** The second operand if the first is true, and else the third, or undefined without one. */
  CASE("CASE"),
  /** The first operand that is defined. */
  COALESCE("coalesce"),
  LEAST("least"),
  GREATEST("greatest");

  private final String symbol;

  Form(String symbol) {
    this.symbol = symbol;
  }

  String symbol() {
    return symbol;
  }

  /**
   * The form over some operands, as a formula that needs no further brackets. A condition is SQL
   * too.
   */
  public String text(List<String> operands) {
    return switch (this) {
      case NOT -> "(NOT " + operands.get(0) + ")";
      case IS_UNDEFINED -> "(" + operands.get(0) + " IS NULL)";
      case CASE ->
          ("(CASE WHEN " + operands.get(0) + " THEN " + operands.get(1))
              + (operands.size() > 2 ? " ELSE " + operands.get(2) + " END)" : " END)");
      case COALESCE, LEAST, GREATEST -> symbol + "(" + String.join(", ", operands) + ")";
      default -> "(" + String.join(" " + symbol + " ", operands) + ")";
    };
  }

  public boolean isComparison() {
    return compareTo(GREATER) <= 0;
  }

  public boolean isCondition() {
    return compareTo(IS_UNDEFINED) <= 0;
  }

  /** The comparison that says the same with its sides swapped. */
  public Form mirrored() {
    return switch (this) {
      case LESS -> GREATER;
      case AT_MOST -> AT_LEAST;
      case AT_LEAST -> AT_MOST;
      case GREATER -> LESS;
      default -> this;
    };
  }

  /** Whether it reads the operand at this position as true or false. */
  public boolean tests(int position) {
    return this == AND || this == OR || this == NOT || (this == CASE && position == 0);
  }

  boolean takes(int operands) {
    return switch (this) {
      case NOT, IS_UNDEFINED -> operands == 1;
      case CASE -> operands == 2 || operands == 3;
      default -> isComparison() ? operands == 2 : operands >= 2;
    };
  }
}
