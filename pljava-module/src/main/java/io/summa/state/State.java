package io.summa.state;

/** A value for each group, from which that of a union of groups follows. */
public interface State {
  /** Its symbolic name, such as {@code sum(t.x^2)}. Equal signatures mean equal states. */
  String signature();

  /** The SQL type of its values. */
  String type();
}
