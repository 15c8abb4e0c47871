package io.summa.formula;

import java.util.List;

/**
 * A declared aggregate.
 *
 * @param text the formula as its author wrote it
 */
public record Definition(String name, List<Argument> arguments, String text, Formula formula) {
  public Definition {
    arguments = List.copyOf(arguments);
  }

  /** A parameter of the signature. A constant one has the same value in every row. */
  public record Argument(String name, boolean constant) {}
}
