package io.summa.state;

/** Says where a group's states are, in the SELECT that is being written. */
public interface StateColumns {
  /** SQL for the state's value, which needs no further brackets. */
  String of(State state);
}
