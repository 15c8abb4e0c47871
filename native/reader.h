/* Answers one query from a stored plan, and only reads. */
#ifndef SUMMA_READER_H
#define SUMMA_READER_H

#include "summa.h"

#include "nodes/execnodes.h"

typedef struct Question {
  const char *text;
  List *parameters;
  PlanState *node;     /* has the values of those, and the columns of the answer */
  bool dear;           /* whether the plain plan is so slow that a short wait may pay */
  const char *context; /* when the statement began */
} Question;

/* Why no query can be answered just now, or NULL. */
extern const char *obstacle_now(void);

/* Gives NULL if the rows are the answer, and otherwise why not. Without rows, it is a dry run. */
extern const char *answer(const Question *question, Tuplestorestate *rows);

#endif
