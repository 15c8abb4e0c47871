package io.summa.catalog;

import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * What the catalog says of a type.
 *
 * @param category its {@code typcategory}
 * @param methods the index methods that have a default operator class for just this type
 */
record TypeFacts(
    String name,
    Optional<String> collation,
    String base,
    String category,
    boolean hasArray,
    boolean notNull,
    boolean namesObjects,
    boolean deterministic,
    List<String> methods) {
  private static final Set<String> TRANSPARENT =
      Set.of(
          "boolean",
          "smallint",
          "integer",
          "bigint",
          "oid",
          "date",
          "time without time zone",
          "timestamp without time zone",
          "timestamp with time zone",
          "text",
          "character varying",
          "name",
          "\"char\"",
          "uuid",
          "bytea",
          "money");

  /** Unequal values of these may print alike. */
  private static final Set<String> LOSSY = Set.of("tsquery");

  /** A type without any operator class borrows one, as an enum, a range or a varchar does. */
  ColumnType type() {
    boolean enumerated = category.equals("E");
    boolean hashes = methods.contains("hash");
    return new ColumnType(
        name,
        collation.orElse(""),
        base,
        hasArray
            && !List.of("A", "C", "P").contains(category)
            && !notNull
            && !namesObjects
            && !LOSSY.contains(base),
        (enumerated || TRANSPARENT.contains(base)) && deterministic,
        methods.contains("btree") || !hashes,
        hashes || enumerated || base.equals("character varying"));
  }
}
