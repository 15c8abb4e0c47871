/* Turns a query into the text under which summa knows it, and cuts that text at its literals. */
#ifndef SUMMA_TEMPLATE_H
#define SUMMA_TEMPLATE_H

#include "summa.h"

#include "nodes/execnodes.h"
#include "nodes/parsenodes.h"

typedef struct Skeleton {
  char *pieces; /* the text, with a mark in place of each literal */
  List *literals;
} Skeleton;

/* Each parameter is printed as a literal of its present value. Raises an error if a value would not
 * read back. */
extern char *print_query(const Query *query, List *parameters, PlanState *node);

extern Skeleton skeleton_of(const char *text);

/* What a string or a number in a skeleton says. */
extern char *value_of(const char *literal);

#endif
