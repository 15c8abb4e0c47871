/* Deltas, in just the form that sql/3-tracking/4-deltas.sql gives them. */
#ifndef SUMMA_DELTA_H
#define SUMMA_DELTA_H

#include "log_tables.h"

#include "commands/trigger.h"
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/multirangetypes.h"

/* What the watches of a table ask for. Both arrays are in order, and NULL if nobody watches. */
typedef struct Watches {
  ArrayType *columns;
  ArrayType *readers;
  int width;    /* the number of columns */
  int64 latest; /* the tick of the newest watch, which only delta_read_watches gives */
} Watches;

/* The elements of the signs' array, and then of each column's, with commas and without braces. */
typedef struct Cells {
  int count;
  StringInfoData texts[FLEXIBLE_ARRAY_MEMBER];
} Cells;

/* A copy of a row of summa._all_deltas. */
typedef struct Stored {
  ItemPointerData place;
  int64 id; /* its first tick */
  int64 bytes;
  bool removes;
  ArrayType *columns;
  ArrayType *cells;
} Stored;

/* Each of these three gives false or NULL where the case is one for PL/pgSQL. */
extern bool delta_read_watches(Relation source, Snapshot snapshot, Watches *watches);
extern const Watches *delta_recent_watches(Relation source);
extern Cells *delta_capture(const TriggerData *trigger, const Watches *watches);

extern void delta_forget_watches(void);
extern TypeCacheEntry *delta_range_type(void);
extern int64 delta_first_id(const LogScan *scan);
extern Stored *delta_stored(const LogScan *scan);
extern int delta_compare(const ListCell *left, const ListCell *right);

extern Cells *delta_new_cells(int count);

/* Appends a delta's signs, and those of its columns that are wanted, or for NULL all. */
extern void delta_append(Cells *cells, const Stored *delta, const Bitmapset *wanted);
extern Datum delta_cells_array(const Cells *cells, bool null_if_empty);

/* Stands for summa._unseen_cells. */
extern Datum delta_unseen_cells(PG_FUNCTION_ARGS);

/* Stores the delta of one statement, and says whether a compaction is due. */
extern bool delta_keep(Relation deltas, Oid target, const Watches *watches, Cells *cells,
                       bool removes);

/* Merges tiny deltas, and says whether the rest need summa._compact. */
extern bool delta_compact(Relation deltas, Oid target, const Watches *watches,
                          TransactionId horizon, Snapshot snapshot);

#endif
