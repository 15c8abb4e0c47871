package io.summa.print;

import io.summa.catalog.Entries;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;

/**
 * The changes of an inner join, from those of its tables and from the tables as they are now. Each
 * table was what it is less its changes, so by inclusion and exclusion the join has gained a term
 * for each set of tables: their changes, joined to the other tables, and negated if the set is
 * even. Rows that were never in the join cancel.
 */
public final class DeltaRule {
  /** A join that changes by more rows is computed again. */
  private static final int MOST = 250_000;

  private DeltaRule() {}

  /**
   * The query for the signs of the changed rows and then each of their columns.
   *
   * @param tables one for each item of the source
   */
  public static Entries.JoinChanges of(
      Source source, List<Entries.Table> tables, List<Node> columns) {
    List<Entries.Term> terms = new ArrayList<>();
    for (int set = 1; set < 1 << tables.size(); set++) {
      terms.add(term(source, tables, columns, set));
    }
    List<String> names = Sql.concat(List.of("sign"), Sql.numbered("c", columns.size()));
    String arrays =
        Sql.list(
            names.stream()
                .map(name -> "coalesce(summa._text(array_agg(" + name + ")), '{}')")
                .toList());
    return new Entries.JoinChanges(
        "SELECT CASE WHEN count(*) <= %d THEN ARRAY[%s] END FROM (SELECT * FROM ("
            .formatted(MOST, arrays),
        terms,
        ") terms(%s) LIMIT %d) changed".formatted(Sql.list(names), MOST + 1));
  }

  private static Entries.Term term(
      Source source, List<Entries.Table> tables, List<Node> columns, int set) {
    List<Integer> changed = new ArrayList<>();
    List<Node> items = new ArrayList<>(source.items());
    List<String> signs = new ArrayList<>(List.of(Integer.bitCount(set) % 2 == 1 ? "1" : "-1"));
    int skipped = 0;
    for (int i = 0; i < tables.size(); i++) {
      List<Entries.TableColumn> own = tables.get(i).columns();
      if ((set >> i & 1) == 1) {
        Node alias = items.get(i).child(1);
        String rows =
            ChangesSql.rows(
                Slots.CHANGES,
                skipped,
                own.stream().map(column -> column.type() + column.collate()).toList(),
                own.stream().map(Entries.TableColumn::name).toList(),
                "true",
                true);
        items.set(i, Node.word("(" + rows + ") " + alias));
        signs.add(alias + ".summa_sign");
        changed.add(i);
      }
      skipped += 1 + own.size();
    }
    return new Entries.Term(
        changed,
        "SELECT "
            + Sql.list(Sql.concat(List.of(String.join(" * ", signs)), Node.each(columns)))
            + " "
            + new Source(items, source.filter()).sql());
  }
}
