package io.summa.formula;

/**
 * A part of a formula, with what {@link Terms} needs to check the parts built on it. A place is an
 * offset in the text, or {@link #NOWHERE}.
 *
 * @param row the place of a parameter that varies by row and that no aggregation encloses yet
 * @param aggregation the place of an aggregation or of the number of rows
 * @param call the place of a call of an SQL function
 * @param entangled the place of an operation that mixes a row's values with an aggregation in a way
 *     that does not multiply out
 */
record Term(
    Formula formula, int row, int aggregation, int call, int entangled, int size, int depth) {
  static final int NOWHERE = -1;

  boolean variesByRow() {
    return row != NOWHERE;
  }

  boolean aggregates() {
    return aggregation != NOWHERE;
  }

  boolean mixed() {
    return variesByRow() && aggregates();
  }

  boolean constant() {
    return !variesByRow() && !aggregates();
  }
}
