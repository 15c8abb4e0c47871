/* The lock is held only to copy or change one place, and never while anything could wait. */
#include "activity.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "storage/ipc.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "rows.h"
#include "substitutes.h"

#define PLACES 1000
#define TEXT_ROOM 2048
#define REASON_ROOM 320
/* Each eviction ages the other shapes, so that one which was common once makes way in the end. */
#define AGEING 0.999

typedef struct Counters {
  Oid database;
  Oid role;
  int64 calls;
  int64 hits;
  int64 hit_time;
  int64 answers;
  int64 spent; /* in summa, by all calls */
  int64 plain_runs;
  int64 plain_time;
  TimestampTz first_call;
  TimestampTz last_call;
  TimestampTz last_miss;
  bool vague;
  char miss[REASON_ROOM];
  char refusal[REASON_ROOM];
  char text[TEXT_ROOM];
} Counters;

/* The two short arrays are searched whole. A free place has 0 in both. */
typedef struct Shared {
  LWLock *lock;
  uint64 hashes[PLACES];
  double usage[PLACES];
  Counters counters[PLACES];
} Shared;

static Shared *shared;
static shmem_request_hook_type next_request_hook;
static shmem_startup_hook_type next_startup_hook;

static void reserve(void) {
  if (next_request_hook != NULL) next_request_hook();
  RequestAddinShmemSpace(sizeof(Shared));
  RequestNamedLWLockTranche("summa activity", 1);
}

static void attach(void) {
  bool found;
  if (next_startup_hook != NULL) next_startup_hook();
  LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
  shared = ShmemInitStruct("summa activity", sizeof(Shared), &found);
  if (!found) {
    memset(shared, 0, offsetof(Shared, counters));
    shared->lock = &GetNamedLWLockTranche("summa activity")->lock;
  }
  LWLockRelease(AddinShmemInitLock);
}

static bool is_of_this_database(int place) {
  return shared->hashes[place] != 0 && shared->counters[place].database == MyDatabaseId;
}

static Counters *find(const Shape *shape) {
  for (int place = 0; place < PLACES; place++)
    if (shared->hashes[place] == shape->hash && is_of_this_database(place) &&
        shared->counters[place].role == shape->role)
      return &shared->counters[place];
  return NULL;
}

static Counters *admit(const Shape *shape, TimestampTz now) {
  int rarest = 0;
  for (int place = 1; place < PLACES; place++)
    if (shared->usage[place] < shared->usage[rarest]) rarest = place;
  if (shared->hashes[rarest] != 0)
    for (int place = 0; place < PLACES; place++) shared->usage[place] *= AGEING;
  shared->hashes[rarest] = shape->hash;
  shared->usage[rarest] = 0;
  Counters *counters = &shared->counters[rarest];
  *counters = (Counters){.database = MyDatabaseId, .role = shape->role, .first_call = now};
  copy_clipped(counters->text, shape->text, TEXT_ROOM);
  return counters;
}

void count_call(const Shape *shape, const Call *call) {
  if (shape->hash == 0) return;
  TimestampTz now = GetCurrentTimestamp();
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  Counters *counters = find(shape);
  if (counters == NULL) counters = admit(shape, now);
  shared->usage[counters - shared->counters]++;
  counters->calls++;
  counters->answers += call->answered;
  counters->spent += call->spent;
  counters->last_call = now;
  if (call->miss == NULL) {
    counters->hits++;
    counters->hit_time += call->spent;
  } else {
    counters->last_miss = now;
    counters->vague = call->vague;
    copy_clipped(counters->miss, call->miss, REASON_ROOM);
  }
  LWLockRelease(shared->lock);
}

void count_plain_run(const Shape *shape, int64 microseconds) {
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  Counters *counters = find(shape);
  if (counters != NULL) {
    counters->plain_runs++;
    counters->plain_time += microseconds;
  }
  LWLockRelease(shared->lock);
}

void note_refusal(const Shape *shape, const char *refusal) {
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  Counters *counters = find(shape);
  if (counters != NULL)
    copy_clipped(counters->refusal, refusal != NULL ? refusal : "", REASON_ROOM);
  LWLockRelease(shared->lock);
}

static bool read_place(int place, bool everyones, Counters *copy) {
  LWLockAcquire(shared->lock, LW_SHARED);
  bool visible =
      is_of_this_database(place) && (everyones || shared->counters[place].role == GetUserId());
  if (visible) *copy = shared->counters[place];
  LWLockRelease(shared->lock);
  return visible;
}

static Datum list_activity(PG_FUNCTION_ARGS) {
  bool everyones = sees_all_roles();
  InitMaterializedSRF(fcinfo, 0);
  for (int place = 0; place < PLACES; place++) {
    Counters one;
    if (!read_place(place, everyones, &one)) continue;
    bool always_hit = one.hits == one.calls;
    const char *miss = one.vague && one.refusal[0] != '\0' ? one.refusal : one.miss;
    NullableDatum row[] = {{ObjectIdGetDatum(one.role), false},
                           {CStringGetTextDatum(one.text), false},
                           {CStringGetTextDatum(miss), always_hit},
                           {Int64GetDatum(one.calls), false},
                           {Int64GetDatum(one.hits), false},
                           {Int64GetDatum(one.hit_time), false},
                           {Int64GetDatum(one.answers), false},
                           {Int64GetDatum(one.spent), false},
                           {Int64GetDatum(one.plain_runs), false},
                           {Int64GetDatum(one.plain_time), false},
                           {TimestampTzGetDatum(one.first_call), false},
                           {TimestampTzGetDatum(one.last_call), false},
                           {TimestampTzGetDatum(one.last_miss), always_hit}};
    return_row(fcinfo, row, lengthof(row));
  }
  return (Datum)0;
}

static Datum reset_activity(FunctionCallInfo fcinfo UNUSED) {
  bool everyones = superuser();
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  for (int place = 0; place < PLACES; place++) {
    if (is_of_this_database(place) && (everyones || shared->counters[place].role == GetUserId())) {
      shared->hashes[place] = 0;
      shared->usage[place] = 0;
    }
  }
  LWLockRelease(shared->lock);
  PG_RETURN_VOID();
}

void activity_start(void) {
  next_request_hook = shmem_request_hook;
  next_startup_hook = shmem_startup_hook;
  shmem_request_hook = reserve;
  shmem_startup_hook = attach;
  substitute_by_name("_activity", list_activity);
  substitute_by_name("_reset_activity", reset_activity);
}
