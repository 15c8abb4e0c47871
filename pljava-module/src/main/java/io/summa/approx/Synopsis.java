package io.summa.approx;

import io.summa.catalog.Database;
import io.summa.catalog.Synopses;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Optional;

/** A stored synopsis, as one snapshot sees it. */
record Synopsis(Synopses.Found found, Optional<Layout> built) {
  /** Folding rewrites the cube, so a row is worth this many cells. */
  private static final int CELLS_PER_ROW = 50;

  /** Well within what the change log keeps. */
  private static final int STATEMENTS = 100;

  static List<Synopsis> of(Database database, Node table) {
    return new Synopses(database)
        .of(table.text()).stream()
            .map(found -> new Synopsis(found, found.layout().map(Layout::read)))
            .toList();
  }

  String name() {
    return found.name();
  }

  long id() {
    return found.id();
  }

  /** A restore leaves only the definition. */
  boolean isBuilt() {
    return built.isPresent();
  }

  Layout layout() {
    return built.orElseThrow();
  }

  boolean hasCube() {
    return found.cells() > 0;
  }

  /** Whether it has each row of its table, in the columns that an expression reads. */
  boolean isFreshFor(Node expression) {
    return found.fresh() && (isWatched(expression) || (statements() == 0 && !found.folded()));
  }

  private long statements() {
    return found.fresh() ? found.statements().orElseThrow() : 0;
  }

  boolean isWatched(Node expression) {
    return layout().readBy(expression).stream().allMatch(Field::watched);
  }

  /** Whether each slab of a dimension has one value. */
  boolean isSingleValued(int dimension) {
    return found.single().get(dimension).orElse(false);
  }

  /**
   * Folds the inserted rows in if they are enough to be worth it, and tells whether it may have.
   */
  boolean fold(Database database) {
    if (statements() == 0
        || (statements() < STATEMENTS
            && found.inserted().orElseThrow() * CELLS_PER_ROW < found.cells())) {
      return false;
    }
    Synopses synopses = new Synopses(database);
    Optional<Synopses.Placement> placement = synopses.claim(id());
    placement.ifPresent(
        own ->
            synopses.foldInserts(
                name(),
                Load.ofInserted(layout(), own, found.seed() ^ found.rows().orElseThrow())
                    .statement(synopses, null, null)));
    return placement.isPresent();
  }
}
