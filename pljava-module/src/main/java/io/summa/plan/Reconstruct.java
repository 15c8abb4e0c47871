package io.summa.plan;

import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.state.StateKind;
import java.math.BigInteger;
import java.util.List;
import java.util.Optional;

/**
 * Rebuilds the states of each predicate from those of a basis. A group is flagged if a shard has
 * met a fragment that the basis does not cover.
 *
 * @param states what it rebuilds
 * @param known the part that tells whether every row was in a known fragment
 * @param matrix the key under which those fragments are kept
 */
public record Reconstruct(
    StatePlan input,
    PartialAggregation states,
    List<Recipe> recipes,
    List<Term> terms,
    Part known,
    String matrix)
    implements StatePlan {
  public Reconstruct {
    recipes = List.copyOf(recipes);
    terms = List.copyOf(terms);
  }

  /** A part, and the parts of the input that are its basis. */
  public record Recipe(Part part, StateKind.Algebra algebra, List<Part> members) {}

  /**
   * What one member of the basis of an algebra adds to one predicate. Each predicate also has a
   * term of no algebra, so that it has a row although it has no fragment.
   *
   * @param member its place in that basis, from 1
   */
  public record Term(
      int predicate,
      Optional<StateKind.Algebra> algebra,
      int member,
      BigInteger weight,
      BigInteger divisor) {}

  @Override
  public Schema schema() {
    return new Schema(
        Sql.concat(input.schema().keys(), List.of(Key.PREDICATE)),
        states.nullable(true),
        List.of(),
        true);
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new Reconstruct(others.get(0), states, recipes, terms, known, matrix);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
