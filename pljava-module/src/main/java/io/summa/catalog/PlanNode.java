package io.summa.catalog;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.List;

/** A node of a plan from EXPLAIN, which leaves out whatever does not apply to it. */
public final class PlanNode {
  /** The properties that summa reads. */
  public enum Property {
    STRATEGY("Strategy"),
    JOIN_TYPE("Join Type"),
    SCHEMA("Schema"),
    RELATION("Relation Name"),
    ALIAS("Alias"),
    FILTER("Filter"),
    JOIN_FILTER("Join Filter"),
    HASH_CONDITION("Hash Cond"),
    SORT_KEY("Sort Key"),
    GROUP_KEY("Group Key"),
    GROUPING_SETS("Grouping Sets"),
    OUTPUT("Output"),
    PROVIDER("Custom Plan Provider"),
    REMOTE_RELATIONS("Relations");

    private final String label;

    Property(String label) {
      this.label = label;
    }
  }

  private final JsonObject json;

  PlanNode(Opaque plan) {
    json = plan.json().getAsJsonObject();
  }

  public String type() {
    return json.get("Node Type").getAsString();
  }

  double rows() {
    return json.get("Plan Rows").getAsDouble();
  }

  double cost() {
    return json.get("Total Cost").getAsDouble();
  }

  boolean usesCitus() {
    return (has(Property.PROVIDER) && text(Property.PROVIDER).startsWith("Citus"))
        || inputs().stream().anyMatch(PlanNode::usesCitus);
  }

  public List<PlanNode> inputs() {
    return items("Plans").stream().map(Opaque::new).map(PlanNode::new).toList();
  }

  public boolean has(Property property) {
    return json.has(property.label);
  }

  public String text(Property property) {
    return json.get(property.label).getAsString();
  }

  public List<String> texts(Property property) {
    return items(property.label).stream().map(JsonElement::getAsString).toList();
  }

  private List<JsonElement> items(String label) {
    return json.has(label) ? json.getAsJsonArray(label).asList() : List.of();
  }
}
