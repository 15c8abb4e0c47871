package io.summa.shard;

import io.summa.error.Declined;
import io.summa.fragment.Algebra;
import io.summa.fragment.Basis;
import io.summa.fragment.Fragments;
import io.summa.fragment.Matrix;
import io.summa.query.AggregateQuery;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Scan;
import io.summa.query.Supply;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.Part;
import io.summa.state.Partials;
import io.summa.state.Pass;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Has each shard send a basis in place of its fragments (section 2.3), and rebuilds every
 * predicate's states from the merged basis.
 *
 * @param fragments what serves for an exact pass, and where no basis is smaller
 * @param remember whether the matrix may be stored
 */
public record SendBasis(Shards shards, Fragments fragments, boolean remember) implements Supply {
  /** A SELECT has at most 1,664 columns. */
  private static final int COLUMNS = 1500;

  /** How a weight's product with a float stays far from overflow. */
  private static final int WEIGHT_BITS = 20;

  @Override
  public Tally tally(AggregateQuery query, double groups, boolean exact, Notes notes) {
    if (!exact) {
      try {
        return basis(query, notes);
      } catch (Declined declined) {
        notes.add("No basis: " + declined.reason());
      }
    }
    return fragments.tally(query, groups, exact, notes);
  }

  @Override
  public boolean isSpecial(AggregateQuery query) {
    return true;
  }

  private Tally basis(AggregateQuery query, Notes notes) {
    Agreement agreement = Agreement.reach(shards, fragments.conditions(), remember);
    Matrix matrix = agreement.matrix();
    Map<Node, Decomposition> ways = Scan.ways(query);
    Partials partials = Partials.scanned(List.copyOf(ways.values()), false);
    Map<Part, Algebra> algebras = new LinkedHashMap<>();
    Map<Algebra, Basis> bases = new EnumMap<>(Algebra.class);
    for (Part part : partials.parts()) {
      Algebra algebra = Algebra.of(part, query);
      boolean isFloat = part.form() == Part.Form.FLOAT || part.form() == Part.Form.MAGNITUDE;
      if (isFloat && hasLargeWeights(bases.computeIfAbsent(algebra, a -> a.decompose(matrix)))) {
        algebra = Algebra.BASIC;
      }
      bases.computeIfAbsent(algebra, a -> a.decompose(matrix));
      algebras.put(part, algebra);
    }

    List<BitSet> columns = matrix.columns();
    Map<Part, List<Part>> sent = new LinkedHashMap<>();
    algebras.forEach(
        (part, algebra) ->
            sent.put(
                part,
                Objects.requireNonNull(bases.get(algebra)).aggregates().stream()
                    .map(
                        some ->
                            columns.contains(some)
                                ? fragments
                                    .conditions()
                                    .predicates()
                                    .get(columns.indexOf(some))
                                    .sql()
                                : agreement.isIn(some))
                    .map(part::under)
                    .toList()));
    List<Part> all = sent.values().stream().flatMap(List::stream).toList();
    int byFragment =
        agreement.fragments().size() * (sent.size() + fragments.conditions().conditions().size());
    if (all.isEmpty() || all.size() > Math.min(COLUMNS, byFragment)) {
      throw new Declined(
          "it would have " + all.size() + " values, and the fragments " + byFragment);
    }

    Pass pass = partials.pass(all);
    List<String> results = new ArrayList<>();
    List<String> merged = new ArrayList<>();
    sent.forEach(
        (part, members) -> {
          List<String> elements = new ArrayList<>();
          for (Part member : members) {
            elements.add(part.merge("m" + results.size()));
            results.add(member.in(pass) + " AS m" + results.size());
          }
          merged.add("ARRAY[" + Sql.list(elements) + "] AS " + partials.column(part));
        });
    results.add(pass.aggregate("bool_and(" + agreement.isKnown() + ")") + " AS known");
    merged.add(
        "CASE WHEN NOT bool_and(known) THEN " + agreement.reopen() + " END AS " + Tally.FLAG);
    String scan =
        Scan.select(
            query.grouping(),
            pass,
            results,
            select -> shards.pushed(select, query.grouping().sql()));
    shards.use(query, notes);
    bases.forEach(
        (algebra, basis) ->
            notes.add(
                "Basis of the %s states: %d aggregates for %d predicates, over %d known fragments"
                    .formatted(
                        algebra.label(), basis.size(), matrix.queries(), matrix.rows().size())));

    List<String> keys = Groups.keys(query.grouping().columns().size());
    Tally tally = new Tally("", partials, ways, matrix.queries(), true);
    return tally.with(
        new Reconstruction(tally, algebras, bases)
            .sql(keys, Sql.grouped(keys, merged, "(" + scan + ") shards")));
  }

  private static boolean hasLargeWeights(Basis basis) {
    return basis.answers().stream()
        .flatMap(
            answer ->
                Stream.concat(Stream.of(answer.divisor()), answer.weights().values().stream()))
        .anyMatch(weight -> weight.bitLength() > WEIGHT_BITS);
  }
}
