package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Variation;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Chooses the wide entry that a query should have: of which tables, with which keys, and with which
 * buckets.
 */
final class WideDesigns {
  /** In rows of a plain scan: a reading this cheap is not worth improving on. */
  static final double TRIFLE = 6000;

  /** A join of fewer rows is computed again as fast as its look-up tables are read. */
  private static final double FEW_ROWS = 1000;

  /** One choice. */
  record Design(
      WideReading reading, AggregateQuery stored, boolean maintained, Sizing.Verdict verdict) {
    Lifting lifting() {
      return reading.lifting();
    }

    Entries.Shape shape() {
      return reading.entry().shape();
    }
  }

  private final AggregateQuery query;
  private final Planning planning;
  private final Entries entries;
  private final Experience experience;
  private final boolean summary;
  private final Map<Facts, Sizing> sizings = new HashMap<>();

  WideDesigns(
      AggregateQuery query,
      Planning planning,
      Entries entries,
      Experience experience,
      boolean summary) {
    this.summary = summary;
    this.query = query;
    this.planning = planning;
    this.entries = entries;
    this.experience = experience;
  }

  Sizing sizing(Facts facts) {
    return sizings.computeIfAbsent(facts, unused -> new Sizing(facts, planning, summary));
  }

  /**
   * The rows that the query as written is expected to read, which an index may make fewer than an
   * entry has.
   */
  private double plain(Sizing.Verdict verdict) {
    return Math.min(verdict.rows(), 60 * planning.plain(query).cost());
  }

  /**
   * Where nothing varies, the rival is not the query but an ordinary entry, which is read in no
   * time unless it is a summary.
   */
  boolean pays(Lifting lifting, Sizing.Verdict verdict) {
    return planning.settings().eager()
        || (verdict.cost() <= plain(verdict) / 2
            && (lifting.varies()
                || summary
                || (isGood(verdict)
                    && (verdict.rows() > FEW_ROWS || !lifting.facts().hasLookups()))));
  }

  private boolean isGood(Sizing.Verdict verdict) {
    return verdict.cost() <= Math.max(TRIFLE, plain(verdict) / 20);
  }

  /**
   * The first design that is good, or else the cheapest that pays.
   *
   * @throws Declined with what is wrong with the first, if none does
   */
  Design best(List<Lifting> choices) {
    List<Design> designs = new ArrayList<>();
    List<Declined> reasons = new ArrayList<>();
    for (Lifting lifting : choices) {
      try {
        Design design = narrowing(lifting);
        if (isGood(design.verdict()) && design.lifting().kept().isEmpty()) {
          return design;
        }
        designs.add(design);
      } catch (Declined declined) {
        reasons.add(declined);
      }
    }

    return designs.stream()
        .min(Comparator.comparingDouble(design -> design.verdict().cost()))
        .orElseThrow(() -> reasons.get(0));
  }

  /**
   * Lifts as many conditions as the groups allow, giving up first the one whose keys have the most
   * values.
   */
  private Design narrowing(Lifting lifting) {
    try {
      return of(lifting, List.of());
    } catch (Declined declined) {
      Sizing sizing = sizing(lifting.facts());
      Node finest =
          lifting.lifted().stream()
              .filter(
                  condition ->
                      Variation.isRepeatable(condition)
                          && lifting
                              .range()
                              .filter(range -> condition.has(range.time().column()::equals))
                              .isEmpty())
              .max(
                  Comparator.comparingDouble(
                      condition -> sizing.values(lifting.keysFor(List.of(condition)))))
              .orElseThrow(() -> declined);
      Lifting narrower =
          new Lifting(
              lifting.facts(),
              lifting.range(),
              Set.copyOf(Sql.concat(lifting.kept(), List.of(finest))));
      if (narrower.range().isEmpty()
          && narrower.lifted().isEmpty()
          && !narrower.facts().hasLookups()) {
        throw declined;
      }
      return narrowing(narrower);
    }
  }

  /**
   * One design.
   *
   * @param further calls that it stores for other queries
   */
  Design of(Lifting lifting, List<Node> further) {
    AggregateQuery stored = lifting.stored(further);
    Admission.requireStorable(stored, true);
    Sizing.Verdict verdict = sizing(lifting.facts()).of(lifting);

    if (!planning.settings().eager()) {
      if (!verdict.isSmall() && verdict.rows() < 100) {
        throw new Declined("it has few rows");
      } else if (!verdict.isSmall()) {
        throw new Declined(
            "its groups, about " + Math.round(verdict.groups()) + ", would be too many");
      } else if (!pays(lifting, verdict)
          || verdict.rows() > (lifting.varies() ? 300 : 3) * plain(verdict)) {
        throw new Declined(
            "it would not be much faster than the rows"
                + verdict
                    .cut()
                    .filter(unused -> !verdict.seeks())
                    .map(cut -> ". " + Sizing.advice(lifting.facts(), cut.time()))
                    .orElse(""));
      }
    }
    Optional<FollowedSource> followed =
        FollowedSource.of(
            stored, lifting.range().map(range -> range.time().column()).stream().toList(), entries);
    EntryDesign entry =
        new EntryDesign(
            stored,
            followed,
            Optional.of(
                new EntryDesign.Widening(
                    verdict.cut(), verdict.seeks(), !lifting.keysFor(lifting.lifted()).isEmpty())));
    Optional<String> refusal =
        experience
            .refusal(query, entry.shape())
            .map(Entries.Refusal::reason)
            .or(() -> entries.admission(entry.shape()).refusal());
    if (refusal.isPresent()) {
      throw new Declined(refusal.get());
    }
    Entries.Fill fill =
        entry.fill(
            List.copyOf(stored.decompositions().values()),
            false,
            verdict.groups(),
            Optional.empty());
    return new Design(
        new WideReading(lifting, new Entry(fill, verdict.groups())),
        stored,
        entry.isMaintained(),
        verdict);
  }
}
