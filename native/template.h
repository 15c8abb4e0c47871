/* Turns a query into the text under which summa knows it, and cuts that text at its literals. */
#ifndef SUMMA_TEMPLATE_H
#define SUMMA_TEMPLATE_H

#include "summa.h"

#include "nodes/execnodes.h"

typedef struct Skeleton {
  char *pieces; /* the text, with a mark in place of each literal */
  List *literals;
} Skeleton;

/* The text has $1, $2 and so on for the query's parameters. The query is scribbled on. */
extern char *print_query(Query *query);

/* The same text with the present value of each parameter, as a literal. */
extern char *with_values(const char *text, List *parameters, PlanState *node);

extern Skeleton skeleton_of(const char *text);

/* What a string or a number in a skeleton says. */
extern char *value_of(const char *literal);

#endif
