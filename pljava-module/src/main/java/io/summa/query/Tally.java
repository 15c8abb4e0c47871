package io.summa.query;

import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.Part;
import io.summa.state.Partials;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Groups whose states can still be merged. Rules pass these to one another, and finalize last.
 *
 * @param sql has the keys, then {@link #PREDICATE} if there are predicates, then {@link #columns}
 * @param ways the decomposition of each call
 * @param predicates if not zero, each group has a row for each of so many predicates
 * @param flagged whether its supplier may find, while it runs, that it cannot vouch for a row
 */
public record Tally(
    String sql, Partials partials, Map<Node, Decomposition> ways, int predicates, boolean flagged) {
  public static final String PREDICATE = "predicate";
  public static final String FLAG = "unsure";

  public Tally {
    ways = Collections.unmodifiableMap(new LinkedHashMap<>(ways));
  }

  public Tally with(String other) {
    return new Tally(other, partials, ways, predicates, flagged);
  }

  /** The same with only the columns that some of its calls need. */
  public Tally only(Collection<Node> calls) {
    Map<Node, Decomposition> kept = new LinkedHashMap<>(ways);
    kept.keySet().retainAll(calls);
    return new Tally(sql, partials, kept, predicates, flagged);
  }

  public List<Part> parts() {
    return partials.parts(ways.values());
  }

  /** The columns that merge. */
  public List<String> columns() {
    List<String> columns = new ArrayList<>(parts().stream().map(partials::column).toList());
    columns.addAll(flagged ? List.of(FLAG) : List.of());
    return columns;
  }

  /** Each column, merged under its own name. The suffix may be a FILTER or a window. */
  public List<String> merged(String suffix) {
    List<String> merged = new ArrayList<>();
    for (Part part : parts()) {
      merged.add(part.merge(partials.column(part)) + suffix + " AS " + partials.column(part));
    }
    merged.addAll(flagged ? List.of("bool_or(" + FLAG + ")" + suffix + " AS " + FLAG) : List.of());
    return merged;
  }

  /** Some keys, and the predicate where there is one. */
  public List<String> keyed(List<String> keys) {
    return predicates == 0 ? keys : Sql.concat(keys, List.of(PREDICATE));
  }

  /** Merges the rows of a FROM clause that has this tally's columns, by some keys. */
  public String merge(List<String> keys, String from) {
    return Sql.grouped(keyed(keys), merged(""), from);
  }

  public String value(Node call, String prefix) {
    return partials.value(Objects.requireNonNull(ways.get(call)), prefix);
  }

  /** Conditions on a merged row, under any of which its values must not be used. */
  public List<String> doubts(String prefix) {
    Stream<String> flag = flagged ? Stream.of(prefix + FLAG + " IS TRUE") : Stream.empty();
    return Stream.concat(
            flag, ways.values().stream().flatMap(w -> partials.doubt(w, prefix).stream()))
        .distinct()
        .toList();
  }
}
