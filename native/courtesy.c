/*
 * PostgreSQL cancels only autovacuum for a waiter, and only after deadlock_timeout. So the worker
 * looks for waiters itself, from a timer.
 */
#include "courtesy.h"

#include "catalog/pg_database.h"
#include "miscadmin.h"
#include "storage/ipc.h"
#include "storage/proc.h"
#include "storage/shmem.h"
#include "utils/timeout.h"
#include "utils/timestamp.h"

#define MILLISECONDS_BETWEEN_LOOKS 20
#define MOST_LOCKS 10000
/* A function can catch a cancel. After so many, the worker is ended. */
#define MOST_CANCELS 250

#if PG_VERSION_NUM >= 160000
typedef dlist_node Link;
#else
typedef SHM_QUEUE Link;
#endif

static TimeoutId timer = MAX_TIMEOUTS;
static TimestampTz deadline;
static volatile int cancels;

/* The others are held only for a moment. */
static bool is_lasting(const LOCK *lock) {
  LockTagType type = lock->tag.locktag_type;
  return type == LOCKTAG_RELATION || type == LOCKTAG_OBJECT || type == LOCKTAG_TRANSACTION ||
         type == LOCKTAG_VIRTUALTRANSACTION;
}

/*
 * A signal handler cannot take the lock manager's locks, so this reads its lists as they change.
 * It writes nothing, follows no pointer out of shared memory, and stops after a bound. A wrong
 * answer costs one request, or one more look. A waiter moves our fast-path locks into these lists.
 */
static bool is_in_the_way(void) {
  for (int partition = 0; partition < NUM_LOCK_PARTITIONS; partition++) {
    const Link *head = (Link *)&MyProc->myProcLocks[partition];
    const Link *link = head->next;
    for (int i = 0; i < MOST_LOCKS && link != head && ShmemAddrIsValid(link); i++) {
      const PROCLOCK *held = (const PROCLOCK *)((const char *)link - offsetof(PROCLOCK, procLink));
      const LOCK *lock = held->tag.myLock;
      if (held->tag.myProc != MyProc || !ShmemAddrIsValid(lock)) break;
      if (held->holdMask != 0 && lock->waitMask != 0 && is_lasting(lock)) return true;
      link = link->next;
    }
  }
  return false;
}

static void look(void) {
  if (!is_in_the_way() && GetCurrentTimestamp() < deadline) return;
  if (++cancels > MOST_CANCELS) ProcDiePending = true;
  QueryCancelPending = true;
  InterruptPending = true;
}

static void release_database(int code UNUSED, Datum argument UNUSED) {
  LockReleaseSession(DEFAULT_LOCKMETHOD);
}

/*
 * Whatever needs a database without sessions first locks it against new ones. The worker keeps the
 * lock of a new session, and so sees that as a waiter. An abort releases it.
 */
bool may_stay(void) {
  LOCKTAG tag;
  SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
  if (timer == MAX_TIMEOUTS) {
    timer = RegisterTimeout(USER_TIMEOUT, look);
    before_shmem_exit(release_database, 0);
  }
#if PG_VERSION_NUM >= 170000
  bool held = LockHeldByMe(&tag, RowExclusiveLock, false);
#else
  bool held = LockHeldByMe(&tag, RowExclusiveLock);
#endif
  return (held || LockAcquire(&tag, RowExclusiveLock, true, true) != LOCKACQUIRE_NOT_AVAIL) &&
         !is_in_the_way();
}

void begin_courtesy(void) {
  TimestampTz now = GetCurrentTimestamp();
  cancels = 0;
  deadline = TimestampTzPlusMilliseconds(now, summa_fill_timeout);
  enable_timeout_every(timer, TimestampTzPlusMilliseconds(now, MILLISECONDS_BETWEEN_LOOKS),
                       MILLISECONDS_BETWEEN_LOOKS);
}

void end_courtesy(void) {
  disable_timeout(timer, false);
  QueryCancelPending = false;
}
