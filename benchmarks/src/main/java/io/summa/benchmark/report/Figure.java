package io.summa.benchmark.report;

import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Duration;

/** One row of the report. A cell that does not apply is empty. */
public record Figure(
    String name, String measured, String baseline, String ratio, String target, Verdict verdict) {

  /** Whether the target was met. */
  public enum Verdict {
    MET,
    MISSED,
    NO_TARGET;

    static Verdict of(boolean met) {
      return met ? MET : MISSED;
    }
  }

  /** Two contenders of one race, side by side. */
  public static Figure comparison(
      Medians medians, Contender subject, Contender baseline, Target target) {
    return comparison(
        subject.name() + ", against " + baseline.name(),
        medians.of(subject),
        medians.of(baseline),
        target);
  }

  /** Two times, side by side. */
  public static Figure comparison(String name, Duration subject, Duration baseline, Target target) {
    String time = format(subject);
    String baselineTime = format(baseline);
    double share = (double) subject.toNanos() / baseline.toNanos();
    if (target instanceof Target.AsFast goal) {
      Verdict verdict = Verdict.of(1 / share >= goal.factor());
      return new Figure(
          name, time, baselineTime, asFast(1 / share), asFast(goal.factor()), verdict);
    }
    if (target instanceof Target.AtMost goal) {
      Verdict verdict = Verdict.of(share <= goal.factor());
      return new Figure(
          name, time, baselineTime, theTime(share), "at most " + theTime(goal.factor()), verdict);
    }
    String ratio = share < 1 ? asFast(1 / share) : theTime(share);
    return new Figure(name, time, baselineTime, ratio, "", Verdict.NO_TARGET);
  }

  /** A time with nothing to compare it to. */
  public static Figure time(Medians medians, Contender subject) {
    return new Figure(subject.name(), format(medians.of(subject)), "", "", "", Verdict.NO_TARGET);
  }

  /** Something other than a time, such as a count of mismatches. */
  public static Figure observation(String name, String measured, String target, boolean met) {
    return new Figure(name, measured, "", "", target, Verdict.of(met));
  }

  /** The same with no target, and perhaps something to set beside it. */
  public static Figure observation(String name, String measured, String baseline) {
    return new Figure(name, measured, baseline, "", "", Verdict.NO_TARGET);
  }

  /** The same figure, named as one of several variants. */
  public Figure under(String variant) {
    return new Figure(variant + ": " + name, measured, baseline, ratio, target, verdict);
  }

  private static String asFast(double factor) {
    return round(factor) + "× as fast";
  }

  private static String theTime(double factor) {
    return round(factor) + "× the time";
  }

  static String format(Duration time) {
    double milliseconds = time.toNanos() / 1e6;
    return milliseconds < 1000 ? round(milliseconds) + " ms" : round(milliseconds / 1000) + " s";
  }

  public static String round(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(3)).stripTrailingZeros().toPlainString();
  }
}
