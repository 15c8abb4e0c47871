/* The shape of a query: its text as it was sent, with a parameter in place of each constant. */
#ifndef SUMMA_SHAPE_H
#define SUMMA_SHAPE_H

#include "summa.h"

#include "nodes/plannodes.h"

typedef struct Shape {
  Oid role;
  uint64 hash; /* 0 if there is no text, as in the body of a BEGIN ATOMIC function */
  char *text;
} Shape;

/* The shape belongs to the current role. */
extern Shape shape_of(const char *query);

/* The same for one of the statements in a text. */
extern Shape shape_of_statement(const char *source, const PlannedStmt *statement);

#endif
