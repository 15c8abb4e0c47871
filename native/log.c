/*
 * Stands for summa._begin_write and summa._log_change in the common cases. Nothing is written until
 * it is clear that a case is one of those, so that the original can take any other from its start.
 */
#include "log.h"

#include "delta.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "pgstat.h"
#include "storage/procarray.h"
#include "utils/fmgrprotos.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "substitutes.h"
#include "version.h"

/* One transaction in so many compacts the log. */
#define COMPACTION_PERIOD 127

static ExecutorStart_hook_type next_start;

/* C has just declined this call, and need not look at it again on its way to the original. */
static bool declined;

static void set_locally(const char *name, const char *value) {
  set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_LOCAL, true, 0, false);
}

/* An update of a partitioned table must account for the rows that it has moved. */
static bool is_common(FunctionCallInfo fcinfo) {
  if (!CALLED_AS_TRIGGER(fcinfo)) return false;
  const TriggerData *trigger = (TriggerData *)fcinfo->context;
  return TRIGGER_FIRED_FOR_STATEMENT(trigger->tg_event) &&
         !TRIGGER_FIRED_BY_TRUNCATE(trigger->tg_event) &&
         (!TRIGGER_FIRED_BY_UPDATE(trigger->tg_event) ||
          trigger->tg_relation->rd_rel->relkind == RELKIND_RELATION);
}

static bool mark_write(FunctionCallInfo fcinfo) {
  if (!is_common(fcinfo)) return false;
  set_locally("summa._writing", psprintf("%s.", setting_now("summa._writing")));
  return true;
}

/* Once in a transaction is enough, since nothing can remove its own dead rows before it ends. */
static bool takes_turn(Oid target) {
  if (U64FromFullTransactionId(GetTopFullTransactionId()) % COMPACTION_PERIOD != 0) return false;
  const char *done = setting_now("summa._compacted"), *mark = psprintf("<%u>", target);
  if (strstr(done, mark) != NULL) return false;
  set_locally("summa._compacted", psprintf("%s%s", done, mark));
  return true;
}

/*
 * Says whether C could do all that was needed. The horizon is taken first: a reader who is folding
 * then either holds it back, or has committed a watch that the snapshot shows.
 */
static bool compact(Relation log, Relation source) {
  Relation deltas = log_open(LOG_DELTAS, RowExclusiveLock);
  if (deltas == NULL) return false;
  TransactionId horizon = GetOldestNonRemovableTransactionId(deltas);
  Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
  Watches watches;
  bool done = delta_read_watches(source, snapshot, &watches) &&
              !delta_compact(deltas, RelationGetRelid(source), &watches, horizon, snapshot);
  if (done) version_compact(log, RelationGetRelid(source), snapshot);
  UnregisterSnapshot(snapshot);
  table_close(deltas, NoLock);
  CommandCounterIncrement();
  return done;
}

/* A serializable transaction must not read the log. The function in SQL takes a subtransaction. */
static void keep_small(Relation log, Relation source, bool due) {
  Oid target = RelationGetRelid(source);
  if (!IsolationIsSerializable() && (takes_turn(target) || due) && !compact(log, source))
    OidFunctionCall1(summa_function("_compact"), ObjectIdGetDatum(target));
}

/* A serializable transaction cannot remove deltas, and so stops adding to a pile of them. */
static bool has_room(Relation deltas) {
  return !IsolationIsSerializable() ||
         DatumGetInt64(DirectFunctionCall1(pg_total_relation_size,
                                           ObjectIdGetDatum(RelationGetRelid(deltas)))) <
             512 * 1024 * 1024;
}

