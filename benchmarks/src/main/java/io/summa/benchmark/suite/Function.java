package io.summa.benchmark.suite;

import java.util.Locale;

/** The sixteen aggregates of the paper's experiments, as each system spells them. */
enum Function {
  MIN,
  MAX,
  SUM,
  AVG,
  COUNT,
  STDDEV,
  VARIANCE,
  QUADRATIC_MEAN("sqrt(avg(@ * @))"),
  CUBIC_MEAN("cbrt(avg(@ * @ * @))"),
  GEOMETRIC_MEAN("exp(avg(ln(@)))"),
  HARMONIC_MEAN("1 / avg(1 / @)"),
  SKEWNESS("skewness(@) * (count(@) - 2) / sqrt(count(@) * (count(@) - 1))"),
  KURTOSIS("kurtosis_pop(@)"),
  FIRST_QUARTILE(0.25),
  MEDIAN(0.5),
  THIRD_QUARTILE(0.75);

  final String summa;
  final String postgres;
  final String duckDb;

  Function() {
    summa = name().toLowerCase(Locale.ROOT) + "(@)";
    postgres = summa;
    duckDb = summa;
  }

  Function(String duckDb) {
    summa = "summa." + name().toLowerCase(Locale.ROOT) + "(@)";
    postgres = summa.replace("summa.", "plpgsql_");
    this.duckDb = duckDb;
  }

  Function(double share) {
    summa = "summa.approx_quantile(@, " + share + ")";
    postgres = "percentile_cont(" + share + ") WITHIN GROUP (ORDER BY @)";
    duckDb = "quantile_cont(@, " + share + ")";
  }

  boolean isApproximate() {
    return summa.contains("approx");
  }
}
