package io.summa.holistic;

import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.shard.FetchRows;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The summary for {@code first} and {@code last}: the least or the greatest {@code by} of each
 * group. The calls then read only the rows that have one of those, so their other argument may be
 * of any type.
 */
final class ExtremeRows {
  /** For these, the built-in min and max go by the type's own order. */
  private static final Pattern ORDERED =
      Pattern.compile(
          "smallint|integer|bigint|real|double precision|numeric|money|oid|pg_lsn|inet|date|time .*|timestamp .*|interval"
              + "|text|character varying|character|bpchar");

  private ExtremeRows() {}

  /**
   * The summary.
   *
   * @param seeks whether an index or a shard will look for the rows
   */
  static Summary of(Family family, boolean seeks, Planning planning) {
    Node by = family.value();
    ColumnType type = family.type(by);
    if (!ORDERED.matcher(type.base()).matches()) {
      throw new Declined("PostgreSQL has no min and max of " + type.name());
    }
    if (!seeks && !type.hashable()) {
      throw new Declined("its rows could be found neither by an index nor by a hash");
    }
    boolean collates = type.base().matches("text|character.*|bpchar");
    for (HolisticCall call : family.calls()) {
      String other = family.type(call.node().arguments().get(0)).collation();
      if (collates
          && (call.node().arguments().get(0).collates()
              || (!other.isEmpty() && !other.equals(type.collation())))) {
        throw new Declined("the collation of its first argument bears on the order of " + by);
      }
    }
    Node ordered = type.base().equals("character varying") ? Node.cast(by, "text") : by;
    List<Node> extremes =
        family.states(
            call -> call.state(call.node().text().endsWith("first") ? "min" : "max", ordered));
    return Summary.of(
        "The extremes of " + by + ", whose rows " + (seeks ? "are looked up" : "a scan finds"),
        family.groups(),
        List.of(),
        extremes,
        summary -> {
          String wanted =
              "SELECT unnest(ARRAY[%s]) FROM %s"
                  .formatted(Sql.list(Sql.numbered("s", extremes.size())), summary);
          List<Node> calls = family.calls().stream().map(HolisticCall::node).toList();
          if (family.isOnCitus()) {
            String reader = Node.sql(Sql.concat(family.groups().keys(), calls));
            Source rows =
                new FetchRows(planning, new Notes(""))
                    .among(family.source(), reader, ordered, type.base(), wanted);
            return family.groups().grouped(rows, calls);
          }
          // Without an index, an array would be gone through for each row. IS TRUE gets it hashed.
          String narrowing =
              seeks
                  ? "(%s = ANY (ARRAY(%s)))".formatted(ordered, wanted)
                  : "((%s IN (%s)) IS TRUE)".formatted(ordered, wanted);
          return family
              .groups()
              .grouped(family.source().where(List.of(Node.word(narrowing))), calls);
        });
  }
}
