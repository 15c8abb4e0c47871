package io.summa.state;

/** Says where a finalizer finds each state. */
@FunctionalInterface
public interface StateColumns {
  /** An expression of the state's type that needs no further brackets. */
  String of(State state);
}
