package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/**
 * What a plan or an entry rests on in the catalog. Objects are given by their OIDs.
 *
 * @param stamp changes with any DDL on them; empty if the snapshot may not show the latest
 * @param settings their values, if the query's functions read any
 * @param path the search path, if it calls users' functions
 * @param named the relations that the query itself names
 * @param called the functions that the role must be allowed to execute
 */
public record Dependencies(
    List<String> relations,
    List<String> functions,
    List<String> types,
    List<Optional<String>> schemas,
    Optional<String> stamp,
    Optional<String> settings,
    Optional<String> path,
    List<String> named,
    List<String> called) {
  public static final Dependencies NONE =
      new Dependencies(
          List.of(),
          List.of(),
          List.of(),
          List.of(),
          Optional.empty(),
          Optional.empty(),
          Optional.empty(),
          List.of(),
          List.of());

  /** The same for something that calls no function which reads a setting. */
  public Dependencies underAnySettings() {
    return keeping(false, false);
  }

  /** The same without what the query does not depend on. */
  public Dependencies keeping(boolean keepsSettings, boolean keepsPath) {
    return new Dependencies(
        relations,
        functions,
        types,
        schemas,
        stamp,
        settings.filter(unused -> keepsSettings),
        path.filter(unused -> keepsPath),
        named,
        called);
  }
}
