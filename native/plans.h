/* A backend's copies of stored plans, which spare a hit the search and the look at the catalog. */
#ifndef SUMMA_PLANS_H
#define SUMMA_PLANS_H

#include "summa.h"

#include "executor/spi.h"
#include "lib/ilist.h"

#include "template.h"

typedef struct Copy {
  dlist_node link;
  MemoryContext memory;
  /* The texts that it serves. */
  uint64 family;
  char *context;
  Skeleton skeleton; /* with NULL for each literal that may vary */
  List *variables;   /* their positions, in the order of the plan's parameters */
  double least_cost;
  double most_cost;
  double own_cost; /* that of the query which found it */
  /* For how long. */
  uint64 generation;
  List *relations;
  uint64 triggers;
  TimestampTz expires;
  /* What it does. */
  int64 id;
  Datum row;       /* of summa._plans */
  char *statement; /* NULL if the query is best as it is written */
  SPIPlanPtr prepared;
} Copy;

typedef struct Sought {
  char *text;
  const char *context;
  Skeleton skeleton;
  uint64 family;
  double cost;
} Sought;

extern Copy *find_copy(const Sought *sought);

/* Looks among the stored plans, under the latest snapshot. Gives NULL if none serves. */
extern Copy *fetch_copy(const Sought *sought);

extern void drop_copy(Copy *copy);

/* The values that a text gives the parameters of its plan, as an array of text. */
extern Datum arguments_for(const Copy *copy, const Sought *sought);

#endif
