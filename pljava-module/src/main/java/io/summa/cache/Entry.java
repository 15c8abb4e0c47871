package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.catalog.Wide;
import io.summa.plan.Buckets;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** The states that one scan has stored, or that a plan will have one store. */
final class Entry {
  /** One of its columns, counted from 1. */
  record Column(Entry entry, int position, Entries.Column content) {
    /** Nothing for an entry that is yet to be filled. */
    Optional<BigDecimal> total() {
      return entry.found.map(stored -> stored.totals().get(position - 1));
    }

    /** Stands for this column from one attempt to the next. */
    String identity() {
      return entry.found.map(Entries.Found::id).orElse(0L) + "." + position;
    }
  }

  private final Optional<Entries.Found> found;
  private final Optional<Entries.Fill> fill;
  private final Entries.Description description;
  private final long groups;
  private final List<Column> columns = new ArrayList<>();

  Entry(Entries.Found found) {
    this(Optional.of(found), found.fill(), found.description(), found.groups());
  }

  Entry(Entries.Fill fill, double groups) {
    this(Optional.empty(), Optional.of(fill), fill.description(), Math.round(groups));
  }

  private Entry(
      Optional<Entries.Found> found,
      Optional<Entries.Fill> fill,
      Entries.Description description,
      long groups) {
    this.found = found;
    this.fill = fill;
    this.description = description;
    this.groups = groups;
    description
        .columns()
        .forEach(content -> columns.add(new Column(this, columns.size() + 1, content)));
  }

  Optional<Entries.Found> found() {
    return found;
  }

  /** How it is computed, if that is yet to happen or it depends on parameters. */
  Optional<Entries.Fill> fill() {
    return fill;
  }

  boolean isPlanned() {
    return found.isEmpty();
  }

  boolean hasParameters() {
    return fill.filter(own -> !own.parameters().isEmpty()).isPresent();
  }

  /** Whether it must first take in some changes. */
  boolean isBehind() {
    return found.filter(stored -> stored.status() != Entries.Status.FRESH).isPresent();
  }

  Entries.Shape shape() {
    return description.shape();
  }

  Optional<Wide> wide() {
    return description.wide();
  }

  Optional<Buckets> buckets() {
    return wide().flatMap(Wide::buckets).map(Buckets::of);
  }

  List<ColumnType> keyTypes() {
    return description.keyTypes();
  }

  /** An estimate, if it is yet to be filled. */
  long groups() {
    return groups;
  }

  List<Column> columns() {
    return Collections.unmodifiableList(columns);
  }

  /** Nothing if the fill will choose them. */
  Optional<List<Optional<Long>>> widths() {
    return found.map(Entries.Found::widths).or(() -> fill.flatMap(Entries.Fill::widths));
  }

  /** A later entry has a greater one. */
  long age() {
    return found.map(Entries.Found::id).orElse(Long.MAX_VALUE);
  }
}
