/* The choice is made at the first row, under the statement's own snapshot. */
#include "scan.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "commands/explain.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "tcop/pquery.h"
#include "utils/timestamp.h"
#include "utils/tuplestore.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#endif

#include "activity.h"
#include "reader.h"
#include "requests.h"
#include "settings.h"

/* A plan of less than this cost is quicker than a hit, so only a few get one in a row. */
#define TRIFLE 100
#define MOST_TRIFLES 10
#define PAUSE 5000 /* microseconds */
/* Timing a row takes two looks at the clock, which a long result would feel. */
#define MOST_TIMED_ROWS 100000

enum { QUERY, REASON, DEAR };

typedef struct SummaState {
  CustomScanState base;
  int flags;
  Question question;
  bool chosen;
  const char *reason;    /* why the plain plan runs, or NULL */
  Tuplestorestate *rows; /* summa's answer */
  TupleTableSlot *row;
  List *tables; /* open in place of the plain plan */
  bool started;
  bool counted;
  bool timed; /* whether the plain plan may yet give a measure of its time */
  int64 plain_rows;
  int64 plain_time;
} SummaState;

/* The plain plan is set up only when it is needed, which spares a hit its JIT compilation. */
static void start_plain(SummaState *state) {
  PlanState *node = &state->base.ss.ps;
  if (outerPlanState(node) != NULL) return;
  MemoryContext caller = MemoryContextSwitchTo(node->state->es_query_cxt);
  outerPlanState(node) = ExecInitNode(outerPlan(node->plan), node->state, state->flags);
  MemoryContextSwitchTo(caller);
}

/* Until then, its tables must be in use, or this session could drop them under an open cursor. */
static void hold_tables(SummaState *state, List *items) {
  ListCell *cell;
  foreach (cell, items) {
    const RangeTblEntry *item = lfirst(cell);
    if (item->rtekind == RTE_RELATION && item->relkind != RELKIND_VIEW)
      state->tables = lappend(state->tables, relation_open(item->relid, NoLock));
  }
}

/* A function may run its query for each row of a statement. */
static bool is_one_of_many_trifles(const Plan *plan) {
  static TimestampTz latest;
  static int count;
  if (plan->total_cost >= TRIFLE) return false;
  TimestampTz now = GetCurrentTimestamp();
  bool follows = latest >= GetCurrentStatementStartTimestamp() && now < latest + PAUSE;
  count = follows ? Min(count, MOST_TRIFLES) + 1 : 1;
  latest = now;
  return count > MOST_TRIFLES;
}

static void choose(SummaState *state, bool running) {
  EState *executor = state->base.ss.ps.state;
  MemoryContext caller = MemoryContextSwitchTo(executor->es_query_cxt);
  /* The executor enters parallel mode for the plain plan, which has not started any worker yet. */
  bool parallel = executor->es_use_parallel_mode;
  if (running)
    state->rows = tuplestore_begin_heap((state->flags & EXEC_FLAG_BACKWARD) != 0, false, work_mem);
  if (parallel) ExitParallelMode();
  state->reason = answer(&state->question, state->rows);
  if (parallel) EnterParallelMode();
  state->chosen = true;
  if (running && state->reason == NULL) ereport(DEBUG1, errmsg_internal("answered by summa"));
  if (running && state->reason != NULL)
    ereport(DEBUG1, errmsg_internal("answered by the plain plan: %s", state->reason));
  MemoryContextSwitchTo(caller);
}

bool is_counted(int flags) {
  return summa_auto != AUTO_OFF && !summa_inside && !(flags & EXEC_FLAG_EXPLAIN_ONLY) &&
         (ActivePortal == NULL || ActivePortal->commandTag != CMDTAG_EXPLAIN);
}

static void start(SummaState *state) {
  EState *executor = state->base.ss.ps.state;
  Question *question = &state->question;
  int64 since = stopwatch();
  state->started = true;
  if (state->counted) {
    MemoryContext caller = MemoryContextSwitchTo(executor->es_query_cxt);
    question->shape = shape_of_statement(executor->es_sourceText, executor->es_plannedstmt);
    MemoryContextSwitchTo(caller);
  }
  if (!state->chosen) choose(state, true);
  count_call(&question->shape,
             &(Call){state->reason, question->vague, state->reason == NULL, stopwatch() - since});
  state->timed = question->shape.hash != 0;
}

static void begin(CustomScanState *node, EState *executor, int flags) {
  SummaState *state = (SummaState *)node;
  const CustomScan *plan = (CustomScan *)node->ss.ps.plan;
  const char *reason = strVal(list_nth(plan->custom_private, REASON));
  state->flags = flags;
  state->row =
      ExecInitExtraTupleSlot(executor, ExecGetResultType(&node->ss.ps), &TTSOpsMinimalTuple);
  bool trifle = *reason == '\0' && is_one_of_many_trifles(node->ss.ps.plan);
  state->counted = !trifle && is_counted(flags);
  state->reason = *reason != '\0' ? reason
                  : trifle        ? "it is small, and one statement runs many such"
                                  : obstacle_now();
  state->chosen = state->reason != NULL;
  if (!state->chosen)
    state->question = (Question){.query = list_nth(plan->custom_private, QUERY),
                                 .parameters = plan->custom_exprs,
                                 .node = &node->ss.ps,
                                 .dear = boolVal(list_nth(plan->custom_private, DEAR)),
                                 .context = context_now()};
  if (!state->chosen && (flags & EXEC_FLAG_EXPLAIN_ONLY)) choose(state, false);
  if (state->chosen || executor->es_instrument)
    start_plain(state);
  else
    hold_tables(state, executor->es_range_table);
}

