/*
 * All of this runs in a subtransaction, so that the plain plan can take over after an error. It is
 * rolled back in any case, which leaves the transaction with the locks of the plain plan alone.
 */
#include "reader.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "executor/executor.h"
#include "executor/tstoreReceiver.h"
#include "jit/jit.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "storage/latch.h"
#include "tcop/utility.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"
#include "utils/wait_event.h"

#include "activity.h"
#include "plans.h"
#include "requests.h"
#include "settings.h"

/* After so many misses in a row, lookups take a small share of a family's time. */
#define PATIENCE 8
#define REST_PER_WORK 50
#define LONGEST_WAIT (5 * USECS_PER_SEC)

typedef struct Family {
  uint64 hash;
  int misses;
  TimestampTz rested;
} Family;

typedef struct Attempt {
  const Question *question;
  Tuplestorestate *rows;
  Sought sought;
  int level; /* of the settings that the user's expressions must not see */
  bool waited;
  bool wanted;   /* whether the worker could mend the miss */
  bool declined; /* whether its plan is to run it as it is written */
  int64 plan;    /* that has answered, if it reads entries */
  bool lacking;
} Attempt;

static Family families[251];

const char *obstacle_now(void) {
  if (summa_auto == AUTO_OFF || summa_inside) return "summa.auto is off";
  if (!OidIsValid(summa_schema())) return "the extension is not of the library's version";
  if (IsInParallelMode()) return "it runs inside a parallel query";
  if (*setting_now("summa._writing") != '\0')
    return "a statement that writes a tracked table is in progress";
  if (IsolationIsSerializable() && !(XactReadOnly && XactDeferrable))
    return "a serializable transaction that read the change log would conflict with every writer";
  if (!standard_conforming_strings || !Array_nulls)
    return "standard_conforming_strings or array_nulls is off";
  return NULL;
}

static Oid own_type(const char *name) {
  return GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum(name),
                         ObjectIdGetDatum(summa_schema()));
}

static bool has_columns(TupleDesc given, TupleDesc wanted) {
  bool same = given != NULL && given->natts == wanted->natts;
  for (int i = 0; same && i < wanted->natts; i++)
    same = TupleDescAttr(given, i)->atttypid == TupleDescAttr(wanted, i)->atttypid;
  return same;
}

static CachedPlanSource *prepare(Copy *copy, Oid *types, int count) {
  if (copy->prepared == NULL) {
    SPI_connect();
    SPIPlanPtr prepared = SPI_prepare_cursor(copy->statement, count, types, CURSOR_OPT_PARALLEL_OK);
    if (prepared == NULL || !SPI_is_cursor_plan(prepared) || SPI_keepplan(prepared) != 0)
      elog(ERROR, "its statement is no query");
    copy->prepared = prepared;
    SPI_finish();
  }
  return linitial(SPI_plan_get_plan_sources(copy->prepared));
}

static void execute(PlannedStmt *statement, const char *source, ParamListInfo values,
                    Tuplestorestate *rows) {
  DestReceiver *receiver = CreateDestReceiver(DestTuplestore);
  SetTuplestoreDestReceiverParams(receiver, rows, CurrentMemoryContext, true, NULL, NULL);
  QueryDesc *query = CreateQueryDesc(statement, source, GetActiveSnapshot(), InvalidSnapshot,
                                     receiver, values, NULL, 0);
  ExecutorStart(query, 0);
#if PG_VERSION_NUM >= 180000
  ExecutorRun(query, ForwardScanDirection, 0);
#else
  ExecutorRun(query, ForwardScanDirection, 0, true);
#endif
  ExecutorFinish(query);
  ExecutorEnd(query);
  FreeQueryDesc(query);
}

