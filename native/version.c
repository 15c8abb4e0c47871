/* sql/3-tracking/2-log.sql explains weights and signposts. */
#include "version.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/numeric.h"
#include "utils/snapmgr.h"

#include "substitutes.h"

typedef struct Change {
  ItemPointerData place;
  int64 weight;
  int64 writer;
} Change;

static LogScan scan_writers(Relation log, Oid target, StrategyNumber strategy,
                            RegProcedure comparison, int64 writer, Snapshot snapshot) {
  ScanKeyData key;
  ScanKeyInit(&key, CHANGE_WRITER + 1, strategy, comparison, Int64GetDatum(writer));
  return log_scan(log, CHANGE_RELATION, target, &key, snapshot);
}

static List *append_changes(List *changes, LogScan scan) {
  while (log_next(&scan)) {
    Change *change = palloc(sizeof(Change));
    *change = (Change){scan.row->t_self, DatumGetInt64(scan.values[CHANGE_WEIGHT]),
                       DatumGetInt64(scan.values[CHANGE_WRITER])};
    changes = lappend(changes, change);
  }
  return changes;
}

/* The same as summa._log_rows. Any signpost would be right, and the index has the latest first. */
static List *live_changes(Relation log, Oid target, Snapshot snapshot) {
  LogScan signposts = scan_writers(log, target, BTLessStrategyNumber, F_INT8LT, 0, snapshot);
  int64 horizon = 0;
  List *changes = NIL;
  if (log_next(&signposts)) {
    horizon = -DatumGetInt64(signposts.values[CHANGE_WRITER]);
    if (!signposts.nulls[CHANGE_OPEN]) {
      ArrayIterator open =
          array_create_iterator(DatumGetArrayTypeP(signposts.values[CHANGE_OPEN]), 0, NULL);
      Datum writer;
      bool null;
      while (array_iterate(open, &writer, &null))
        changes = append_changes(changes, scan_writers(log, target, BTEqualStrategyNumber, F_INT8EQ,
                                                       DatumGetInt64(writer), snapshot));
    }
    systable_endscan(signposts.scan);
  }
  return append_changes(changes, scan_writers(log, target, BTGreaterEqualStrategyNumber, F_INT8GE,
                                              horizon, snapshot));
}

static void insert_change(Relation log, Oid target, int64 weight, int64 writer, Datum open) {
  Datum values[] = {ObjectIdGetDatum(target), Int64GetDatum(weight), Int64GetDatum(writer), open};
  bool nulls[CHANGE_WIDTH] = {[CHANGE_OPEN] = open == 0};
  log_insert(log, values, nulls);
}

static int64 own_writer(void) { return U64FromFullTransactionId(GetTopFullTransactionId()); }

/* No ID in a snapshot is as much as 2^31 from this transaction's. */
static int64 writer_of(TransactionId id) {
  return own_writer() + (int32)(id - (uint32)own_writer());
}

void version_advance(Relation log, Oid target) { insert_change(log, target, 1, own_writer(), 0); }

static int compare_writers(const void *left, const void *right) {
  int64 first = *(const int64 *)left, second = *(const int64 *)right;
  return (first > second) - (first < second);
}

/* A writer that was listed twice would count twice. */
static void insert_signpost(Relation log, Oid target, int64 horizon, int64 *open, int count) {
  ArrayBuildState *listed = initArrayResult(INT8OID, CurrentMemoryContext, false);
  qsort(open, count, sizeof(int64), compare_writers);
  for (int i = 0; i < count && open[i] < horizon; i++)
    if (i == 0 || open[i] != open[i - 1])
      accumArrayResult(listed, Int64GetDatum(open[i]), false, INT8OID, CurrentMemoryContext);
  insert_change(log, target, 0, -horizon, makeArrayResult(listed, CurrentMemoryContext));
}

void version_compact(Relation log, Oid target, Snapshot snapshot) {
  List *changes = live_changes(log, target, snapshot);
  if (list_length(changes) < 2) return;
  int64 *open = palloc(sizeof(int64) * (1 + snapshot->xcnt + list_length(changes)));
  int count = 0;
  int64 weight = 0;
  ListCell *cell;
  foreach (cell, changes) {
    Change *change = lfirst(cell);
    if (log_claim(log, &change->place, snapshot))
      weight += change->weight;
    else
      open[count++] = change->writer;
  }
  if (weight == 0) return;
  LogScan signposts = scan_writers(log, target, BTLessStrategyNumber, F_INT8LT, 0, snapshot);
  while (log_next(&signposts)) log_claim(log, &signposts.row->t_self, snapshot);
  open[count++] = own_writer();
  for (uint32 i = 0; i < snapshot->xcnt; i++) open[count++] = writer_of(snapshot->xip[i]);
  insert_change(log, target, weight, own_writer(), 0);
  insert_signpost(log, target, writer_of(snapshot->xmax), open, count);
}

/* These are the cases in which the original may have no version to give. */
static bool is_doubtful(Relation log, Relation epoch) {
  return log == NULL || epoch == NULL || !ActiveSnapshotSet() ||
         *setting_now("summa._writing") != '\0' ||
         SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA ||
         (RecoveryInProgress() && !(RelationIsPermanent(log) && RelationIsPermanent(epoch)));
}

static bool has_row(Relation table, Snapshot snapshot) {
  SysScanDesc scan = systable_beginscan(table, InvalidOid, false, snapshot, 0, NULL);
  bool found = systable_getnext(scan) != NULL;
  systable_endscan(scan);
  return found;
}

static int64 total_weight(Relation log, ArrayType *tables, Snapshot snapshot) {
  ArrayIterator targets = array_create_iterator(tables, 0, NULL);
  Datum target;
  bool null;
  int64 weight = 0;
  while (array_iterate(targets, &target, &null)) {
    List *changes = null ? NIL : live_changes(log, DatumGetObjectId(target), snapshot);
    for (int i = 0; i < list_length(changes); i++)
      weight += ((Change *)list_nth(changes, i))->weight;
    list_free_deep(changes);
  }
  return weight;
}

Datum version_of_tables(PG_FUNCTION_ARGS) {
  Relation log = log_open(LOG_CHANGES, AccessShareLock);
  Relation epoch = log_open(LOG_EPOCH, AccessShareLock);
  bool known = !is_doubtful(log, epoch) && has_row(epoch, GetActiveSnapshot());
  int64 version = known ? total_weight(log, PG_GETARG_ARRAYTYPE_P(0), GetActiveSnapshot()) : 0;
  if (log != NULL) table_close(log, NoLock);
  if (epoch != NULL) table_close(epoch, NoLock);
  return known ? NumericGetDatum(int64_to_numeric(version)) : call_original(fcinfo);
}
