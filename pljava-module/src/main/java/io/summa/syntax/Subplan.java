package io.summa.syntax;

/** A SELECT that a rule has planned. It is printed only when the statement around it is. */
public interface Subplan {
  String sql();
}
