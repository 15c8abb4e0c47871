package io.summa.shard;

import io.summa.catalog.BoundQuery;
import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.print.CitusSql;
import io.summa.query.Binding;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Mentions;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Takes the Citus tables out of what no rule has planned, so that PostgreSQL runs the statement by
 * itself. Citus gets the largest part that it can run: a whole subquery, the FROM and WHERE of a
 * SELECT, or one table with its own conditions. Each item keeps its alias and the columns in use.
 */
public final class FetchRows {
  private final Planning planning;
  private final Binding binding;
  private final Citus citus;
  private final Notes notes;
  private boolean distributedRows;

  public FetchRows(Planning planning, Notes notes) {
    this.planning = planning;
    this.notes = notes;
    binding = planning.binding();
    citus = new Citus(binding);
  }

  /** Whether any rows come unaggregated from a table that is spread over the workers. */
  public boolean fetchesDistributedRows() {
    return distributedRows;
  }

  /** A query, or a SELECT, without Citus tables. */
  public Node in(Node query) {
    return in(query, query.sql());
  }

  /** Takes the SQL that may read the columns of the node's tables. */
  private Node in(Node node, String reader) {
    if (!binding.readsCitus(node)) {
      return node;
    } else if (node.is(Kind.CLAUSE) && node.text().equals("WITH")) {
      return withQueries(node, reader);
    } else if (!node.is(Kind.QUERY) && !node.is(Kind.SELECT)) {
      return children(node, reader);
    }
    return handedOver(node)
        .orElseGet(
            () -> children(node.is(Kind.SELECT) ? rows(new Select(node)) : node, node.sql()));
  }

  /** One that the rules have spelled out wherever it was read is never run, and fetches nothing. */
  private Node withQueries(Node clause, String reader) {
    Mentions mentions = new Mentions(reader);
    List<Node> parts = new ArrayList<>();
    for (List<Node> item : clause.split(",")) {
      boolean unread = !item.get(0).is("RECURSIVE") && mentions.count(item.get(0).text()) == 1;
      FetchRows rows = unread ? new FetchRows(planning, new Notes("")) : this;
      parts.addAll(parts.isEmpty() ? List.of() : List.of(Node.word(",")));
      item.forEach(part -> parts.add(rows.in(part, reader)));
    }
    return clause.with(parts);
  }

  private Optional<Node> handedOver(Node query) {
    List<String> names = Select.namesOf(query);
    if (names.isEmpty() || !citus.runs(query)) {
      return Optional.empty();
    }
    if (query.has(node -> node.is(Kind.SELECT) && new Select(node).aggregates(binding))) {
      planning.tieToCatalog();
    } else {
      note(query);
    }
    String call = CitusSql.call(query.sql(), binding, List.of());
    List<ColumnType> types = planning.probes().types(query.sql(), names.size());
    return Optional.of(Node.word(ColumnType.select(call, names, types)));
  }

  private Node rows(Select block) {
    Source source = Source.flat(block);
    Source fetched =
        tables(source, block.with("FROM", List.of()).with("WHERE", List.of()).node().sql());
    if (fetched.equals(source)) {
      return block.node();
    }
    List<Node> from =
        Node.between(",", fetched.items()).stream()
            .flatMap(item -> (item.is(Kind.SEQUENCE) ? item.children() : List.of(item)).stream())
            .toList();
    Select local = block.with("FROM", from).with("WHERE", List.of());
    return fetched.filter().isEmpty()
        ? local.node()
        : local.adding("WHERE", List.of(Node.join("AND", fetched.filter()))).node();
  }

  /** A table that is left, as one in an outer join is, comes with all of its rows. */
  private Node children(Node node, String reader) {
    List<Node> parts = new ArrayList<>();
    for (int i = 0; i < node.children().size(); i++) {
      Node part = node.child(i);
      if (binding.placement(part).isPresent()) {
        Source table = new Source(List.of(Node.of(Kind.SEQUENCE, table(node, i))), List.of());
        FromItem item = node.child(i + 1).item();
        List<String> columns = Sql.concat(used(item, reader), joined(part, reader));
        parts.add(Node.word(subquery(table, item, columns.stream().distinct().toList())));
      } else if (!part.is("ONLY") || binding.placement(node.child(i + 1)).isEmpty()) {
        parts.add(in(part, reader));
      }
    }
    return node.with(parts);
  }

  private static List<Node> table(Node list, int place) {
    if (place + 1 == list.children().size()
        || !list.child(place + 1).is(Kind.ALIAS)
        || !list.child(place + 1).children().isEmpty()) {
      throw new Declined("it renames the columns of " + list.child(place));
    }
    boolean only = place > 0 && list.child(place - 1).is("ONLY");
    return list.children().subList(only ? place - 1 : place, place + 2);
  }

  /** Those of a table's columns that a join names in USING. */
  private List<String> joined(Node table, String reader) {
    return new Mentions(reader)
        .joinedColumns().stream()
            .filter(name -> planning.probes().modifiedType(table.text(), name).isPresent())
            .toList();
  }

