package io.summa.formula;

/** How large a formula may be. Each limit bounds the time or the stack of a later step. */
public final class Limits {
  /** Characters in a formula or a signature. */
  public static final int LENGTH = 10_000;

  /** Brackets, signs and exponents inside one another. */
  public static final int NESTING = 50;

  /** Operations applied to one another's results, once other aggregates are spelled out. */
  public static final int DEPTH = 200;

  /** Numbers, names and operations, once other aggregates are spelled out. */
  public static final int SIZE = 2_000;

  /** Parameters in a signature. */
  public static final int PARAMETERS = 32;

  /** The exponent of a polynomial that holds aggregations, as in {@code sum((x - avg)^k)}. */
  public static final int ORDER = 12;

  /** Significant digits in a number. */
  public static final int DIGITS = 100;

  /** Bytes in a name, as in PostgreSQL. */
  public static final int NAME = 63;

  private Limits() {}
}
