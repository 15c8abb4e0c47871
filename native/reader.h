/* Answers one query from a stored plan, and only reads. */
#ifndef SUMMA_READER_H
#define SUMMA_READER_H

#include "summa.h"

#include "nodes/execnodes.h"
#include "nodes/parsenodes.h"

#include "shape.h"

typedef struct Question {
  const Query *query;
  List *parameters;
  PlanState *node;     /* has the values of those, and the columns of the answer */
  bool dear;           /* whether the plain plan is so slow that a short wait may pay */
  const char *context; /* when the statement began */
  uint64 ticket;       /* of the request that a miss has left */
  Shape shape;         /* under which it is counted */
  bool vague;          /* whether the worker may know a better reason for its miss */
} Question;

/* Why no query can be answered just now, or NULL. */
extern const char *obstacle_now(void);

/* Gives NULL if the rows are the answer, and otherwise why not. Without rows, it is a dry run. */
extern const char *answer(Question *question, Tuplestorestate *rows);

#endif