  /** A source without any Citus table. */
  Source whole(Source source, String reader) {
    Source fetched = tables(source, reader);
    String all = reader + " " + fetched.sql();
    return new Source(
        fetched.items().stream().map(item -> in(item, all)).toList(),
        fetched.filter().stream().map(condition -> in(condition, all)).toList());
  }

  /**
   * A source without the Citus tables that are items of their own. Its subqueries stay as they are.
   *
   * @param reader the SQL that reads its rows
   */
  public Source tables(Source source, String reader) {
    if (isOneRead(source)) {
      return new Source(together(source, reader, List.of()), List.of());
    }
    List<Node> items = new ArrayList<>(source.items());
    List<Node> filter = new ArrayList<>(source.filter());
    for (int i = 0; i < items.size(); i++) {
      Node item = items.get(i);
      if (Source.isTable(item.children()) && binding.readsCitus(item)) {
        Node alias = table(item, 0).get(1);
        List<Node> own =
            filter.stream()
                .filter(condition -> condition.reads(Set.of(alias.item())))
                .filter(condition -> citus.reads(new Source(List.of(item), List.of(condition))))
                .toList();
        filter.removeAll(own);
        List<String> columns = used(alias.item(), reader + " " + new Source(items, filter).sql());
        Node rows = Node.word(subquery(new Source(List.of(item), own), alias.item(), columns));
        items.set(i, Node.of(Kind.SEQUENCE, List.of(rows, alias)));
      }
    }
    return new Source(items, filter);
  }

  /**
   * The rows of a source in which an expression has one of the values of a query of the statement.
   *
   * @throws Declined unless Citus can look for them
   */
  public Source among(Source source, String reader, Node expression, String type, String values) {
    if (!isOneRead(source)) {
      throw new Declined("Citus cannot look up its rows");
    }
    CitusSql.Argument wanted =
        new CitusSql.Argument("ARRAY(" + values + ")::" + type + "[]", type + "[]");
    Node condition = Node.word("(%s = ANY (%s))".formatted(expression, wanted.place()));
    return new Source(
        together(source.where(List.of(condition)), reader, List.of(wanted)), List.of());
  }

  /** A column that USING has merged has no alias to keep. */
  private boolean isOneRead(Source source) {
    Node items = Node.of(Kind.SEQUENCE, source.items());
    return binding.readsCitus(items)
        && !items.has(node -> node.is("USING") || node.is(Kind.QUERY))
        && citus.reads(source);
  }

  private List<Node> together(Source source, String reader, List<CitusSql.Argument> further) {
    List<FromItem> items =
        source.fromItems().stream().sorted(Comparator.comparing(FromItem::alias)).toList();
    String all = Sql.identifier("rows of " + items.get(0).alias());
    List<Node> columns = new ArrayList<>();
    List<Node> from = new ArrayList<>();
    for (FromItem item : items) {
      List<String> targets = new ArrayList<>();
      for (String name : used(item, reader)) {
        columns.add(Node.column(item, name));
        targets.add(all + ".c" + columns.size() + " AS " + name);
      }
      Node own = Node.word("LATERAL (SELECT " + Sql.list(targets) + ")");
      from.add(Node.of(Kind.SEQUENCE, List.of(own, new Node(Kind.ALIAS, item.alias(), List.of()))));
    }
    String rows = select(source, columns, Sql.numbered("c", columns.size()), further);
    from.add(0, Node.of(Kind.SEQUENCE, List.of(Node.word("(" + rows + ") " + all))));
    return from;
  }

  private String subquery(Source table, FromItem item, List<String> names) {
    List<Node> columns = names.stream().map(name -> Node.column(item, name)).toList();
    return "(" + select(table, columns, names, List.of()) + ")";
  }

  /** A function must return some column. */
  private String select(
      Source source, List<Node> columns, List<String> names, List<CitusSql.Argument> further) {
    if (columns.isEmpty()) {
      return select(source, List.of(Node.literal("true")), List.of("summa_row"), further);
    }
    if (further.isEmpty()) {
      note(Citus.parts(source));
    }
    String query = "SELECT " + Sql.list(Node.each(columns)) + " " + source.sql();
    return ColumnType.select(
        CitusSql.call(query, binding, further), names, binding.types(columns, source));
  }

  private static List<String> used(FromItem item, String reader) {
    List<String> names = new Mentions(reader).columns(item);
    if (names.contains("*")) {
      throw new Declined("it reads whole rows of " + item.alias());
    }
    return names;
  }

  private void note(Node rows) {
    planning.tieToCatalog();
    List<Node> tables = rows.find(node -> binding.placement(node).isPresent());
    distributedRows |=
        tables.stream()
            .flatMap(table -> binding.placement(table).stream())
            .anyMatch(BoundQuery.Placement::distributed);
    notes.add(
        "Citus: rows of "
            + Sql.list(Node.each(tables.stream().distinct().toList()))
            + " are fetched");
  }
}