/* The class Slots says what each parameter is for. */
static void run(Copy *copy, Datum arguments, Datum reading, const Attempt *attempt) {
  Oid types[] = {TEXTARRAYOID, get_array_type(own_type("_read")), INT8ARRAYOID};
  ParamListInfo values = makeParamList(lengthof(types));
  for (size_t i = 0; i < lengthof(types); i++)
    values->params[i] = (ParamExternData){arguments, false, PARAM_FLAG_CONST, types[i]};
  values->params[1].isnull = !get_field(reading, "reads", &values->params[1].value);
  values->params[2].isnull = !get_field(reading, "groups", &values->params[2].value);

  CachedPlanSource *source = prepare(copy, types, lengthof(types));
  CachedPlan *plan = GetCachedPlan(source, values, CurrentResourceOwner, NULL);
  if (list_length(plan->stmt_list) != 1 || !CommandIsReadOnly(linitial(plan->stmt_list)) ||
      !has_columns(source->resultDesc, ExecGetResultType(attempt->question->node)))
    elog(ERROR, "its statement has other columns");
  AtEOXact_GUC(true, attempt->level);
  execute(linitial(plan->stmt_list), source->query_string, values, attempt->rows);
  ReleaseCachedPlan(plan, CurrentResourceOwner);
}

static bool open_plan(const Copy *copy, Datum arguments, bool waited, Datum *reading) {
  NullableDatum given[] = {{copy->row, false}, {arguments, false}, {BoolGetDatum(waited), false}};
  Datum entries;
  return call_function("_open_for_reader", given, 3, reading) &&
         get_field(*reading, "entries", &entries);
}

/* Only EXPLAIN wants to know more. */
static const char *why_not(const Attempt *attempt, const char *briefly) {
  NullableDatum query = {CStringGetTextDatum(attempt->sought.text), false};
  Datum reason;
  bool asked = attempt->rows == NULL || attempt->question->node->instrument != NULL;
  return asked && call_function("_why_not", &query, 1, &reason) ? TextDatumGetCString(reason)
                                                                : briefly;
}

static const char *decline(Attempt *attempt, const Copy *copy) {
  Datum reason;
  attempt->declined = true;
  if (get_field(copy->row, "reason", &reason))
    note_refusal(&attempt->question->shape, TextDatumGetCString(reason));
  return why_not(attempt, "it is best as it is written");
}

/* A copy that finds no entry may have been replaced by a better plan. */
static const char *read_plan(Attempt *attempt) {
  bool read_only = XactReadOnly;
  Copy *copy = find_copy(&attempt->sought);
  Datum arguments, reading, field;
  XactReadOnly = true;
  for (bool fetched = false;; copy = NULL) {
    if (copy == NULL) {
      copy = fetch_copy(&attempt->sought);
      fetched = true;
    }
    attempt->wanted = copy == NULL || copy->statement != NULL;
    if (copy == NULL) return why_not(attempt, "it has no plan yet");
    if (copy->statement == NULL) return decline(attempt, copy);
    arguments = arguments_for(copy, &attempt->sought);
    if (open_plan(copy, arguments, attempt->waited, &reading)) break;
    copy->expires = 0;
    if (fetched) return why_not(attempt, "its entries are not ready");
  }
  attempt->wanted = false;
  XactReadOnly = read_only;
  if (attempt->rows != NULL) run(copy, arguments, reading, attempt);
  if (get_field(reading, "entries", &field) && ARR_NDIM(DatumGetArrayTypeP(field)) > 0)
    attempt->plan = copy->id;
  attempt->lacking = get_field(reading, "lacking", &field) && DatumGetBool(field);
  return NULL;
}

/* A cancel and a conflict with recovery are meant for the whole statement. */
static bool is_final(int code) {
  return code == ERRCODE_QUERY_CANCELED ||
         ERRCODE_TO_CATEGORY(code) == ERRCODE_TRANSACTION_ROLLBACK;
}

static const char *guarded(const char *(*step)(Attempt *), Attempt *attempt) {
  MemoryContext memory = CurrentMemoryContext;
  ResourceOwner owner = CurrentResourceOwner;
  const char *volatile reason = NULL;
  ErrorData *volatile error = NULL;
  BeginInternalSubTransaction(NULL);
  MemoryContextSwitchTo(memory);
  PG_TRY();
  {
    set_for_now("summa._inside", "on");
    attempt->level = NewGUCNestLevel();
    /* The plain plan has its locks already, so any other is not worth a wait. */
    set_for_now("lock_timeout", "20ms");
    if (jit_enabled) set_for_now("jit", "off");
    reason = step(attempt);
  }
  PG_CATCH();
  {
    MemoryContextSwitchTo(memory);
    error = CopyErrorData();
    FlushErrorState();
  }
  PG_END_TRY();
  RollbackAndReleaseCurrentSubTransaction();
  MemoryContextSwitchTo(memory);
  CurrentResourceOwner = owner;
  if (error == NULL) return reason;
  error->context = NULL;
  if (is_final(error->sqlerrcode)) ReThrowError(error);
  return psprintf("its plan failed: %s", error->message);
}

