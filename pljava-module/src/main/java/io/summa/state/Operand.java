package io.summa.state;

import java.util.List;

/**
 * A value that a query computes for each row.
 *
 * @param sql canonical SQL that needs no further brackets; equal text means an equal value
 * @param type its base type as {@code format_type} prints it, without a modifier
 * @param operator what it does to its inputs: {@link #OPAQUE}, {@link #CONSTANT}, {@link #CAST}, or
 *     the name of a built-in operator or function on numbers, such as {@code *} or {@code ln}
 */
public record Operand(String sql, String type, String operator, List<Operand> inputs) {
  /** A column, or an expression that is not taken apart. */
  public static final String OPAQUE = "";

  /** A finite number. Its one input's {@code sql} is the bare digits. */
  public static final String CONSTANT = "constant";

  /** A conversion between two types of number. */
  public static final String CAST = "cast";

  public Operand {
    inputs = List.copyOf(inputs);
  }

  public static Operand opaque(String sql, String type) {
    return new Operand(sql, type, OPAQUE, List.of());
  }
}