/* A row of the plain plan may end in columns that only its sort needs. */
static TupleTableSlot *next_plain(SummaState *state) {
  start_plain(state);
  TupleTableSlot *plain = ExecProcNode(outerPlanState(state));
  TupleTableSlot *result = ExecClearTuple(state->base.ss.ps.ps_ResultTupleSlot);
  if (TupIsNull(plain)) return result;
  int columns = result->tts_tupleDescriptor->natts;
  slot_getsomeattrs(plain, columns);
  memcpy(result->tts_values, plain->tts_values, columns * sizeof(Datum));
  memcpy(result->tts_isnull, plain->tts_isnull, columns * sizeof(bool));
  return ExecStoreVirtualTuple(result);
}

/* The time between rows is the client's. Only a run to the end says what the query takes. */
static TupleTableSlot *next_timed(SummaState *state) {
  const PlanState *node = &state->base.ss.ps;
  const Plan *plain = outerPlan(node->plan);
  int64 since = stopwatch();
  TupleTableSlot *row = next_plain(state);
  state->plain_time += stopwatch() - since;
  bool ended = TupIsNull(row) || (IsA(plain, Agg) && ((Agg *)plain)->aggstrategy == AGG_PLAIN);
  state->timed =
      ScanDirectionIsForward(node->state->es_direction) && ++state->plain_rows <= MOST_TIMED_ROWS;
  if (state->timed && ended) {
    count_plain_run(&state->question.shape, state->plain_time);
    state->timed = false;
  }
  return row;
}

static TupleTableSlot *next(CustomScanState *node) {
  SummaState *state = (SummaState *)node;
  if (!state->started) start(state);
  if (state->reason != NULL) return state->timed ? next_timed(state) : next_plain(state);
  tuplestore_gettupleslot(state->rows, ScanDirectionIsForward(node->ss.ps.state->es_direction),
                          false, state->row);
  return state->row;
}

static void rescan(CustomScanState *node) {
  SummaState *state = (SummaState *)node;
  state->timed = false;
  if (state->chosen && state->reason == NULL) tuplestore_rescan(state->rows);
  if (outerPlanState(node) != NULL) ExecReScan(outerPlanState(node));
}

static void end(CustomScanState *node) {
  SummaState *state = (SummaState *)node;
  ListCell *cell;
  foreach (cell, state->tables) relation_close(lfirst(cell), NoLock);
  if (state->rows != NULL) tuplestore_end(state->rows);
  ExecEndNode(outerPlanState(node));
  if (state->question.ticket != 0) hurry_request(state->question.ticket);
}

static void explain(CustomScanState *node, List *ancestors UNUSED, ExplainState *output) {
  const SummaState *state = (SummaState *)node;
  if (!state->chosen) return;
  ExplainPropertyText("Answered By", state->reason == NULL ? "summa" : "the plain plan", output);
  if (state->reason != NULL) ExplainPropertyText("Reason", state->reason, output);
}

static Node *create(CustomScan *plan UNUSED) {
  static const CustomExecMethods methods = {.CustomName = "summa",
                                            .BeginCustomScan = begin,
                                            .ExecCustomScan = next,
                                            .EndCustomScan = end,
                                            .ReScanCustomScan = rescan,
                                            .ExplainCustomScan = explain};
  SummaState *state = (SummaState *)newNode(sizeof(SummaState), T_CustomScanState);
  state->base.methods = &methods;
  return (Node *)state;
}

static const CustomScanMethods plan_methods = {"summa", create};

static CustomScan *wrap(PlannedStmt *statement, Query *query, const char *reason, bool dear) {
  Plan *plain = statement->planTree;
  CustomScan *scan = makeNode(CustomScan);
  Plan *plan = &scan->scan.plan;
  ListCell *cell;
  foreach (cell, plain->targetlist) {
    TargetEntry *column = lfirst_node(TargetEntry, cell);
    if (column->resjunk) continue;
    TargetEntry *result = flatCopyTargetEntry(column);
    TargetEntry *input = flatCopyTargetEntry(column);
    result->expr = (Expr *)makeVarFromTargetEntry(INDEX_VAR, column);
    input->expr = (Expr *)makeVarFromTargetEntry(OUTER_VAR, column);
    plan->targetlist = lappend(plan->targetlist, result);
    scan->custom_scan_tlist = lappend(scan->custom_scan_tlist, input);
  }
  plan->startup_cost = plain->startup_cost;
  plan->total_cost = plain->total_cost;
  plan->plan_rows = plain->plan_rows;
  plan->plan_width = plain->plan_width;
  plan->plan_node_id = -1;
  plan->lefttree = plain;
  scan->flags = ExecSupportsBackwardScan(plain) ? CUSTOMPATH_SUPPORT_BACKWARD_SCAN : 0;
  scan->custom_private = list_make3(query, makeString(pstrdup(reason)), makeBoolean(dear));
  scan->methods = &plan_methods;
  statement->planTree = plan;
  return scan;
}

void add_scan(PlannedStmt *plain, Query *query, List *parameters, bool dear) {
  wrap(plain, query, "", dear)->custom_exprs = parameters;
}

void add_note(PlannedStmt *plain, const char *reason) { wrap(plain, NULL, reason, false); }

void scan_start(void) { RegisterCustomScanMethods(&plan_methods); }
