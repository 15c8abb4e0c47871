package io.summa.regression;

import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Two random tables, t and u, of the same columns, with random rows and writes. */
final class RandomSchema {
  static final String TYPES =
      """
      CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
      CREATE DOMAIN small AS integer CHECK (VALUE < 100);
      CREATE DOMAIN tag AS text COLLATE "C";
      CREATE COLLATION other (locale = 'C.utf8');
      """;

  /**
   * A type. Its floats are binary fractions, so that PostgreSQL's own sums are exact. Its equal
   * values print alike, since SQL leaves open which of them stands for a group.
   *
   * @param uses n for a number, s for sum, m for min and max, k for a key, g for a key without an
   *     order, b for Boolean
   */
  record Type(String name, String uses, List<String> values) {
    Type(String name, String uses, String values) {
      this(name, uses, List.of(values.split("\\|", -1)));
    }
  }

  record Column(String name, Type type) {}

  private static final List<Type> ALL =
      List.of(
          new Type("integer", "nsmk", "0|1|2|3|-4|7|60000"),
          new Type("smallint", "nsmk", "0|1|2|-3|90"),
          new Type("bigint", "nsmk", "0|1|5|-2|70000"),
          new Type("numeric", "nsmk", "0|1.0|2.50|-3.125|10|0.0625"),
          new Type("numeric", "nsmk", "1.5|2|NaN|Infinity|-Infinity|7.250|3|4.0"),
          new Type("numeric(7, 2)", "nsmk", "0|1.25|2.5|-8|100.75"),
          new Type("float8", "nsmk", "0.5|1|2.25|3|8|0.125|11"),
          new Type("float8", "nsmk", "0|-1.5|2|4.75|-6|NaN|Infinity|-Infinity|1|3|5"),
          new Type("real", "nsmk", "0|0.5|-2|3.25|16"),
          new Type("small", "nsmk", "0|1|2|5|-1"),
          new Type("interval", "smk", "1 hour|2 days|-90 minutes|1 mon 3 days|0.5 seconds"),
          new Type("money", "smk", "1.25|-3|0|1000.10"),
          new Type("text", "mk", "a|B|b||é|it's|\\|NULL|{x,\"y\"}"),
          new Type("text COLLATE other", "mk", "a|B|b|É|z z"),
          new Type("varchar(4)", "mk", "x|xy|Y|"),
          new Type("char(3)", "mk", "a|ab|Z"),
          new Type("tag", "mk", "p|Q|r"),
          new Type("mood", "mk", "sad|fine|glad"),
          new Type("date", "mk", "2024-01-31|2024-02-01|2024-02-29|infinity|1999-12-31"),
          new Type(
              "timestamptz",
              "mk",
              "2024-01-31 23:30Z|2024-02-01 00:30Z|-infinity|2024-06-01 12:00:00.5Z"),
          new Type("boolean", "bk", "t|f"),
          new Type("integer[]", "mk", "{}|{1}|{1,2}|{NULL}|{{1,2},{3,4}}"),
          new Type("jsonb", "k", "1|\"a\"|null|{\"a\": [1, 2]}|[]"),
          new Type("json", "", "1|{\"a\":  1}|null"),
          new Type("bytea", "k", "\\x|\\x00ff|abc"));

  /** PostgreSQL can group the first only by sorting, and the second only by hashing. */
  private static final List<Type> ONE_METHOD =
      List.of(new Type("bit(3)", "k", "000|101|111"), new Type("xid", "g", "5|6|700"));

  /** Enough values for an entry of several pages. */
  private static final List<Type> MANY_VALUES =
      List.of(
          many("integer", "nsmk", i -> String.valueOf(i * i / 50 - 700)),
          many("text", "mk", i -> "w" + i),
          many(
              "timestamptz",
              "mk",
              i -> Instant.ofEpochSecond(1_700_000_000 + 5000L * i).toString()),
          many("date", "mk", i -> LocalDate.ofEpochDay(19_000 + i).toString()));

