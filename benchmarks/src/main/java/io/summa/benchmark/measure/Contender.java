package io.summa.benchmark.measure;

import java.sql.SQLException;

/**
 * One way to get an answer. Only its work is timed.
 *
 * @param tolerance how far its floats may lie from those of the first contender, relatively
 * @param prime runs at the start of each turn, since other contenders have run in between
 * @param before runs before each repetition
 * @param after runs after each repetition
 */
public record Contender(
    String name, Work work, double tolerance, Step prime, Step before, Step after) {
  private static final double PROMISED_TOLERANCE = 1e-9;

  /** What is timed. */
  @FunctionalInterface
  public interface Work {
    Rows run() throws SQLException;
  }

  /** What is not. */
  @FunctionalInterface
  public interface Step {
    void run() throws SQLException;
  }

  public static Contender of(String name, Work work) {
    return new Contender(name, work, PROMISED_TOLERANCE, () -> {}, () -> {}, () -> {});
  }

  /** For an approximate answer. */
  public Contender within(double tolerance) {
    return new Contender(name, work, tolerance, prime, before, after);
  }

  public Contender primedBy(Step prime) {
    return new Contender(name, work, tolerance, prime, before, after);
  }

  public Contender beforeEach(Step before) {
    return new Contender(name, work, tolerance, prime, before, after);
  }

  public Contender afterEach(Step after) {
    return new Contender(name, work, tolerance, prime, before, after);
  }
}
