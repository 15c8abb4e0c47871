package io.summa.benchmark.report;

/** What the time of a subject should be, beside that of a baseline. */
public sealed interface Target {
  static Target asFast(double factor) {
    return new AsFast(factor);
  }

  static Target atMost(double factor) {
    return new AtMost(factor);
  }

  /** The ratio is only reported. */
  static Target none() {
    return new None();
  }

  /** The subject is at least {@code factor} times as fast. */
  record AsFast(double factor) implements Target {}

  /** The subject takes at most {@code factor} times the time. */
  record AtMost(double factor) implements Target {}

  /** Any ratio will do. */
  record None() implements Target {}
}
