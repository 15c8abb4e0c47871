package io.summa.formula;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * One of PostgreSQL's mathematical functions whose domain is known, so that a test can keep it from
 * raising an error.
 */
public record MathFunction(String name, List<String> types, Domain domain) {
  /** Where a function has a value. */
  public enum Domain {
    EVERYWHERE,
    FINITE,
    /** From -1 to 1. */
    UNIT,
    FROM_ONE,
    /** A finite number, and a divisor other than zero. */
    DIVISION,
    /** Any number, and a count of decimal places that a float can have. */
    PLACES
  }

  static final String CATALOG = "\"pg_catalog\".";
  static final String PI = CATALOG + "\"pi\"";

  static final String FLOAT = "double precision";
  private static final List<MathFunction> ALL = all();

  static final MathFunction MOD = named("mod", 2).orElseThrow();
  static final MathFunction ROUND = named("round", 1).orElseThrow();

  public MathFunction {
    types = List.copyOf(types);
  }

  private static List<MathFunction> all() {
    List<MathFunction> all = new ArrayList<>();
    add(all, "pi", Domain.EVERYWHERE);
    add(all, "floor ceil ceiling round trunc cbrt erf erfc", Domain.EVERYWHERE, FLOAT);
    add(all, "atan atand sinh cosh tanh asinh degrees radians", Domain.EVERYWHERE, FLOAT);
    add(all, "atan2 atan2d", Domain.EVERYWHERE, FLOAT, FLOAT);
    add(all, "sin cos tan cot sind cosd tand cotd", Domain.FINITE, FLOAT);
    add(all, "asin acos asind acosd atanh", Domain.UNIT, FLOAT);
    add(all, "acosh", Domain.FROM_ONE, FLOAT);
    add(all, "mod", Domain.DIVISION, "numeric", "numeric");
    add(all, "round trunc", Domain.PLACES, "numeric", "integer");
    return List.copyOf(all);
  }

  private static void add(List<MathFunction> all, String names, Domain domain, String... types) {
    for (String name : names.split(" ", -1)) {
      all.add(new MathFunction(name, List.of(types), domain));
    }
  }

  static Optional<MathFunction> named(String name, int arity) {
    return ALL.stream().filter(f -> f.name.equals(name) && f.types.size() == arity).findFirst();
  }

  /** The one that has this qualified name and takes these types, if there is one. */
  public static Optional<MathFunction> of(String function, List<String> types) {
    return ALL.stream()
        .filter(f -> f.qualified().equals(function) && f.types.equals(types))
        .findFirst();
  }

  /** Whether a qualified name is that of any of PostgreSQL's own functions. */
  public static boolean isInCatalog(String function) {
    return function.startsWith(CATALOG);
  }

  String qualified() {
    return CATALOG + '"' + name + '"';
  }
}
