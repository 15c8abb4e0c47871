package io.summa.benchmark.suite;

import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A hundred sums of line items, under predicates that are built from eight conditions. */
public final class PredicateSuite implements Suite {
  private static final List<String> CONDITIONS =
      List.of(
          "l_returnflag = 'R'",
          "l_shipmode = 'AIR'",
          "l_quantity < 24",
          "l_discount > 0.04",
          "l_tax < 0.03",
          "l_shipdate < '1995-06-01'",
          "l_linenumber <= 2",
          "l_commitdate < l_receiptdate");

  @Override
  public String name() {
    return "predicates";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    bench.postgres().load(Tpch.table(TpchTable.LINE_ITEM, bench.scale()));
    Random random = new Random(1);
    List<String> forms = List.of("%s AND %s", "%s OR %s", "%s AND NOT %s", "%s AND (%s OR %s)");
    List<String> predicates =
        Stream.generate(
                () ->
                    forms
                        .get(random.nextInt(forms.size()))
                        .formatted(
                            random
                                .ints(0, 8)
                                .distinct()
                                .limit(3)
                                .mapToObj(CONDITIONS::get)
                                .toArray()))
            .distinct()
            .limit(100)
            .toList();
    String query = filtered("sum(l_extendedprice)", predicates, "lineitem");
    Contender plain = Contender.of("the plain query", () -> bench.postgres().query(query));
    Contender rewritten = bench.summa().planned("100 FILTER sums", query);
    List<String> queries =
        predicates.stream()
            .map(p -> "SELECT sum(l_extendedprice) FROM lineitem WHERE " + p)
            .toList();
    Contender each = Contender.of("running each", () -> bench.postgres().queryEach(queries));
    Contender batch = bench.summa().batch("100 separate queries", queries);
    return List.of(
        Figure.comparison(
            bench.race().briefly().run(rewritten, plain), rewritten, plain, Target.asFast(5)),
        Figure.comparison(bench.race().briefly().run(batch, each), batch, each, Target.asFast(25)));
  }

  static String filtered(String call, List<String> predicates, String table) {
    return predicates.stream()
        .map(p -> call + " FILTER (WHERE " + p + ")")
        .collect(Collectors.joining(", ", "SELECT ", " FROM " + table));
  }
}
