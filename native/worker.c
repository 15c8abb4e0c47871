/* Each request is one transaction, in which the worker is the role that has asked and no more. */
#include "worker.h"

#include <unistd.h>

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_database.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "postmaster/interrupt.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "storage/lock.h"
#include "storage/proc.h"
#include "tcop/tcopprot.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "activity.h"
#include "courtesy.h"
#include "requests.h"
#include "settings.h"
#include "substitutes.h"

#define MILLISECONDS_ASLEEP 50
/* After so many misses with no hit between, a family gets a small share of the worker's time. */
#define PATIENCE 8
#define REST_PER_WORK 10

/* What summa._serve and summa._upkeep answer. */
typedef enum Outcome { FINISHED, UNCHANGED, CHANGED } Outcome;

typedef struct Family {
  uint64 hash;
  int misses;
  TimestampTz rested;
} Family;

static Family families[1021];

static void report(const Request *request, const char *refusal) {
  note_refusal(&(Shape){request->role, request->shape, NULL}, refusal);
}

/* A reader has no time to look up why its query stays as it is. */
static void report_refusal(const Request *request, const char *query) {
  NullableDatum argument = {CStringGetTextDatum(query), false};
  Datum reason;
  PushActiveSnapshot(GetTransactionSnapshot());
  bool refused = call_function("_why_not", &argument, 1, &reason);
  report(request, refused ? TextDatumGetCString(reason) : NULL);
  PopActiveSnapshot();
}

