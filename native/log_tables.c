#include "log_tables.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_am.h"
#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

static const struct {
  const char *name;
  int width;
} shapes[] = {[LOG_EPOCH] = {"_epoch", 1},
              [LOG_CHANGES] = {"_change", CHANGE_WIDTH},
              [LOG_WATCHES] = {"_all_watches", WATCH_WIDTH},
              [LOG_DELTAS] = {"_all_deltas", DELTA_WIDTH}};

/* Only a B-tree on plain columns can be kept up without the executor. */
static bool is_as_made(Relation table, int width) {
  bool plain = RelationGetNamespace(table) == summa_schema() &&
               table->rd_rel->relam == HEAP_TABLE_AM_OID &&
               RelationGetNumberOfAttributes(table) == width;
  ListCell *cell;
  foreach (cell, RelationGetIndexList(table)) {
    Relation index = index_open(lfirst_oid(cell), AccessShareLock);
    plain = plain && index->rd_rel->relam == BTREE_AM_OID &&
            RelationGetIndexExpressions(index) == NIL && RelationGetIndexPredicate(index) == NIL;
    index_close(index, AccessShareLock);
  }
  return plain;
}

/* Taking the lock may bring news of DDL, such as an update of the extension. */
Relation log_open(LogTable which, LOCKMODE lock) {
  static struct {
    Oid oid;
    uint64 generation;
  } checked[lengthof(shapes)];
  uint64 before = summa_generation;
  Oid oid = checked[which].generation == before
                ? checked[which].oid
                : get_relname_relid(shapes[which].name, summa_schema());
  Relation table = OidIsValid(oid) ? try_table_open(oid, lock) : NULL;
  if (table == NULL || checked[which].generation == summa_generation) return table;
  if (!is_as_made(table, shapes[which].width)) {
    table_close(table, lock);
    return NULL;
  }
  checked[which].oid = oid;
  checked[which].generation = before;
  return table;
}

static Oid index_for(Relation table, const ScanKeyData *keys, int count) {
  Oid found = InvalidOid;
  ListCell *cell;
  foreach (cell, RelationGetIndexList(table)) {
    Relation index = index_open(lfirst_oid(cell), AccessShareLock);
    bool fits = index->rd_index->indisvalid && index->rd_index->indnkeyatts >= count;
    for (int i = 0; i < count && fits; i++)
      fits = index->rd_index->indkey.values[i] == keys[i].sk_attno;
    if (fits) found = lfirst_oid(cell);
    index_close(index, NoLock);
  }
  return found;
}

LogScan log_scan(Relation table, int column, Oid target, ScanKey more, Snapshot snapshot) {
  ScanKeyData keys[2];
  int count = 1;
  ScanKeyInit(&keys[0], column + 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(target));
  if (more != NULL) keys[count++] = *more;
  Oid index = index_for(table, keys, count);
  return (LogScan){.scan =
                       systable_beginscan(table, index, OidIsValid(index), snapshot, count, keys)};
}

bool log_next(LogScan *scan) {
  CHECK_FOR_INTERRUPTS();
  scan->row = systable_getnext(scan->scan);
  if (scan->row == NULL)
    systable_endscan(scan->scan);
  else
    heap_deform_tuple(scan->row, RelationGetDescr(scan->scan->heap_rel), scan->values, scan->nulls);
  return scan->row != NULL;
}

void log_insert(Relation table, Datum *values, bool *nulls) {
  HeapTuple row = heap_form_tuple(RelationGetDescr(table), values, nulls);
  simple_heap_insert(table, row);
  ListCell *cell;
  foreach (cell, RelationGetIndexList(table)) {
    Relation index = index_open(lfirst_oid(cell), RowExclusiveLock);
    Datum keys[INDEX_MAX_KEYS];
    bool absent[INDEX_MAX_KEYS];
    for (int i = 0; i < index->rd_index->indnatts && index->rd_index->indisready; i++) {
      keys[i] = values[index->rd_index->indkey.values[i] - 1];
      absent[i] = nulls[index->rd_index->indkey.values[i] - 1];
    }
    if (index->rd_index->indisready)
      index_insert(index, keys, absent, &row->t_self, table, UNIQUE_CHECK_NO, false, NULL);
    index_close(index, NoLock);
  }
}

bool log_claim(Relation table, ItemPointer place, Snapshot snapshot) {
  TM_FailureData failure;
  return table_tuple_delete(table, place, GetCurrentCommandId(true), snapshot, InvalidSnapshot,
                            false, &failure, false) == TM_Ok;
}
