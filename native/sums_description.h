/*
 * Reads what a declared aggregate's step function says, in its first lines, that a row adds to the
 * states. io.summa.state.StepDescription writes those lines and defines them. Any role can write
 * them too, so every number is checked here.
 */
#ifndef SUMMA_SUMS_DESCRIPTION_H
#define SUMMA_SUMS_DESCRIPTION_H

#include "summa.h"

#include "nodes/pg_list.h"

/* A product of so many of the smallest floats still has a scale that a numeric can hold. */
#define MAX_DEGREE 15

typedef enum TermKind {
  TERM_COUNT,
  TERM_COUNT_NEGATIVE,
  TERM_COUNT_ZERO,
  TERM_COUNT_UNDEFINED,
  TERM_SUM,
  TERM_MIN,
  TERM_MAX,
  TERM_LOG_SUM_EXP
} TermKind;

/* What a row adds to one state. The factors are places among the row's values. */
typedef struct Term {
  uint8 kind;
  uint8 degree;
  int16 slot;
  uint8 factors[MAX_DEGREE];
} Term;

/* The terms of the rows in which some arguments, the orders, have certain values. */
typedef struct Variant {
  uint64 id;
  int order_count;
  int order_arguments[2];
  int orders[2];
  List *terms;
} Variant;

/* A row's values are its arguments, and then the results of the expressions. */
typedef struct Description {
  List *expressions;
  List *variants;
} Description;

/* Gives no variants for a text that it does not understand. */
extern Description read_description(char *source, int arguments);

#endif
