package io.summa.shard;

import io.summa.error.Declined;
import io.summa.fragment.Bases;
import io.summa.fragment.Basis;
import io.summa.fragment.Matrix;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.MergeFragments;
import io.summa.plan.Reconstruct;
import io.summa.plan.Remote;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.rule.Rule;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.state.State;
import io.summa.state.StateKind.Algebra;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Has each shard send a basis in place of its fragments (section 2.3), and rebuilds every
 * predicate's states from the merged basis.
 */
public record SendBasis(Planning planning) implements Rule {
  /** A SELECT has at most 1,664 columns. */
  private static final int COLUMNS = 1500;

  /** How a weight's product with a float stays far from overflow. */
  private static final int WEIGHT_BITS = 20;

  @Override
  public String name() {
    return "basis";
  }

  /** Fragments serve an exact pass, and wherever no basis is smaller. */
  @Override
  public Optional<StatePlan> apply(StatePlan node, Notes notes) {
    if (!(node instanceof MergeFragments merge && merge.input() instanceof Scan fragments)
        || fragments.isExact()
        || !planning.binding().isSharded(fragments.source())) {
      return Optional.empty();
    }
    Shards shards = Shards.of(fragments.source(), planning);
    Scan groups =
        Dialect.portable(
            Scan.forMerging(
                fragments.query().by(Key.expressions(merge.keys())), fragments.groups()));
    PartialAggregation states = groups.schema().states();
    Agreement agreement = Agreement.reach(shards, fragments.source(), merge.conditions());
    Matrix matrix = agreement.matrix();

    Map<Algebra, Basis> bases = new EnumMap<>(Algebra.class);
    List<Reconstruct.Recipe> recipes = new ArrayList<>();
    for (Part part : states.parts()) {
      Algebra algebra = Bases.algebra(part, groups.query());
      boolean isFloat = part.form() == Part.Form.FLOAT || part.form() == Part.Form.MAGNITUDE;
      if (isFloat
          && hasLargeWeights(bases.computeIfAbsent(algebra, each -> Bases.of(matrix, each)))) {
        algebra = Algebra.BASIC;
      }
      Basis basis = bases.computeIfAbsent(algebra, each -> Bases.of(matrix, each));
      recipes.add(
          new Reconstruct.Recipe(
              part, algebra, agreement.conditions(basis).stream().map(part::under).toList()));
    }
    List<Part> sent = recipes.stream().flatMap(recipe -> recipe.members().stream()).toList();
    int byFragment =
        matrix.rows().size() * (recipes.size() + merge.conditions().conditions().size());
    if (sent.isEmpty() || sent.size() > Math.min(COLUMNS, byFragment)) {
      throw new Declined(
          "it would have " + sent.size() + " values, and the fragments " + byFragment);
    }

    Part known = new Part(State.always(agreement.isKnown()), Part.Form.STATE);
    Schema schema =
        groups.schema().with(PartialAggregation.of(Map.of(), Sql.concat(sent, List.of(known))));
    Remote each =
        shards.pushed(
            new Scan(
                groups.query(),
                groups.source(),
                groups.grouping(),
                schema,
                groups.precision(),
                groups.groups(),
                false),
            merge.keys());
    shards.use(fragments.query(), notes);
    bases.forEach(
        (algebra, basis) ->
            notes.add(
                "Basis of the %s states: %d aggregates for %d predicates, over %d known fragments"
                    .formatted(
                        Bases.label(algebra),
                        basis.size(),
                        matrix.queries(),
                        matrix.rows().size())));
    return Optional.of(
        new Reconstruct(
            Merge.by(each, merge.keys()),
            states,
            recipes,
            terms(bases, matrix.queries()),
            known,
            agreement.key()));
  }

  private static List<Reconstruct.Term> terms(Map<Algebra, Basis> bases, int predicates) {
    List<Reconstruct.Term> terms = new ArrayList<>();
    for (int predicate = 1; predicate <= predicates; predicate++) {
      terms.add(
          new Reconstruct.Term(predicate, Optional.empty(), 0, BigInteger.ZERO, BigInteger.ONE));
      for (Map.Entry<Algebra, Basis> basis : bases.entrySet()) {
        Basis.Answer answer = basis.getValue().answers().get(predicate - 1);
        for (Map.Entry<Integer, BigInteger> weight : answer.weights().entrySet()) {
          terms.add(
              new Reconstruct.Term(
                  predicate,
                  Optional.of(basis.getKey()),
                  weight.getKey() + 1,
                  weight.getValue(),
                  answer.divisor()));
        }
      }
    }
    return terms;
  }

  private static boolean hasLargeWeights(Basis basis) {
    return basis.answers().stream()
        .flatMap(
            answer ->
                Stream.concat(Stream.of(answer.divisor()), answer.weights().values().stream()))
        .anyMatch(weight -> weight.bitLength() > WEIGHT_BITS);
  }
}
