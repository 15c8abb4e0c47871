/* Nothing is remembered between calls, so there is nothing for DDL to make stale. */
#include "log_tables.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_am.h"
#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

Relation log_open(const char *name, int width, LOCKMODE lock) {
  Oid oid = get_relname_relid(name, summa_schema());
  Relation table = OidIsValid(oid) ? try_table_open(oid, lock) : NULL;
  if (table == NULL) return NULL;
  /* The extension may have been updated during the wait for the lock. */
  if (RelationGetNamespace(table) == summa_schema() && table->rd_rel->relam == HEAP_TABLE_AM_OID &&
      RelationGetNumberOfAttributes(table) == width)
    return table;
  table_close(table, lock);
  return NULL;
}

static Oid index_for(Relation table, const ScanKeyData *keys, int count) {
  Oid found = InvalidOid;
  ListCell *cell;
  foreach (cell, RelationGetIndexList(table)) {
    Relation index = index_open(lfirst_oid(cell), AccessShareLock);
    bool fits = index->rd_index->indisvalid && index->rd_rel->relam == BTREE_AM_OID &&
                index->rd_index->indnkeyatts >= count && RelationGetIndexPredicate(index) == NIL;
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
  CatalogTupleInsert(table, heap_form_tuple(RelationGetDescr(table), values, nulls));
}

bool log_claim(Relation table, ItemPointer place, Snapshot snapshot) {
  TM_FailureData failure;
  return table_tuple_delete(table, place, GetCurrentCommandId(true), snapshot, InvalidSnapshot,
                            false, &failure, false) == TM_Ok;
}
