package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.plan.StatePlan;
import io.summa.print.Printer;
import io.summa.query.AggregateQuery;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** What one plan takes from the cache, and what must hold of it whenever the plan runs. */
public final class Reads {
  private final List<Entry> entries = new ArrayList<>();
  private final Map<Entry, AggregateQuery> fills = new HashMap<>();
  private final Map<Entries.Check, List<Reading>> checks = new LinkedHashMap<>();
  private final Map<String, List<Reading>> guards = new LinkedHashMap<>();
  private final Map<Entry, String> ranges = new HashMap<>();
  private int blocks;
  private boolean weighed;
  private boolean literal;
  private double milliseconds;
  private boolean joined;
  private boolean derived;
  private boolean live;
  private boolean lasting = true;
  private boolean putOff;

  /** Whether the statement reads any entry. */
  public boolean any() {
    return !entries.isEmpty();
  }

  /** How many scans the cache serves. */
  public int blocks() {
    return blocks;
  }

  /** About how many groups each entry has. */
  public List<Long> groups() {
    return entries.stream().map(Entry::groups).toList();
  }

  /** The time that it takes to read them, which PostgreSQL cannot see. */
  public double milliseconds() {
    return milliseconds;
  }

  /** Whether other tables are read around stored groups, so that their plan may change. */
  public boolean isJoined() {
    return joined;
  }

  /** Whether it reads the groups of one scan just as they are stored. */
  public boolean isPlain() {
    return blocks == 1 && !derived && !joined;
  }

  /** Whether the plan is worth remembering, and not forced by a passing circumstance. */
  public boolean lasting() {
    return lasting;
  }

  /** Gives up all reading, and so all fills. */
  public void abandon() {
    entries.clear();
    checks.clear();
    guards.clear();
  }

  /**
   * Commits to a reading, and gives its plan.
   *
   * @param expected how many rows PostgreSQL should expect, if it joins them
   * @param changing whether the reading depends on more than its entries
   */
  StatePlan serve(Reading reading, long expected, boolean changing) {
    blocks++;
    derived |= !reading.derivation().steps().isEmpty();
    milliseconds += reading.milliseconds();
    joined |= expected > 0 || reading.derivation().readsTables();
    List<Entry> used = reading.entries();
    for (Entry other : used.subList(1, used.size())) {
      for (int key = 0; key < other.keyTypes().size(); key++) {
        require(reading, used.get(0).columns().get(key), other.columns().get(key));
      }
    }
    reading.proofs().forEach(proof -> require(reading, proof.wider(), proof.narrower()));
    reading
        .copies()
        .forEach(
            copy -> require(reading, new Entries.Check(slot(copy.entry()), copy.position(), 0, 0)));
    reading
        .guard(this::slot)
        .ifPresent(
            guard -> {
              guards
                  .computeIfAbsent(
                      Printer.flagged(guard, "summa_guard"), unused -> new ArrayList<>())
                  .add(reading);
              live |= changing;
            });
    used.forEach(this::slot);
    return reading.plan(this::slot, expected);
  }

  /**
   * Commits to the reading of a wide entry, and gives its place.
   *
   * @param range as in {@link StoredPlan#ranges}
   */
  int serveWide(Entry entry, String range, AggregateQuery query) {
    blocks++;
    derived = true;
    weighed |= !range.isEmpty();
    ranges.put(entry, range);
    fills.put(entry, query);
    return slot(entry);
  }

  Optional<String> range(Entry entry) {
    return Optional.ofNullable(ranges.get(entry));
  }

  /**
   * Whether the plan rests on how many rows the query reads, so that a much wider or narrower one
   * needs another.
   */
  public boolean isWeighed() {
    return weighed;
  }

  void weigh() {
    weighed = true;
  }

  /**
   * Whether the cache does better with the values of the query's literals than with parameters in
   * their place.
   */
  public boolean needsLiterals() {
    return literal;
  }

  void needLiterals() {
    literal = true;
  }

  private void require(Reading reading, Entry.Column one, Entry.Column other) {
    require(
        reading,
        new Entries.Check(
            slot(one.entry()), one.position(), slot(other.entry()), other.position()));
  }

  private void require(Reading reading, Entries.Check check) {
    checks.computeIfAbsent(check, unused -> new ArrayList<>()).add(reading);
  }

  private int slot(Entry entry) {
    if (!entries.contains(entry)) {
      entries.add(entry);
    }
    return entries.indexOf(entry) + 1;
  }

  void fill(Entry entry, AggregateQuery query) {
    fills.put(entry, query);
  }

  /** The query for which an entry is filled. */
  AggregateQuery filledFor(Entry entry) {
    return Objects.requireNonNull(fills.get(entry));
  }

  List<Entry> entries() {
    return List.copyOf(entries);
  }

  /** Each check, with the readings that rest on it. */
  Map<Entries.Check, List<Reading>> checks() {
    return Collections.unmodifiableMap(checks);
  }

  Map<String, List<Reading>> guards() {
    return Collections.unmodifiableMap(guards);
  }

  /** Whether a guard may come to fail although no entry changes. */
  boolean isLive() {
    return live;
  }

  /** Whether a SELECT is to be stored only when the query comes again. */
  boolean isPutOff() {
    return putOff;
  }

  void putOff() {
    putOff = true;
    pass();
  }

  void pass() {
    lasting = false;
  }
}
