/* Deltas, in just the form that sql/3-tracking/4-deltas.sql gives them. */
#ifndef SUMMA_DELTA_H
#define SUMMA_DELTA_H

#include "log_tables.h"

#include "commands/trigger.h"
#include "lib/stringinfo.h"
#include "utils/array.h"

/* What the watches of a table ask for. */
typedef struct Watches {
  Bitmapset *columns;
  List *readers; /* in order, and NIL if nobody watches */
  int64 latest;
} Watches;

/* The elements of the signs' array, and then of each column's, with commas and without braces. */
typedef struct Cells {
  int count;
  StringInfoData texts[FLEXIBLE_ARRAY_MEMBER];
} Cells;

/* delta_capture.c. Each gives false or NULL where the case is one for PL/pgSQL. */
extern bool delta_read_watches(Relation source, Snapshot snapshot, Watches *watches);
extern Cells *delta_capture(const TriggerData *trigger, const Bitmapset *columns);

/* delta_store.c */
extern Cells *delta_new_cells(int count);

/* Stores the delta of one statement, and says whether a compaction is due. */
extern bool delta_keep(Relation deltas, Oid target, const Watches *watches, Cells *cells,
                       bool removes);

/* Merges tiny deltas, and says whether the rest need summa._compact. */
extern bool delta_compact(Relation deltas, Oid target, const Watches *watches,
                          TransactionId horizon, Snapshot snapshot);

#endif
