/*
 * A miss takes a place until the worker has served it. A plan that is in use keeps one, with its
 * latest text, so that the worker can fold its entries. Nothing here is more than a hint: whatever
 * is lost or refused, a later query asks again.
 */
#include "requests.h"

#include "access/xlog.h"
#include "miscadmin.h"
#include "postmaster/bgworker.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"
#include "utils/timestamp.h"

#include "settings.h"

#define PLACES 192
#define POSTS 64
/* A template needs two texts. More would only repeat the work. */
#define MISSES_OF_A_FAMILY 2
/* A refresh of a dashboard should be over before its entries are folded. */
#define AFTER_USE (1 * USECS_PER_SEC)
/* Nor should a fill compete with the query that has missed, unless that one takes long or fails. */
#define AFTER_MISS (3 * USECS_PER_SEC)
#define BETWEEN_LOOKS (5 * USECS_PER_SEC)
#define IN_USE (10 * USECS_PER_MINUTE)
#define BETWEEN_LAUNCHES (2 * USECS_PER_SEC)
/* A database that has been quiet for so long gives its post to one that has misses. */
#define QUIET (2 * USECS_PER_SEC)
/* Keeping one plan's entries folded takes at most this share of the worker's time. */
#define REST_PER_WORK 50

typedef struct Post {
  Oid database;
  Latch *latch; /* NULL unless a worker is there */
  TimestampTz launched;
  TimestampTz used;
  bool wanted; /* by another database */
} Post;

typedef struct Shared {
  LWLock *lock;
  uint64 tickets;
  Post posts[POSTS];
  Request requests[PLACES];
  char packed[PLACES][REQUEST_ROOM];
} Shared;

static Shared *shared;
static Post *own_post;
static shmem_request_hook_type next_request_hook;
static shmem_startup_hook_type next_startup_hook;

static void reserve(void) {
  if (next_request_hook != NULL) next_request_hook();
  RequestAddinShmemSpace(sizeof(Shared));
  RequestNamedLWLockTranche("summa", 1);
}

static void attach(void) {
  bool found;
  if (next_startup_hook != NULL) next_startup_hook();
  LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
  shared = ShmemInitStruct("summa", sizeof(Shared), &found);
  if (!found) {
    memset(shared, 0, offsetof(Shared, packed));
    shared->lock = &GetNamedLWLockTranche("summa")->lock;
  }
  LWLockRelease(AddinShmemInitLock);
}

void requests_start(void) {
  next_request_hook = shmem_request_hook;
  next_startup_hook = shmem_startup_hook;
  shmem_request_hook = reserve;
  shmem_startup_hook = attach;
}

static bool launch(void) {
  BackgroundWorker worker = {
      .bgw_name = "summa worker",
      .bgw_type = "summa worker",
      .bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
      .bgw_start_time = BgWorkerStart_RecoveryFinished,
      .bgw_restart_time = BGW_NEVER_RESTART,
      .bgw_library_name = "summa",
      .bgw_function_name = "summa_worker_main",
      .bgw_main_arg = ObjectIdGetDatum(MyDatabaseId)};
  return RegisterDynamicBackgroundWorker(&worker, NULL);
}

/* Replication and parallel queries draw on the same processes, and keep more than half. */
static const Post *end_of_posts(void) {
  return shared->posts + Min(summa_max_workers, Max(1, (max_worker_processes - 1) / 2));
}

/* This database's post, or else a vacant one, which is then to be filled. */
static Post *find_post(TimestampTz now, bool missed, bool *vacant) {
  Post *found = NULL, *quietest = NULL;
  for (Post *post = shared->posts; post < end_of_posts(); post++) {
    bool taken = post->latch != NULL || now < post->launched + BETWEEN_LAUNCHES;
    if (taken && post->database == MyDatabaseId) {
      post->used = now;
      return post;
    }
    if (!taken && found == NULL) found = post;
    if (post->used < (quietest != NULL ? quietest->used : now - QUIET)) quietest = post;
  }
  *vacant = found != NULL;
  if (found != NULL)
    *found = (Post){MyDatabaseId, NULL, now, now, false};
  else if (missed && quietest != NULL)
    quietest->wanted = true;
  return found;
}

/* A new request takes a free place, or that of the plan that has been unused for longest. */
static Request *find_place(const Request *wanted) {
  Request *spare = NULL;
  int misses = 0;
  for (Request *place = shared->requests; place < shared->requests + PLACES; place++) {
    if (place->database == wanted->database && place->role == wanted->role &&
        place->family == wanted->family && place->plan == wanted->plan) {
      if (wanted->plan != 0) return place;
      if (++misses == MISSES_OF_A_FAMILY) return NULL;
    }
    bool evictable = place->plan != 0 || wanted->used > place->used + IN_USE;
    if (evictable && (spare == NULL || place->used < spare->used)) spare = place;
  }
  if (spare != NULL) {
    *spare = *wanted;
    spare->ticket = ++shared->tickets;
  }
  return spare;
}

