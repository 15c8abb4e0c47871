package io.summa.shard;

import io.summa.error.Declined;
import io.summa.plan.OnWorkers;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.print.CitusSql;
import io.summa.query.Binding;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.rule.Rule;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Hands Citus the plain GROUP BY of a scan, which it has its workers compute. Where it cannot, the
 * scan reads rows that are fetched, so no plan is left with a Citus table of its own.
 */
public record PushToWorkers(Planning planning) implements Rule {
  @Override
  public String name() {
    return "states from workers";
  }

  @Override
  public Optional<StatePlan> apply(StatePlan node, Notes notes) {
    Binding binding = planning.binding();
    if (!(node instanceof Scan scan) || !binding.readsCitus(Citus.parts(scan.source()))) {
      return Optional.empty();
    }
    try {
      OnWorkers pushed = pushed(scan);
      notes.add("Citus: the workers compute the states");
      return Optional.of(pushed);
    } catch (Declined declined) {
      notes.add("No " + name() + ": " + declined.reason());
      FetchRows rows = new FetchRows(planning, notes);
      String reader = CitusSql.aggregation(scan).sql();
      return Optional.of(scan.over(rows.whole(scan.source(), reader)));
    }
  }

  private static Node perRow(Scan scan) {
    List<Node> parts = new ArrayList<>(List.of(Citus.parts(scan.source())));
    parts.addAll(scan.grouping().keys());
    scan.query().calls().forEach(call -> parts.addAll(call.node().children()));
    return Node.of(Node.Kind.SEQUENCE, parts);
  }

  /**
   * The scan on the workers.
   *
   * @throws Declined if they cannot compute it
   */
  public OnWorkers pushed(Scan scan) {
    CitusSql.Aggregation plain = CitusSql.aggregation(scan);
    Optional<String> obstacle = new Citus(planning.binding()).obstacle(perRow(scan), plain.sql());
    if (obstacle.isPresent()) {
      throw new Declined(obstacle.get());
    }
    planning.tieToCatalog();
    return new OnWorkers(scan, planning.probes().types(plain.sql(), plain.columns()));
  }
}