static uint64 hash_text(const char *text, uint64 seed) {
  return hash_bytes_extended((const unsigned char *)text, (int)strlen(text), seed);
}

/* This goes by the text that was sent, so that a query which keeps missing need not be printed. */
static Family *family_of(const Question *question) {
  const char *sent = question->node->state->es_sourceText;
  uint64 hash = hash_text(skeleton_of(sent != NULL ? sent : "").pieces,
                          hash_text(question->context, question->query->stmt_location));
  Family *family = &families[hash % lengthof(families)];
  if (family->hash != hash) *family = (Family){.hash = hash};
  return family;
}

static const char *print_and_read(Attempt *attempt) {
  const Question *question = attempt->question;
  Sought *sought = &attempt->sought;
  sought->text = print_query(question->query, question->parameters, question->node);
  sought->skeleton = skeleton_of(sought->text);
  sought->family = hash_text(sought->skeleton.pieces, hash_text(sought->context, 0));
  return read_plan(attempt);
}

static bool wait_for(uint64 ticket, double cost) {
  TimestampTz end = GetCurrentTimestamp() + (int64)Min(LONGEST_WAIT, 2 * cost);
  while (is_waiting(ticket)) {
    if (GetCurrentTimestamp() > end) return false;
    (void)WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, 5, PG_WAIT_EXTENSION);
    ResetLatch(MyLatch);
    CHECK_FOR_INTERRUPTS();
  }
  return true;
}

static const char *ask(Question *question, Tuplestorestate *rows) {
  Attempt attempt = {
      question, rows,
      .sought = {.context = question->context, .cost = question->node->plan->total_cost}};
  TimestampTz start = GetCurrentTimestamp();
  Family *family = family_of(question);
  if (rows == NULL) return guarded(print_and_read, &attempt);
  question->vague = start < family->rested && question->node->instrument == NULL;
  if (question->vague) return "it has missed too often";

  const char *reason = guarded(print_and_read, &attempt);
  bool waits = question->dear && family->misses < 2;
  if (attempt.wanted)
    question->ticket =
        post_request(attempt.sought.family, question->shape.hash, 0, attempt.sought.text, waits);
  int64 spent = GetCurrentTimestamp() - start;
  if (waits && question->ticket != 0 && wait_for(question->ticket, attempt.sought.cost)) {
    attempt.waited = true;
    reason = guarded(read_plan, &attempt);
  }
  if (reason == NULL && attempt.plan != 0)
    post_request(attempt.sought.family, question->shape.hash, attempt.plan, attempt.sought.text,
                 attempt.lacking);
  question->vague = attempt.wanted || attempt.declined;
  family->misses = reason == NULL ? 0 : Min(PATIENCE, family->misses) + 1;
  family->rested =
      family->misses > PATIENCE ? start + Min(USECS_PER_SEC, REST_PER_WORK * spent) : 0;
  return reason;
}

const char *answer(Question *question, Tuplestorestate *rows) {
  const char *reason = obstacle_now();
  if (reason != NULL) return reason;
  MemoryContext scratch =
      AllocSetContextCreate(CurrentMemoryContext, "summa reader", ALLOCSET_DEFAULT_SIZES);
  MemoryContext caller = MemoryContextSwitchTo(scratch);
  reason = strcmp(context_now(), question->context) == 0
               ? ask(question, rows)
               : "the role or a setting has changed since its cursor was opened";
  MemoryContextSwitchTo(caller);
  reason = reason != NULL ? pstrdup(reason) : NULL;
  MemoryContextDelete(scratch);
  return reason;
}
