package io.summa.approx;

import io.summa.catalog.Database;
import io.summa.catalog.Json;
import java.util.List;

/** Builds synopses from one budget of cells. */
public final class Builder {
  private Builder() {}

  /** Takes each as {@code summa._prepare_synopsis} describes it. */
  public static void build(
      Database database, List<Json> described, int cells, boolean backslashes) {
    List<Definition> definitions =
        described.stream().map(given -> Definition.bind(database, given, backslashes)).toList();
    List<Survey> surveys =
        definitions.stream().map(definition -> new Survey(definition, cells)).toList();
    List<Shape> shapes = surveys.stream().map(survey -> survey.shape(cells)).toList();
    List<Integer> shares = Shape.divide(shapes, cells);
    for (int i = 0; i < definitions.size(); i++) {
      fill(definitions.get(i), surveys.get(i), shapes.get(i).within(shares.get(i)), shares.get(i));
    }
  }

  private static void fill(Definition definition, Survey survey, int[] slabs, int cells) {
    List<List<String>> cuts = survey.cuts(slabs);
    Layout layout = definition.layout().sized(cuts.stream().map(some -> some.size() + 2).toList());
    Json placement = survey.placement(cuts);
    Load load = new Load(layout, placement, definition.table(), definition.draw(0));
    Json.object()
        .with("name", definition.given().text("name"))
        .with("cells", cells)
        .with("basis", definition.binding().basis())
        .with("layout", layout.write(definition.given().get("layout")))
        .with("placement", placement)
        .with(
            "statement",
            load.statement(
                survey.step(2, "filling the cube"), survey.step(3, "drawing the sample")))
        .sendTo(definition.binding().database(), "_build_synopsis");
  }
}