uint64 post_request(uint64 family, uint64 shape, int64 plan, const char *text, bool urgent) {
  if (RecoveryInProgress()) return 0;
  StringInfo packed = makeStringInfo();
  pack_settings(packed);
  appendStringInfoString(packed, text);
  if (packed->len >= REQUEST_ROOM) return 0;

  TimestampTz now = GetCurrentTimestamp();
  Request wanted = {MyDatabaseId, GetUserId(), family, plan, shape, .used = now, .due = DT_NOEND};
  bool vacant = false;
  uint64 ticket = 0;
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  const Post *post = find_post(now, plan == 0, &vacant);
  Request *place = post != NULL ? find_place(&wanted) : NULL;
  if (place != NULL) {
    memcpy(shared->packed[place - shared->requests], packed->data, packed->len + 1);
    place->uses++;
    place->used = now;
    place->due = Min(place->due, Max(place->rested, now + (urgent      ? 0
                                                           : plan != 0 ? AFTER_USE
                                                                       : AFTER_MISS)));
    ticket = place->ticket;
    if (urgent && post->latch != NULL) SetLatch(post->latch);
  }
  LWLockRelease(shared->lock);
  return vacant && !launch() ? 0 : ticket;
}

static Request *find_ticket(uint64 ticket) {
  for (Request *place = shared->requests; place < shared->requests + PLACES; place++)
    if (place->ticket == ticket) return place;
  return NULL;
}

void hurry_request(uint64 ticket) {
  TimestampTz now = GetCurrentTimestamp();
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  Request *place = find_ticket(ticket);
  if (place != NULL && place->uses > 0) place->due = Min(place->due, now);
  for (const Post *post = shared->posts; post < shared->posts + POSTS; post++)
    if (post->database == MyDatabaseId && post->latch != NULL) SetLatch(post->latch);
  LWLockRelease(shared->lock);
}

bool is_waiting(uint64 ticket) {
  LWLockAcquire(shared->lock, LW_SHARED);
  bool waiting = find_ticket(ticket) != NULL;
  LWLockRelease(shared->lock);
  return waiting;
}

static void vacate(TimestampTz until) {
  for (Request *place = shared->requests; place < shared->requests + PLACES; place++)
    if (place->database == own_post->database) *place = (Request){0};
  own_post->latch = NULL;
  own_post->launched = until;
  own_post = NULL;
}

/* The request that has ended a worker must not end the next one at once. */
static void abandon(int code UNUSED, Datum argument UNUSED) {
  if (own_post == NULL) return;
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  vacate(GetCurrentTimestamp());
  LWLockRelease(shared->lock);
}

bool claim_post(Oid database) {
  bool rival = false;
  on_shmem_exit(abandon, 0);
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  for (Post *post = shared->posts; post < shared->posts + POSTS; post++) {
    if (post->database != database) continue;
    rival |= post->latch != NULL;
    if (own_post == NULL || post->launched > own_post->launched) own_post = post;
  }
  if (rival) own_post = NULL;
  if (own_post != NULL) own_post->latch = MyLatch;
  LWLockRelease(shared->lock);
  return own_post != NULL;
}

bool take_request(Request *request, char *packed) {
  TimestampTz now = GetCurrentTimestamp();
  Request *first = NULL;
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  for (Request *place = shared->requests; place < shared->requests + PLACES; place++)
    if (place->database == MyDatabaseId && place->due <= (first != NULL ? first->due : now))
      first = place;
  if (first != NULL) {
    *request = *first;
    memcpy(packed, shared->packed[first - shared->requests], REQUEST_ROOM);
    first->uses = 0;
    first->due = DT_NOEND;
  }
  LWLockRelease(shared->lock);
  return first != NULL;
}

void finish_request(const Request *request, bool again, int64 microseconds) {
  TimestampTz now = GetCurrentTimestamp();
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  Request *place = find_ticket(request->ticket);
  if (place != NULL && again && now < place->used + IN_USE) {
    place->rested = now + Min(USECS_PER_MINUTE, REST_PER_WORK * microseconds);
    place->due = Max(place->rested, Min(place->due, now + BETWEEN_LOOKS));
  } else if (place != NULL) {
    *place = (Request){0};
  }
  LWLockRelease(shared->lock);
}

bool leave_post(bool idle) {
  bool needed = false;
  LWLockAcquire(shared->lock, LW_EXCLUSIVE);
  for (const Request *place = shared->requests; place < shared->requests + PLACES; place++)
    needed |= place->database == MyDatabaseId && place->uses > 0;
  bool leaves = own_post >= end_of_posts() || ((idle || own_post->wanted) && !needed);
  if (leaves) vacate(0);
  LWLockRelease(shared->lock);
  return leaves;
}
