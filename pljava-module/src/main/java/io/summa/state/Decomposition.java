package io.summa.state;

import java.util.List;
import java.util.Optional;

/** One call of an aggregate, as a finalizer over states. */
public interface Decomposition {
  /** The states that {@link #value} and {@link #doubt} read. */
  List<State> states();

  /** SQL for the aggregate's result, of the aggregate's own type. */
  String value(StateColumns columns);

  /** A condition that is true of a group whose states are too rounded to give the result. */
  Optional<String> doubt(StateColumns columns);
}
