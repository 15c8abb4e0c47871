/* The counters of each query shape, in shared memory, which the view summa.activity shows. */
#ifndef SUMMA_ACTIVITY_H
#define SUMMA_ACTIVITY_H

#include "summa.h"

#include "portability/instr_time.h"

#include "shape.h"

typedef struct Call {
  const char *miss; /* why it was no hit, or NULL */
  bool vague;       /* whether a refusal would say more than that */
  bool answered;    /* by summa's plan, as a call that had to fill an entry is too */
  int64 spent;      /* in summa, in microseconds */
} Call;

extern void activity_start(void);

extern void count_call(const Shape *shape, const Call *call);

/* Notes how long the query as written took to give all of its rows. */
extern void count_plain_run(const Shape *shape, int64 microseconds);

/* Notes why the planner or the worker leaves a shape alone, or with NULL that it does not. */
extern void note_refusal(const Shape *shape, const char *refusal);

/* Microseconds on a clock that nobody sets. */
static inline int64 stopwatch(void) {
  instr_time now;
  INSTR_TIME_SET_CURRENT(now);
  return (int64)INSTR_TIME_GET_MICROSEC(now);
}

#endif
