package io.summa.cache;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/** What one plan takes from the cache. */
public final class Reads {
  private final List<Long> entries = new ArrayList<>();
  private final List<Long> filled = new ArrayList<>();
  private final List<String> guards = new ArrayList<>();
  private int blocks;
  private boolean lasting = true;
  private boolean putOff;

  public List<Long> entries() {
    return entries.stream().distinct().toList();
  }

  /** The entries that were stored while planning. */
  public List<Long> filled() {
    return List.copyOf(filled);
  }

  /** Queries that must each give no row when the plan is run. */
  public List<String> guards() {
    return List.copyOf(guards);
  }

  /** How many SELECTs the cache serves. */
  public int blocks() {
    return blocks;
  }

  /** Whether the plan is worth remembering, and not forced by a passing circumstance. */
  public boolean lasting() {
    return lasting;
  }

  /** What is left when the plan is given up. */
  public Reads none() {
    Reads none = new Reads();
    none.lasting = lasting;
    return none;
  }

  void serve(Collection<Long> ids, Collection<String> liveGuards) {
    entries.addAll(ids);
    guards.addAll(liveGuards);
    blocks++;
  }

  void fill(long id) {
    filled.add(id);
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
