package io.summa.formula;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The functions that a formula may call beyond those of the language. */
public interface Names {
  /** Knows only PostgreSQL's mathematical functions. */
  Names NONE =
      new Names() {
        @Override
        public Meaning lookUp(@Nullable String schema, String name, int arity) {
          return MathFunction.named(name, arity)
              .filter(function -> schema == null)
              .<Meaning>map(function -> new Scalar(function.qualified(), function.types()))
              .orElseGet(Unknown::new);
        }

        @Override
        public List<String> aggregates() {
          return List.of();
        }
      };

  /** What a call with this many arguments means. */
  Meaning lookUp(@Nullable String schema, String name, int arity);

  /** The declared aggregates that need no schema, from which to suggest one. */
  List<String> aggregates();

  /** What a name stands for. */
  sealed interface Meaning {}

  /** Another declared aggregate. */
  record Declared(Definition definition) implements Meaning {}

  /**
   * An IMMUTABLE function from numbers to a number.
   *
   * @param function its name, qualified and quoted
   * @param types the type of each argument
   */
  record Scalar(String function, List<String> types) implements Meaning {
    public Scalar {
      types = List.copyOf(types);
    }
  }

  /**
   * A function that exists but does not fit.
   *
   * @param reason what follows its name in the message, such as "is not IMMUTABLE"
   */
  record Unfit(String reason, String hint) implements Meaning {}

  /** Nothing has this name. */
  record Unknown() implements Meaning {}
}