  private final Random random;
  private final boolean large;
  private final List<Column> columns = new ArrayList<>();

  RandomSchema(Random random) {
    this.random = random;
    List<String> names =
        List.of("a", "b", "k1", "c1", "\"Größe €\"", "v1", "\"order\"", "count", "id");
    for (String name : names) {
      columns.add(new Column(name, ALL.get(random.nextInt(columns.size() < 3 ? 10 : ALL.size()))));
    }
    large = random.nextInt(5) == 0;
    for (int i = 0; large && i < 5; i++) {
      columns.add(new Column("many" + i, MANY_VALUES.get(random.nextInt(MANY_VALUES.size()))));
    }
    if (random.nextInt(3) == 0) {
      columns.add(new Column("sorted", ONE_METHOD.get(0)));
      columns.add(new Column("hashed", ONE_METHOD.get(1)));
    }
  }

  private static Type many(String name, String uses, IntFunction<String> value) {
    return new Type(name, uses, IntStream.range(0, 500).mapToObj(value).toList());
  }

  /** Whether t has too many rows to be joined with itself. */
  boolean isLarge() {
    return large;
  }

  String create() {
    String definition =
        "(part integer, "
            + columns.stream()
                .map(c -> c.name() + " " + c.type().name())
                .collect(Collectors.joining(", "))
            + ")";
    boolean partitioned = random.nextInt(4) == 0;
    return "DROP TABLE IF EXISTS t, u; CREATE TABLE u "
        + definition
        + "; CREATE TABLE t "
        + definition
        + (partitioned
            ? " PARTITION BY LIST (part); CREATE TABLE t0 PARTITION OF t FOR VALUES IN (0); CREATE TABLE t1 PARTITION OF t DEFAULT"
            : "")
        + "; "
        + insert("t", large ? 700 : 1 + random.nextInt(60))
        + "; "
        + insert("u", 1 + random.nextInt(8))
        + (random.nextBoolean() ? "; ANALYZE t, u" : "")
        + (random.nextInt(4) > 0 ? "; SELECT summa.track('t'), summa.track('u')" : "");
  }

  private String insert(String table, int rows) {
    return Stream.generate(
            () ->
                columns.stream()
                    .map(c -> random.nextInt(7) == 0 ? "NULL" : value(c))
                    .collect(Collectors.joining(", ", "(" + random.nextInt(3) + ", ", ")")))
        .limit(rows)
        .collect(Collectors.joining(", ", "INSERT INTO " + table + " VALUES ", ""));
  }

  String write() {
    Column column = column("k");
    Column other = column("");
    String where = " WHERE " + column.name() + " = " + value(column);
    return switch (random.nextInt(12)) {
      case 0, 1, 2 -> "DELETE FROM t" + where;
      case 3, 4 ->
          "UPDATE t SET "
              + other.name()
              + " = "
              + (random.nextBoolean() ? "NULL" : value(other))
              + where;
      case 5 -> "UPDATE t SET part = " + random.nextInt(3) + where;
      case 6 -> insert("u", 1);
      case 7 -> "BEGIN; DELETE FROM t; ROLLBACK";
      default -> insert("t", 1 + random.nextInt(5));
    };
  }

  /** A column to group by. Those that allow only one method come up often. */
  Column key() {
    List<Column> awkward =
        columns.stream().filter(column -> ONE_METHOD.contains(column.type())).toList();
    return !awkward.isEmpty() && random.nextInt(3) == 0
        ? awkward.get(random.nextInt(awkward.size()))
        : column("k");
  }

  /** A column that has a use, or a number if none has. */
  Column column(String use) {
    List<Column> fitting =
        columns.stream().filter(column -> column.type().uses().contains(use)).toList();
    return fitting.isEmpty() ? columns.get(0) : fitting.get(random.nextInt(fitting.size()));
  }

  String value(Column column) {
    List<String> values = column.type().values();
    return "'" + values.get(random.nextInt(values.size())).replace("'", "''") + "'";
  }
}
