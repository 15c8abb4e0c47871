package io.summa.approx;

import io.summa.catalog.Database;
import io.summa.catalog.Synopses;
import io.summa.query.Binding;
import java.util.List;

/** Builds synopses from one budget of cells. */
public final class Builder {
  private Builder() {}

  /** Takes each as {@code summa._prepare_synopsis} describes it. */
  public static void build(
      Database database, List<Synopses.Given> described, int cells, boolean backslashes) {
    List<Specification> specifications =
        described.stream().map(given -> Specification.bind(database, given, backslashes)).toList();
    List<Survey> surveys =
        specifications.stream().map(specification -> new Survey(specification, cells)).toList();
    List<CubeSizes> shapes = surveys.stream().map(survey -> survey.shape(cells)).toList();
    List<Integer> shares = CubeSizes.divide(shapes, cells);
    for (int i = 0; i < specifications.size(); i++) {
      fill(
          specifications.get(i),
          surveys.get(i),
          shapes.get(i).within(shares.get(i)),
          shares.get(i));
    }
  }

  private static void fill(Specification specification, Survey survey, int[] slabs, int cells) {
    List<List<String>> cuts = survey.cuts(slabs);
    Layout layout =
        specification.layout().sized(cuts.stream().map(some -> some.size() + 2).toList());
    Synopses.Placement placement = survey.placement(cuts);
    Load load = new Load(layout, placement, specification.table(), specification.draw(0));
    Binding binding = specification.binding();
    Synopses synopses = new Synopses(binding.database());
    String statement =
        load.statement(
            synopses, survey.step(2, "filling the cube"), survey.step(3, "drawing the sample"));
    synopses.build(
        new Synopses.Build(
            specification.given().name(),
            cells,
            binding.dependencies(),
            layout.write(specification.given().layout()),
            placement,
            statement));
  }
}
