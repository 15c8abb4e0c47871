package io.summa.formula;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A part of a formula, with what {@link Terms} needs to check the parts built on it. A place is an
 * offset in the text, or {@link #NOWHERE}.
 *
 * @param row the place of a parameter that varies by row and that no aggregation encloses yet
 * @param aggregation the place of an aggregation or of the number of rows
 * @param entangled the place of an operation that mixes a row's values with an aggregation in a way
 *     that does not multiply out
 * @param presence conditions that all hold unless SQL would give NULL. The other components
 *     describe the value where they do
 */
record Term(
    Formula formula,
    int row,
    int aggregation,
    int entangled,
    int size,
    int depth,
    List<Term> presence) {
  static final int NOWHERE = -1;

  /** The value alone. */
  Term bare() {
    return new Term(formula, row, aggregation, entangled, size, depth, List.of());
  }

  /** The same, but NULL unless some further conditions hold. */
  Term onlyIf(List<Term> conditions) {
    List<Term> all = distinct(Stream.concat(conditions.stream(), presence.stream()));
    return new Term(formula, row, aggregation, entangled, size, depth, all);
  }

  /** One term for each formula, wherever in the text it stands. */
  static List<Term> distinct(Stream<Term> terms) {
    Map<Formula, Term> first = new LinkedHashMap<>();
    terms.forEach(term -> first.putIfAbsent(term.formula(), term));
    return List.copyOf(first.values());
  }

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
