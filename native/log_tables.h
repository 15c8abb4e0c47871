/*
 * Reads and writes the tables of the change log without the executor, which takes longer to start
 * than a user's single-row INSERT takes to run. No privilege is checked here.
 */
#ifndef SUMMA_LOG_TABLES_H
#define SUMMA_LOG_TABLES_H

#include "summa.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "utils/rel.h"

typedef enum LogTable { LOG_EPOCH, LOG_CHANGES, LOG_WATCHES, LOG_DELTAS } LogTable;

/* The columns of summa._change, summa._all_watches and summa._all_deltas, counted from zero. */
enum { CHANGE_RELATION, CHANGE_WEIGHT, CHANGE_WRITER, CHANGE_OPEN, CHANGE_WIDTH };
enum { WATCH_OWNER, WATCH_ID, WATCH_RELATION, WATCH_COLUMNS, WATCH_WIDTH };
enum {
  DELTA_RELATION,
  DELTA_IDS,
  DELTA_WEIGHT,
  DELTA_BYTES,
  DELTA_REMOVES,
  DELTA_COLUMNS,
  DELTA_READERS,
  DELTA_CELLS,
  DELTA_KEY,
  DELTA_FOOTPRINT,
  DELTA_WIDTH
};

/* A scan of one of those tables, and the row at which it stands. */
typedef struct LogScan {
  SysScanDesc scan;
  HeapTuple row;
  Datum values[DELTA_WIDTH];
  bool nulls[DELTA_WIDTH];
} LogScan;

/* Gives NULL if the table is not as the extension made it. Close it with NoLock. */
extern Relation log_open(LogTable which, LOCKMODE lock);

/* Scans the rows that name a table in the given column, and meet "more" unless that is NULL. */
extern LogScan log_scan(Relation table, int column, Oid target, ScanKey more, Snapshot snapshot);

/* Steps to the next row. After the last, it ends the scan. */
extern bool log_next(LogScan *scan);

/* The caller sees to it that the key is unique. */
extern void log_insert(Relation table, Datum *values, bool *nulls);

/* Deletes a row, unless another transaction has locked or deleted it. */
extern bool log_claim(Relation table, ItemPointer place, Snapshot snapshot);

#endif
