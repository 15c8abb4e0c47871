/*
 * A fill is one SQL statement, which runs no code of ours while it scans. So each of its scans of a
 * user's table gets a meter. That sits at the scan's condition, if there is one, since a scan may
 * go for long without giving a row.
 */
#include "progress_scans.h"

#include "progress.h"

#include "access/heapam.h"
#include "access/transam.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

/* The most rows between two reports, where there are no blocks to go by. */
#define ROWS_PER_REPORT 64

typedef struct Meter {
  ExprState probe; /* stands in for the condition */
  ExprState *condition;
  ScanState *scan;
  ExecProcNodeMtd next_row;
  int64 blocks; /* 0 unless it reads a heap from end to end */
  int64 done;
  BlockNumber block;
} Meter;

/* All of this is in the memory of the statement, and ends with it. */
typedef struct Statement {
  MemoryContextCallback ending;
  List *meters;
  Meter *latest;
  Extent extent;
  int64 rows;
  int64 largest;
  int64 all_blocks;
  bool parallel;
} Statement;

static Statement *metered;
static ExecutorStart_hook_type next_start;

/* The rows of parallel workers are not known here. */
static void report(Phase phase) {
  metered->extent.rows_done = metered->parallel ? -1 : metered->rows;
  report_progress(phase, &metered->extent);
}

static void advance(Meter *meter, int64 done) {
  done = Min(done, meter->blocks);
  if (done > meter->done) {
    metered->extent.blocks_done += done - meter->done;
    meter->done = done;
  }
  report(SCANNING);
}

/* A scan may start in the middle of its table, to keep step with another. */
static int64 blocks_behind(const HeapScanDescData *scan) {
  ParallelBlockTableScanDesc shared = (ParallelBlockTableScanDesc)scan->rs_base.rs_parallel;
  if (shared != NULL) return (int64)pg_atomic_read_u64(&shared->phs_nallocated);
  return ((int64)scan->rs_cblock + scan->rs_nblocks - scan->rs_startblock) % scan->rs_nblocks;
}

static void count_row(Meter *meter) {
  const HeapScanDescData *scan = (HeapScanDesc)meter->scan->ss_currentScanDesc;
  metered->rows++;
  if (meter->blocks == 0) {
    if (metered->rows % ROWS_PER_REPORT == 0) report(SCANNING);
  } else if (scan->rs_cblock != meter->block) {
    meter->block = scan->rs_cblock;
    advance(meter, blocks_behind(scan));
  }
}

static Datum test_row(ExprState *probe, ExprContext *context, bool *null) {
  Meter *meter = (Meter *)probe;
  count_row(meter);
  return ExecEvalExpr(meter->condition, context, null);
}

static Meter *meter_of(const PlanState *node) {
  ListCell *cell;
  foreach (cell, metered->meters)
    if (&((Meter *)lfirst(cell))->scan->ps == node) return lfirst(cell);
  return NULL;
}

static TupleTableSlot *next_row(PlanState *node) {
  if (&metered->latest->scan->ps != node) metered->latest = meter_of(node);
  Meter *meter = metered->latest;
  TupleTableSlot *row = meter->next_row(node);
  if (TupIsNull(row))
    advance(meter, meter->blocks);
  else if (meter->condition == NULL)
    count_row(meter);
  return row;
}

static void add_meter(ScanState *scan) {
  Relation table = scan->ss_currentRelation;
  int64 blocks = RelationGetNumberOfBlocks(table);
  bool whole = IsA(scan, SeqScanState) && table->rd_tableam == GetHeapamTableAmRoutine();
  Meter *meter = palloc(sizeof(Meter));
  *meter = (Meter){.probe = {.type = T_ExprState, .flags = EEO_FLAG_IS_QUAL, .evalfunc = test_row},
                   .condition = scan->ps.qual,
                   .scan = scan,
                   .next_row = scan->ps.ExecProcNodeReal,
                   .blocks = whole ? blocks : 0,
                   .block = InvalidBlockNumber};
  metered->meters = lappend(metered->meters, meter);
  metered->latest = meter;
  metered->extent.blocks_total += meter->blocks;
  metered->all_blocks += blocks;
  if (blocks >= metered->largest) {
    metered->largest = blocks;
    metered->extent.table = RelationGetRelid(table);
  }
  if (meter->condition != NULL) scan->ps.qual = &meter->probe;
  ExecSetExecProcNode(&scan->ps, next_row);
}

static void end_statement(void *argument UNUSED) {
  report(STORING);
  metered = NULL;
}

static bool is_scan_of_users_table(const PlanState *node) {
  if (!IsA(node, SeqScanState) && !IsA(node, IndexScanState) && !IsA(node, IndexOnlyScanState) &&
      !IsA(node, BitmapHeapScanState))
    return false;
  Relation table = ((const ScanState *)node)->ss_currentRelation;
  return RelationGetRelid(table) >= FirstNormalObjectId &&
         RelationGetNamespace(table) != summa_schema();
}

static bool add_meters(PlanState *node, void *context) {
  if (is_scan_of_users_table(node)) {
    if (metered == NULL) {
      metered = palloc0(sizeof(Statement));
      metered->ending.func = end_statement;
      metered->parallel = node->state->es_plannedstmt->parallelModeNeeded;
      MemoryContextRegisterResetCallback(CurrentMemoryContext, &metered->ending);
    }
    if (meter_of(node) == NULL) add_meter((ScanState *)node);
  }
  return planstate_tree_walker(node, add_meters, context);
}

static void start_executor(QueryDesc *query, int flags) {
  (next_start != NULL ? next_start : standard_ExecutorStart)(query, flags);
  if (!is_filling() || metered != NULL || query->planstate == NULL ||
      query->operation != CMD_SELECT || (flags & EXEC_FLAG_EXPLAIN_ONLY))
    return;
  MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);
  add_meters(query->planstate, NULL);
  MemoryContextSwitchTo(caller);
  if (metered == NULL) return;
  /* The blocks of a small table would say nothing of a large one that is read through an index. */
  if (2 * metered->extent.blocks_total < metered->all_blocks) metered->extent.blocks_total = -1;
  report(SCANNING);
}

void progress_scans_start(void) {
  next_start = ExecutorStart_hook;
  ExecutorStart_hook = start_executor;
}