static bool log_statement(Relation log, const TriggerData *trigger) {
  Relation source = trigger->tg_relation, deltas = NULL;
  Cells *cells = NULL;
  CommandCounterIncrement();
  const Watches *watches = delta_recent_watches(source);
  if (watches == NULL) return false;
  if (watches->readers != NULL) {
    cells = delta_capture(trigger, watches);
    deltas = cells == NULL ? NULL : log_open(LOG_DELTAS, RowExclusiveLock);
    if (deltas == NULL) return false;
  }

  const char *marks = setting_now("summa._writing");
  set_locally("summa._writing", *marks == '\0' ? marks : marks + 1);
  version_advance(log, RelationGetRelid(source));
  bool due = false;
  if (deltas != NULL) {
    bool removes = trigger->tg_oldtable != NULL && tuplestore_tuple_count(trigger->tg_oldtable) > 0;
    due = has_room(deltas) && delta_keep(deltas, RelationGetRelid(source), watches, cells, removes);
    table_close(deltas, NoLock);
  }
  CommandCounterIncrement();
  keep_small(log, source, due);
  return true;
}

static bool log_write(FunctionCallInfo fcinfo) {
  if (!is_common(fcinfo) || XactReadOnly) return false;
  Relation log = log_open(LOG_CHANGES, RowExclusiveLock);
  if (log == NULL) return false;
  bool logged = log_statement(log, (TriggerData *)fcinfo->context);
  table_close(log, NoLock);
  return logged;
}

static Datum begin_write(PG_FUNCTION_ARGS) {
  return mark_write(fcinfo) ? PointerGetDatum(NULL) : call_original(fcinfo);
}

static Datum log_change(PG_FUNCTION_ARGS) {
  bool tried = declined;
  declined = false;
  return !tried && log_write(fcinfo) ? PointerGetDatum(NULL) : call_original(fcinfo);
}

/* Makes the call that PostgreSQL would have made, with SECURITY DEFINER and the SET clauses. */
static Datum call_wrapped(FunctionCallInfo fcinfo) {
  fmgr_info_cxt(fcinfo->flinfo->fn_oid, fcinfo->flinfo, fcinfo->flinfo->fn_mcxt);
  return FunctionCallInvoke(fcinfo);
}

static Datum begin_write_directly(PG_FUNCTION_ARGS) {
  return mark_write(fcinfo) ? PointerGetDatum(NULL) : call_wrapped(fcinfo);
}

static Datum log_change_directly(PG_FUNCTION_ARGS) {
  if (log_write(fcinfo)) return PointerGetDatum(NULL);
  declined = true;
  return call_wrapped(fcinfo);
}

/*
 * Applying a trigger function's SET clauses takes half as long as all else here, and C needs
 * neither them nor the owner's rights. The executor looks a function up only if it has no address
 * for it.
 */
static void link_triggers(ResultRelInfo *table, MemoryContext context) {
  static uint64 generation;
  static Oid begin_function, log_function;
  if (!OidIsValid(summa_schema())) return;
  /* This session may be about to change a watch. */
  if (RelationGetNamespace(table->ri_RelationDesc) == summa_schema()) delta_forget_watches();
  if (generation != summa_generation) {
    uint64 before = summa_generation;
    begin_function = summa_function("_begin_write");
    log_function = summa_function("_log_change");
    generation = before;
  }
  for (int i = 0; i < table->ri_TrigDesc->numtriggers; i++) {
    Oid function = table->ri_TrigDesc->triggers[i].tgfoid;
    if (function == begin_function || function == log_function)
      table->ri_TrigFunctions[i] = (FmgrInfo){
          .fn_addr = function == log_function ? log_change_directly : begin_write_directly,
          .fn_oid = function,
          .fn_stats = TRACK_FUNC_OFF,
          .fn_mcxt = context};
  }
}

static void start_executor(QueryDesc *query, int flags) {
  (next_start != NULL ? next_start : standard_ExecutorStart)(query, flags);
  if (query->estate == NULL) return;
  ListCell *cell;
  foreach (cell, query->estate->es_opened_result_relations) {
    ResultRelInfo *table = lfirst(cell);
    if (table->ri_TrigDesc != NULL) link_triggers(table, query->estate->es_query_cxt);
  }
}

void log_start(void) {
  substitute_by_name("_begin_write", begin_write);
  substitute_by_name("_log_change", log_change);
  substitute_by_name("_version", version_of_tables);
  substitute_by_name("_unseen_cells", delta_unseen_cells);
  next_start = ExecutorStart_hook;
  ExecutorStart_hook = start_executor;
}