static Outcome call(const Request *request, const char *packed) {
  Oid function = summa_function(request->plan == 0 ? "_serve" : "_upkeep");
  if (!OidIsValid(function) || !SearchSysCacheExists1(AUTHOID, ObjectIdGetDatum(request->role)))
    return FINISHED;
  SetSessionAuthorization(request->role, superuser_arg(request->role));
  SetUserIdAndSecContext(request->role,
                         SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
  int level = NewGUCNestLevel();
  debug_query_string = unpack_settings(packed);
  /* Parallel workers are for the queries that somebody waits for. */
  set_for_now("max_parallel_workers", "0");
  pgstat_report_activity(STATE_RUNNING, debug_query_string);

  PushActiveSnapshot(GetTransactionSnapshot());
  Datum outcome = OidFunctionCall2(function, CStringGetTextDatum(debug_query_string),
                                   Int64GetDatum(request->uses));
  PopActiveSnapshot();
  /* This stands in for the deferred check of summa._lend_view. */
  CommandCounterIncrement();
  if (OidIsValid(get_relname_relid(psprintf("_bound_%d", MyProcPid), summa_schema())))
    elog(ERROR, "a lent view was not rolled back");
  if (request->plan == 0) report_refusal(request, debug_query_string);
  AtEOXact_GUC(false, level);
  SetUserIdAndSecContext(request->role, 0);
  return DatumGetInt32(outcome);
}

static void log_failure(const Request *request) {
  const ErrorData *error = CopyErrorData();
  int code = error->sqlerrcode;
  bool passing = code == ERRCODE_QUERY_CANCELED || code == ERRCODE_LOCK_NOT_AVAILABLE;
  FlushErrorState();
  if (request->plan == 0) report(request, psprintf("the worker gave it up: %s", error->message));
  ereport(passing ? DEBUG1 : LOG, errcode(code), errmsg("summa's worker gave up a query"),
          errdetail_internal("%s", error->message), errhidestmt(true));
}

static Outcome serve(const Request *request, const char *packed) {
  MemoryContext own = CurrentMemoryContext;
  volatile Outcome outcome = FINISHED;
  begin_courtesy();
  PG_TRY();
  {
    SetCurrentStatementStartTimestamp();
    StartTransactionCommand();
    outcome = call(request, packed);
    CommitTransactionCommand();
    end_courtesy();
  }
  PG_CATCH();
  {
    HOLD_INTERRUPTS();
    end_courtesy();
    MemoryContextSwitchTo(own);
    log_failure(request);
    AbortOutOfAnyTransaction();
    RESUME_INTERRUPTS();
  }
  PG_END_TRY();
  MemoryContextSwitchTo(own);
  LockReleaseSession(USER_LOCKMETHOD);
  SetSessionAuthorization(BOOTSTRAP_SUPERUSERID, true);
  debug_query_string = NULL;
  pgstat_report_activity(STATE_IDLE, NULL);
  pgstat_report_stat(true);
  return outcome;
}

/* Whether the request was a reason to stay. */
static bool handle(const Request *request, const char *packed) {
  Family *family = &families[request->family % lengthof(families)];
  if (family->hash != request->family || (request->plan != 0 && request->uses > 0))
    *family = (Family){.hash = request->family};

  TimestampTz start = GetCurrentTimestamp();
  bool resting = request->plan == 0 && start < family->rested;
  Outcome outcome = resting ? FINISHED : serve(request, packed);
  if (request->plan == 0 && outcome == CHANGED) {
    Request again = *request;
    again.uses = 0;
    outcome = serve(&again, packed);
  }
  int64 spent = GetCurrentTimestamp() - start;
  if (request->plan == 0 && !resting && ++family->misses > PATIENCE)
    family->rested = start + spent + Min(USECS_PER_MINUTE, REST_PER_WORK * spent);
  finish_request(request, outcome != FINISHED, spent);
  return request->uses > 0 || outcome == CHANGED;
}

static void exit_at_once(int code, Datum argument UNUSED) {
  fflush(NULL);
  _exit(code);
}

/*
 * PL/Java ends its JVM last of all, which takes seconds if Java is still on the stack. The handler
 * that is registered last runs first, and by then nothing else is left to do.
 */
static void skip_ending_java(int code UNUSED, Datum argument UNUSED) {
  on_proc_exit(exit_at_once, 0);
}

/*
 * The role of a process says only who may signal it. Whoever may end all sessions of a database
 * must be able to end this one too, as DROP DATABASE WITH (FORCE) does for the owner.
 */
static void choose_signallers(void) {
  StartTransactionCommand();
  HeapTuple row = SearchSysCache1(DATABASEOID, ObjectIdGetDatum(MyDatabaseId));
  if (!HeapTupleIsValid(row)) elog(ERROR, "cache lookup failed for database %u", MyDatabaseId);
  Oid owner = ((Form_pg_database)GETSTRUCT(row))->datdba;
  ReleaseSysCache(row);
  MyProc->roleId = superuser_arg(owner) ? ROLE_PG_SIGNAL_BACKEND : owner;
  CommitTransactionCommand();
}

static void connect_to(Oid database) {
  static const char *const settings[][2] = {{"default_transaction_isolation", "read committed"},
                                            {"synchronous_commit", "local"},
                                            {"lock_timeout", "100ms"},
                                            {"standard_conforming_strings", "on"},
                                            {"summa._inside", "on"},
                                            {"summa.is_worker", "on"}};
  pqsignal(SIGHUP, SignalHandlerForConfigReload);
  pqsignal(SIGTERM, die);
  BackgroundWorkerUnblockSignals();
  BackgroundWorkerInitializeConnectionByOid(database, InvalidOid, BGWORKER_BYPASS_ALLOWCONN);
  choose_signallers();
  for (size_t i = 0; i < lengthof(settings); i++)
    SetConfigOption(settings[i][0], settings[i][1], PGC_INTERNAL, PGC_S_OVERRIDE);
  pgstat_report_activity(STATE_IDLE, NULL);
}

void summa_worker_main(Datum database) {
  static char packed[REQUEST_ROOM];
  if (!claim_post(DatumGetObjectId(database))) return;
  on_shmem_exit(skip_ending_java, 0);
  connect_to(DatumGetObjectId(database));
  MemoryContext own = AllocSetContextCreate(TopMemoryContext, "summa worker", ALLOCSET_SMALL_SIZES);
  TimestampTz needed = GetCurrentTimestamp();
  while (summa_max_workers > 0 && may_stay()) {
    Request request;
    MemoryContextSwitchTo(own);
    MemoryContextReset(own);
    ResetLatch(MyLatch);
    CHECK_FOR_INTERRUPTS();
    if (ConfigReloadPending) {
      ConfigReloadPending = false;
      ProcessConfigFile(PGC_SIGHUP);
    }
    if (take_request(&request, packed)) {
      if (handle(&request, packed)) needed = GetCurrentTimestamp();
    } else if (leave_post(
                   TimestampDifferenceExceeds(needed, GetCurrentTimestamp(), summa_idle_timeout))) {
      return;
    } else {
      (void)WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, MILLISECONDS_ASLEEP,
                      PG_WAIT_EXTENSION);
    }
  }
}

/* A security-restricted operation allows no PREPARE. */
static Datum parameter_types(PG_FUNCTION_ARGS) {
  if (!InSecurityRestrictedOperation()) return call_original(fcinfo);
  const char *query = text_to_cstring(PG_GETARG_TEXT_PP(0));
  List *statements = raw_parser(query, RAW_PARSE_DEFAULT);
  Oid *types = NULL;
  int count = 0;
  if (list_length(statements) != 1) return call_original(fcinfo);
  (void)pg_analyze_and_rewrite_varparams(linitial(statements), query, &types, &count, NULL);
  Datum *elements = palloc(count * sizeof(Datum));
  for (int i = 0; i < count; i++) elements[i] = ObjectIdGetDatum(types[i]);
  PG_RETURN_ARRAYTYPE_P(construct_array(elements, count, OIDOID, sizeof(Oid), true, TYPALIGN_INT));
}

void worker_start(void) { substitute_by_name("_parameter_types", parameter_types); }
