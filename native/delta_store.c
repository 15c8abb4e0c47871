/* Stores deltas, and merges the tiny ones. All other upkeep is left to summa._compact. */
#include "delta.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "utils/datum.h"
#include "utils/timestamp.h"

/* The limits of summa._compact_deltas. */
#define TINY_BYTES 1000
#define SMALL_BYTES 262144
#define MOST_SMALL 100
#define MOST_DELTAS 300
#define MOST_BYTES (32 * 1024 * 1024)

/* How many deltas may stay apart for the sake of a reader who might be folding them. */
#define MOST_RECENT 500

/* A row of summa._all_deltas in the making. */
typedef struct Delta {
  const Watches *watches;
  RangeType **ids;
  int weight;
  int64 bytes;
  bool removes;
} Delta;

static RangeType *range_of(int64 id) {
  RangeBound start = {.val = Int64GetDatum(id), .inclusive = true, .lower = true};
  RangeBound end = {.val = Int64GetDatum(id + 1)};
#if PG_VERSION_NUM >= 160000
  return range_serialize(delta_range_type(), &start, &end, false, NULL);
#else
  return range_serialize(delta_range_type(), &start, &end, false);
#endif
}

/* Rising keys are cheaper to index than random ones. No other backend has this transaction ID. */
static void insert_delta(Relation deltas, Oid target, const Delta *delta, Datum cells) {
  static uint64 serial;
  uint64 key[] = {pg_hton64(U64FromFullTransactionId(GetTopFullTransactionId())),
                  pg_hton64(serial)};
  serial++;
  Datum values[DELTA_WIDTH] = {
      [DELTA_RELATION] = ObjectIdGetDatum(target),
      [DELTA_IDS] = PointerGetDatum(
          make_multirange(INT8MULTIRANGEOID, delta_range_type(), delta->weight, delta->ids)),
      [DELTA_WEIGHT] = Int64GetDatum(delta->weight),
      [DELTA_BYTES] = Int64GetDatum(delta->bytes),
      [DELTA_REMOVES] = BoolGetDatum(delta->removes),
      [DELTA_COLUMNS] = PointerGetDatum(delta->watches->columns),
      [DELTA_READERS] = PointerGetDatum(delta->watches->readers),
      [DELTA_CELLS] = cells,
      [DELTA_KEY] = PointerGetDatum(key)};
  bool nulls[DELTA_WIDTH] = {[DELTA_FOOTPRINT] = true};
  log_insert(deltas, values, nulls);
}

/* The same as summa._tick. */
static int64 tick(void) {
  return (GetCurrentTimestamp() + (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * USECS_PER_DAY) *
             2048 +
         MyProcPid % 2048;
}

bool delta_keep(Relation deltas, Oid target, const Watches *watches, Cells *cells, bool removes) {
  int64 id = tick();
  RangeType *ids = range_of(id);
  Datum array = delta_cells_array(cells, true);
  Delta delta = {watches, &ids, 1, VARSIZE(DatumGetPointer(array)), removes};
  insert_delta(deltas, target, &delta, array);
  return delta.bytes > 100000 || hash_bytes_uint32(id / 2048) % MOST_RECENT == 0;
}

static void merge(Relation deltas, Oid target, const Watches *watches, List *lot,
                  Snapshot snapshot) {
  if (list_length(lot) < 2) return;
  Delta merged = {.watches = watches, .ids = palloc(sizeof(RangeType *) * list_length(lot))};
  Cells *cells = delta_new_cells(1 + watches->width);
  list_sort(lot, delta_compare);
  ListCell *cell;
  foreach (cell, lot) {
    Stored *tiny = lfirst(cell);
    if (!log_claim(deltas, &tiny->place, snapshot)) continue;
    merged.ids[merged.weight++] = range_of(tiny->id);
    merged.bytes += tiny->bytes;
    merged.removes |= tiny->removes;
    delta_append(cells, tiny, NULL);
  }
  if (merged.weight > 0) insert_delta(deltas, target, &merged, delta_cells_array(cells, true));
}

/* Only what is newer than every watch is sure to be new to every entry. */
static bool is_mergeable(const LogScan *scan, const Watches *watches) {
  const Datum *values = scan->values;
  return DatumGetInt64(values[DELTA_WEIGHT]) == 1 &&
         DatumGetInt64(values[DELTA_BYTES]) < TINY_BYTES && scan->nulls[DELTA_FOOTPRINT] &&
         watches->readers != NULL &&
         datum_image_eq(values[DELTA_COLUMNS], PointerGetDatum(watches->columns), false, -1) &&
         datum_image_eq(values[DELTA_READERS], PointerGetDatum(watches->readers), false, -1) &&
         delta_first_id(scan) > watches->latest;
}

/*
 * An entry that has seen only a part of a merged delta must scan. A reader who is folding now sees
 * all that was written before the horizon, so that much can be merged without harm to it.
 */
bool delta_compact(Relation deltas, Oid target, const Watches *watches, TransactionId horizon,
                   Snapshot snapshot) {
  List *settled = NIL, *recent = NIL;
  int64 others = 0, small = 0, total = 0;
  LogScan scan = log_scan(deltas, DELTA_RELATION, target, NULL, snapshot);
  while (log_next(&scan)) {
    int64 bytes = DatumGetInt64(scan.values[DELTA_BYTES]);
    /* Serializable writers may have left more than one writer should be asked to hold. */
    Stored *tiny = total < MOST_BYTES && is_mergeable(&scan, watches) ? delta_stored(&scan) : NULL;
    total += bytes;
    if (tiny == NULL) {
      others++;
      small += bytes < SMALL_BYTES;
    } else if (TransactionIdPrecedes(HeapTupleHeaderGetXmin(scan.row->t_data), horizon)) {
      settled = lappend(settled, tiny);
    } else {
      recent = lappend(recent, tiny);
    }
  }
  if (total > MOST_BYTES || small > MOST_SMALL || others > MOST_DELTAS ||
      (others > 0 && watches->readers == NULL))
    return true;
  merge(deltas, target, watches, settled, snapshot);
  if (list_length(recent) > MOST_RECENT) merge(deltas, target, watches, recent, snapshot);
  return false;
}
