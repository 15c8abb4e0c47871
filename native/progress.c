/* Only its own process writes a place. The substitutes pass their calls on to PL/pgSQL. */
#include "progress.h"

#include "storage/ipc.h"
#include "storage/proc.h"
#include "storage/shmem.h"
#include "storage/spin.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "calls.h"
#include "rows.h"
#include "substitutes.h"

#define TEXT_ROOM 1024

typedef enum Command { FILL, PATCH, REFRESH } Command;

typedef struct Fill {
  int pid; /* 0 between fills */
  Oid database;
  Oid role;
  Oid session_role;
  Command command;
  Phase phase;
  TimestampTz started;
  Extent extent;
  char text[TEXT_ROOM];
} Fill;

typedef struct Place {
  slock_t lock;
  Fill fill;
} Place;

static Place *places;
static Place *own; /* during a fill */
static shmem_request_hook_type next_request_hook;
static shmem_startup_hook_type next_startup_hook;

static void reserve(void) {
  if (next_request_hook != NULL) next_request_hook();
  RequestAddinShmemSpace(MaxBackends * sizeof(Place));
}

static void attach(void) {
  bool found;
  if (next_startup_hook != NULL) next_startup_hook();
  LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
  places = ShmemInitStruct("summa progress", MaxBackends * sizeof(Place), &found);
  for (int i = 0; !found && i < MaxBackends; i++) {
    SpinLockInit(&places[i].lock);
    places[i].fill.pid = 0;
  }
  LWLockRelease(AddinShmemInitLock);
}

static void end_fill(void) {
  if (own == NULL) return;
  SpinLockAcquire(&own->lock);
  own->fill.pid = 0;
  SpinLockRelease(&own->lock);
  own = NULL;
}

/* A process that is terminated does not unwind its stack. */
static void end_at_exit(int code UNUSED, Datum argument UNUSED) { end_fill(); }

static void begin_fill(Command command) {
  static bool has_filled = false;
  Fill fill = {.pid = MyProcPid,
               .database = MyDatabaseId,
               .role = GetUserId(),
               .session_role = GetSessionUserId(),
               .command = command,
               .phase = PREPARING,
               .started = GetCurrentTimestamp(),
               .extent = {InvalidOid, -1, -1, -1}};
  copy_clipped(fill.text, debug_query_string != NULL ? debug_query_string : "", TEXT_ROOM);
  if (!has_filled) on_shmem_exit(end_at_exit, 0);
  has_filled = true;
  own = &places[MyProc - ProcGlobal->allProcs];
  SpinLockAcquire(&own->lock);
  own->fill = fill;
  SpinLockRelease(&own->lock);
}

bool is_filling(void) { return own != NULL; }

void report_progress(Phase phase, const Extent *extent) {
  if (own == NULL) return;
  SpinLockAcquire(&own->lock);
  own->fill.phase = phase;
  own->fill.extent = *extent;
  SpinLockRelease(&own->lock);
}

static Datum watch(FunctionCallInfo fcinfo, Command command) {
  volatile Datum result = 0;
  if (is_filling()) return call_original(fcinfo);
  begin_fill(command);
  PG_TRY();
  { result = call_original(fcinfo); }
  PG_FINALLY();
  { end_fill(); }
  PG_END_TRY();
  return result;
}

static Datum watch_fill(PG_FUNCTION_ARGS) {
  note_fill();
  return watch(fcinfo, FILL);
}

static Datum watch_patch(PG_FUNCTION_ARGS) { return watch(fcinfo, PATCH); }

static Datum watch_refresh(PG_FUNCTION_ARGS) { return watch(fcinfo, REFRESH); }

/* The text is that of the session's user, who may have called a function of the filling role. */
static Datum list_fills(PG_FUNCTION_ARGS) {
  static const char *const commands[] = {"fill", "patch", "refresh"};
  static const char *const phases[] = {"preparing", "scanning", "storing"};
  bool everyones = sees_all_roles();
  InitMaterializedSRF(fcinfo, 0);
  for (Place *place = places; place < places + MaxBackends; place++) {
    Fill one = {0};
    SpinLockAcquire(&place->lock);
    if (place->fill.pid != 0) one = place->fill;
    SpinLockRelease(&place->lock);
    if (one.database != MyDatabaseId || !(everyones || one.role == GetUserId())) continue;
    bool private = !everyones && !has_privs_of_role(GetUserId(), one.session_role);
    NullableDatum row[] = {{Int32GetDatum(one.pid), false},
                           {ObjectIdGetDatum(one.role), false},
                           {ObjectIdGetDatum(one.extent.table), !OidIsValid(one.extent.table)},
                           {CStringGetTextDatum(one.text), private || one.text[0] == '\0'},
                           {CStringGetTextDatum(commands[one.command]), false},
                           {CStringGetTextDatum(phases[one.phase]), false},
                           {TimestampTzGetDatum(one.started), false},
                           {Int64GetDatum(one.extent.blocks_total), one.extent.blocks_total < 0},
                           {Int64GetDatum(one.extent.blocks_done), one.extent.blocks_total < 0},
                           {Int64GetDatum(one.extent.rows_done), one.extent.rows_done < 0}};
    return_row(fcinfo, row, lengthof(row));
  }
  return (Datum)0;
}

void progress_start(void) {
  next_request_hook = shmem_request_hook;
  next_startup_hook = shmem_startup_hook;
  shmem_request_hook = reserve;
  shmem_startup_hook = attach;
  substitute_by_name("_fill", watch_fill);
  substitute_by_name("_patch", watch_patch);
  substitute_by_name("_refresh", watch_refresh);
  substitute_by_name("_fills", list_fills);
}
