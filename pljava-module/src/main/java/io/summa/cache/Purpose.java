package io.summa.cache;

/** Why the cache is consulted. */
public enum Purpose {
  /** To answer a query, storing what is worth it. */
  ANSWER,
  /** To store its states, however dear that is. */
  PREFETCH,
  /** To see whether what is stored would answer it. Nothing is checked. */
  READ,
  /** To say what answering would do, with nothing stored. */
  EXPLAIN
}
