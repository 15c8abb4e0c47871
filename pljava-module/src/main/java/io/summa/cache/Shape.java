package io.summa.cache;

import io.summa.catalog.Json;
import io.summa.query.AggregateQuery;
import io.summa.query.Source;
import io.summa.syntax.Node;
import java.util.List;

/** A state query without its states, as sorted signatures: what the cache is keyed by. */
record Shape(List<String> source, List<String> filter, List<String> keys) {
  Shape {
    source = source.stream().sorted().toList();
    filter = filter.stream().distinct().sorted().toList();
    keys = keys.stream().sorted().toList();
  }

  static Shape of(AggregateQuery query) {
    return new Shape(
        query.source().items().stream().map(Node::sql).toList(),
        query.source().filter().stream().map(Source::signature).toList(),
        query.grouping().columns().stream().map(Node::sql).toList());
  }

  static Shape read(Json json) {
    return new Shape(json.texts("source"), json.texts("filter"), json.texts("keys"));
  }

  Json write() {
    return Json.object().with("source", source).with("filter", filter).with("keys", keys);
  }
}
