/* Reads stored deltas, and joins their cells. */
#include "delta.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"
#include "utils/snapmgr.h"

#include "substitutes.h"

TypeCacheEntry *delta_range_type(void) {
  return lookup_type_cache(INT8RANGEOID, TYPECACHE_RANGE_INFO);
}

int64 delta_first_id(const LogScan *scan) {
  RangeBound lower, upper;
  multirange_get_bounds(delta_range_type(), DatumGetMultirangeTypeP(scan->values[DELTA_IDS]), 0,
                        &lower, &upper);
  return DatumGetInt64(lower.val);
}

Stored *delta_stored(const LogScan *scan) {
  const Datum *values = scan->values;
  Stored *delta = palloc(sizeof(Stored));
  *delta = (Stored){scan->row->t_self,
                    delta_first_id(scan),
                    DatumGetInt64(values[DELTA_BYTES]),
                    DatumGetBool(values[DELTA_REMOVES]),
                    DatumGetArrayTypePCopy(values[DELTA_COLUMNS]),
                    DatumGetArrayTypePCopy(values[DELTA_CELLS])};
  return delta;
}

int delta_compare(const ListCell *left, const ListCell *right) {
  int64 first = ((Stored *)lfirst(left))->id, second = ((Stored *)lfirst(right))->id;
  return (first > second) - (first < second);
}

Cells *delta_new_cells(int count) {
  Cells *cells = palloc(offsetof(Cells, texts) + sizeof(StringInfoData) * count);
  cells->count = count;
  for (int i = 0; i < count; i++) initStringInfo(&cells->texts[i]);
  return cells;
}

static int length_of(const ArrayType *array) {
  return ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
}

/* A statement that changed no row has NULL for each cell. */
void delta_append(Cells *cells, const Stored *delta, const Bitmapset *wanted) {
  const int16 *numbers = (int16 *)ARR_DATA_PTR(delta->columns);
  Datum *texts;
  bool *nulls;
  int count;
  deconstruct_array(delta->cells, TEXTOID, -1, false, TYPALIGN_INT, &texts, &nulls, &count);
  count = Min(count, 1 + length_of(delta->columns));
  for (int i = 0, next = 0; i < count && next < cells->count; i++) {
    if (i > 0 && wanted != NULL && !bms_is_member(numbers[i - 1], wanted)) continue;
    StringInfo joined = &cells->texts[next++];
    if (nulls[i]) continue;
    text *cell = DatumGetTextPP(texts[i]);
    if (joined->len > 0) appendStringInfoChar(joined, ',');
    appendBinaryStringInfo(joined, VARDATA_ANY(cell) + 1, Max((int)VARSIZE_ANY_EXHDR(cell) - 2, 0));
  }
}

Datum delta_cells_array(const Cells *cells, bool null_if_empty) {
  Datum *texts = palloc(sizeof(Datum) * cells->count);
  bool *nulls = palloc(sizeof(bool) * cells->count);
  for (int i = 0; i < cells->count; i++) {
    int length = cells->texts[i].len;
    text *cell = palloc(VARHDRSZ + length + 2);
    SET_VARSIZE(cell, VARHDRSZ + length + 2);
    VARDATA(cell)[0] = '{';
    memcpy(VARDATA(cell) + 1, cells->texts[i].data, length);
    VARDATA(cell)[length + 1] = '}';
    texts[i] = PointerGetDatum(cell);
    nulls[i] = null_if_empty && length == 0;
  }
  return PointerGetDatum(construct_md_array(texts, nulls, 1, (int[]){cells->count}, (int[]){1},
                                            TEXTOID, -1, false, TYPALIGN_INT));
}

/* The signs count as column 0. */
static Bitmapset *set_of(ArrayType *columns) {
  Bitmapset *set = bms_make_singleton(0);
  for (int i = 0; i < length_of(columns); i++)
    set = bms_add_member(set, ((int16 *)ARR_DATA_PTR(columns))[i]);
  return set;
}

static bool is_reader(Oid reader, ArrayType *readers) {
  for (int i = 0; i < length_of(readers); i++)
    if (((Oid *)ARR_DATA_PTR(readers))[i] == reader) return true;
  return false;
}

static int compare_with(int64 number, Datum numeric) {
  return DatumGetInt32(
      DirectFunctionCall2(numeric_cmp, NumericGetDatum(int64_to_numeric(number)), numeric));
}

/* The original runs with its caller's rights, and so shows an ordinary role nothing. */
Datum delta_unseen_cells(PG_FUNCTION_ARGS) {
  MultirangeType *seen = PG_GETARG_MULTIRANGE_P(1);
  Datum most = PG_GETARG_DATUM(4), missing = PG_GETARG_DATUM(5);
  Relation deltas = superuser() && !ARR_HASNULL(PG_GETARG_ARRAYTYPE_P(3))
                        ? log_open(LOG_DELTAS, AccessShareLock)
                        : NULL;
  if (deltas == NULL) return call_original(fcinfo);
  Bitmapset *wanted = set_of(PG_GETARG_ARRAYTYPE_P(3));
  List *fresh = NIL;
  int64 bytes = 0, weight = 0;
  bool whole = true;
  LogScan scan = log_scan(deltas, DELTA_RELATION, PG_GETARG_OID(0), NULL, GetActiveSnapshot());
  while (log_next(&scan)) {
    const Datum *values = scan.values;
    if (!whole || multirange_overlaps_multirange_internal(
                      delta_range_type(), DatumGetMultirangeTypeP(values[DELTA_IDS]), seen))
      continue;
    bytes += DatumGetInt64(values[DELTA_BYTES]);
    whole = compare_with(bytes, most) <= 0;
    if (whole && scan.nulls[DELTA_FOOTPRINT] &&
        is_reader(PG_GETARG_OID(2), DatumGetArrayTypeP(values[DELTA_READERS]))) {
      Stored *delta = delta_stored(&scan);
      whole = bms_is_subset(wanted, set_of(delta->columns));
      weight += DatumGetInt64(values[DELTA_WEIGHT]);
      fresh = lappend(fresh, delta);
    }
  }
  table_close(deltas, NoLock);
  if (!whole) return call_original(fcinfo);
  if (compare_with(weight, missing) != 0) PG_RETURN_NULL();
  Cells *cells = delta_new_cells(bms_num_members(wanted));
  list_sort(fresh, delta_compare);
  for (int i = 0; i < list_length(fresh); i++) delta_append(cells, list_nth(fresh, i), wanted);
  return delta_cells_array(cells, false);
}
