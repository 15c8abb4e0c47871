/* Finds which columns of a table are watched, and by whom, as summa._capture does. */
#include "delta.h"

#include "catalog/pg_type.h"
#include "utils/acl.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

/*
 * A busy writer goes by what it read of the watches up to so many microseconds ago. A watch that it
 * misses meanwhile costs its entry a scan, as do all the writes during the entry's own, longer,
 * fill.
 */
#define MEMORY 2000

typedef struct Remembered {
  Oid target;
  uint64 generation;
  TimestampTz since;
  Watches watches;
} Remembered;

static Remembered remembered[13];

static bool may_read(Oid reader, Relation source, const int16 *numbers, int count) {
  Oid target = RelationGetRelid(source);
  bool whole = pg_class_aclcheck(target, reader, ACL_SELECT) == ACLCHECK_OK;
  for (int i = 0; i < count; i++)
    if (numbers[i] < 1 || numbers[i] > RelationGetNumberOfAttributes(source) ||
        TupleDescAttr(RelationGetDescr(source), numbers[i] - 1)->attisdropped ||
        (!whole && pg_attribute_aclcheck(target, numbers[i], reader, ACL_SELECT) != ACLCHECK_OK))
      return false;
  return whole || count > 0 ||
         pg_attribute_aclcheck_all(target, reader, ACL_SELECT, ACLMASK_ANY) == ACLCHECK_OK;
}

static void set_arrays(Watches *watches, const Bitmapset *columns, List *readers) {
  Datum *items = palloc(sizeof(Datum) * (bms_num_members(columns) + list_length(readers)));
  for (int number = -1; (number = bms_next_member(columns, number)) > 0;)
    items[watches->width++] = Int16GetDatum(number);
  watches->columns = construct_array(items, watches->width, INT2OID, 2, true, TYPALIGN_SHORT);
  list_sort(readers, list_oid_cmp);
  for (int i = 0; i < list_length(readers); i++)
    items[i] = ObjectIdGetDatum(list_nth_oid(readers, i));
  watches->readers = construct_array(items, list_length(readers), OIDOID, 4, true, TYPALIGN_INT);
}

bool delta_read_watches(Relation source, Snapshot snapshot, Watches *watches) {
  Relation table = log_open(LOG_WATCHES, AccessShareLock);
  if (table == NULL) return false;
  Bitmapset *wanted = NULL;
  List *readers = NIL;
  bool allowed = true;
  *watches = (Watches){0};
  LogScan scan = log_scan(table, WATCH_RELATION, RelationGetRelid(source), NULL, snapshot);
  while (log_next(&scan)) {
    Oid owner = DatumGetObjectId(scan.values[WATCH_OWNER]);
    ArrayType *columns = DatumGetArrayTypeP(scan.values[WATCH_COLUMNS]);
    const int16 *numbers = (int16 *)ARR_DATA_PTR(columns);
    int count = ArrayGetNItems(ARR_NDIM(columns), ARR_DIMS(columns));
    allowed = allowed && !ARR_HASNULL(columns) && may_read(owner, source, numbers, count);
    for (int i = 0; i < count && allowed; i++) wanted = bms_add_member(wanted, numbers[i]);
    readers = list_append_unique_oid(readers, owner);
    watches->latest = Max(watches->latest, DatumGetInt64(scan.values[WATCH_ID]));
  }
  table_close(table, NoLock);
  if (readers != NIL) set_arrays(watches, wanted, readers);
  return allowed;
}

static void keep_array(ArrayType **kept, const ArrayType *array) {
  if (*kept != NULL) pfree(*kept);
  *kept = NULL;
  if (array != NULL)
    *kept = memcpy(MemoryContextAlloc(TopMemoryContext, VARSIZE(array)), array, VARSIZE(array));
}

const Watches *delta_recent_watches(Relation source) {
  Oid target = RelationGetRelid(source);
  Remembered *slot = &remembered[target % lengthof(remembered)];
  uint64 generation = summa_generation;
  TimestampTz now = GetCurrentTimestamp();
  if (slot->target == target && slot->generation == generation && now >= slot->since &&
      now < slot->since + MEMORY)
    return &slot->watches;

  Watches watches;
  Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
  bool allowed = delta_read_watches(source, snapshot, &watches);
  UnregisterSnapshot(snapshot);
  slot->target = InvalidOid;
  if (!allowed) return NULL;
  keep_array(&slot->watches.columns, watches.columns);
  keep_array(&slot->watches.readers, watches.readers);
  slot->watches.width = watches.width;
  slot->generation = generation;
  slot->since = now;
  slot->target = target;
  return &slot->watches;
}

void delta_forget_watches(void) {
  for (size_t i = 0; i < lengthof(remembered); i++) remembered[i].target = InvalidOid;
}
