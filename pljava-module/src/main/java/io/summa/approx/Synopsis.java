package io.summa.approx;

import io.summa.catalog.Database;
import io.summa.catalog.Json;
import io.summa.syntax.Node;
import java.util.List;

/** A stored synopsis, as one snapshot sees it. */
record Synopsis(Json json) {
  /** Folding rewrites the cube, so a row is worth this many cells. */
  private static final int CELLS_PER_ROW = 50;

  /** Well within what the change log keeps. */
  private static final int STATEMENTS = 100;

  static List<Synopsis> of(Database database, Node table) {
    return Json.object()
        .with("name", table.text())
        .sendTo(database, "_find_synopses")
        .items()
        .stream()
        .map(Synopsis::new)
        .toList();
  }

  String name() {
    return json.text("name");
  }

  long id() {
    return json.number("id");
  }

  /** A restore leaves only the definition. */
  boolean isBuilt() {
    return !json.get("layout").isNull();
  }

  Layout layout() {
    return Layout.read(json.get("layout"));
  }

  boolean hasCube() {
    return json.number("cells") > 0;
  }

  /** Whether it has each row of its table, in the columns that an expression reads. */
  boolean isFreshFor(Node expression) {
    return json.flag("fresh")
        && (isWatched(expression)
            || (json.number("statements") == 0 && !json.get("layout").flag("folded")));
  }

  boolean isWatched(Node expression) {
    return layout().readBy(expression).stream().allMatch(Field::watched);
  }

  /** Whether each slab of a dimension has one value. */
  boolean isSingleValued(int dimension) {
    return Boolean.parseBoolean(json.texts("single").get(dimension));
  }

  /**
   * Folds the inserted rows in if they are enough to be worth it, and tells whether it may have.
   */
  boolean fold(Database database) {
    long statements = json.flag("fresh") ? json.number("statements") : 0;
    if (statements == 0
        || (statements < STATEMENTS
            && json.number("inserted") * CELLS_PER_ROW < json.number("cells"))) {
      return false;
    }
    Json placement = Json.object().with("id", id()).sendTo(database, "_claim_synopsis");
    if (!placement.isNull()) {
      String statement =
          Load.ofInserted(layout(), placement, json.number("seed") ^ json.number("rows"))
              .statement(null, null);
      Json.object()
          .with("name", name())
          .with("statement", statement)
          .sendTo(database, "_fold_inserts");
    }
    return !placement.isNull();
  }
}
