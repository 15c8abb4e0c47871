/* Tells the queries that are summa's business from all others. */
#ifndef SUMMA_CANDIDATE_H
#define SUMMA_CANDIDATE_H

#include "summa.h"

#include "nodes/parsenodes.h"

typedef struct Candidate {
  bool aggregates;
  bool tracked;
  bool calls_summa;
  const char *obstacle; /* why it must run plainly, or NULL */
  double pages;         /* of its tables together */
  double rows;
  List *parameters; /* each Param once */
} Candidate;

/* Looks only at the top of a query, and so costs next to nothing. */
extern bool may_aggregate(const Query *query);

extern Candidate examine(Query *query);

#endif
