package io.summa.query;

import io.summa.catalog.Database;
import io.summa.catalog.Settings;
import io.summa.syntax.Node;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the rules share while one query is planned, and what they ask of the finished plan. */
public final class Planning {
  private final Binding binding;
  private final boolean mayStore;
  private final Function<Planning, Supply> supplier;
  private @Nullable Supply supply;
  private @Nullable Settings settings;
  private boolean indirect;

  public Planning(Binding binding, boolean mayStore, Function<Planning, Supply> supplier) {
    this.mayStore = mayStore;
    this.binding = binding;
    this.supplier = supplier;
  }

  public Binding binding() {
    return binding;
  }

  /** Whether planning may have side effects. */
  public boolean mayStore() {
    return mayStore;
  }

  public Database database() {
    return binding.database();
  }

  public Supply supply() {
    if (supply == null) {
      supply = supplier.apply(this);
    }
    return supply;
  }

  public Settings settings() {
    if (settings == null) {
      settings = Settings.read(database());
    }
    return settings;
  }

  /** The statement holds only while the catalog stays as it is, so users must not keep it. */
  public void tieToCatalog() {
    indirect = true;
  }

  /** The statement has many expressions that seldom run, which JIT would compile for seconds. */
  public void avoidJit() {
    indirect |= settings().jit();
  }

  /** The statement keeps intermediate rows that the query does not, which may spill to disk. */
  public void materializes() {
    indirect |= settings().spillLimited();
  }

  /** The statement evaluates something for rows that the query might not, where it may fail. */
  public void evaluatesEarly() {
    indirect = true;
  }

  /**
   * The same for a block inside another. PostgreSQL may filter its rows from outside, or drop a
   * column that nobody reads, but not once it is rewritten.
   */
  public void evaluatesWhole(Scope scope, List<Node> keys, List<Node> calls) {
    indirect |=
        !scope.clauses().isEmpty()
            && Stream.concat(
                    keys.stream(), calls.stream().flatMap(call -> Filters.operands(call).stream()))
                .anyMatch(Failures::mayFail);
  }

  /** Whether it must run through {@code summa.query}, where the query as written can step in. */
  public boolean isIndirect() {
    return indirect;
  }
}
