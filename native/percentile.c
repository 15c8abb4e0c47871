/* sql/2-aggregates/5-percentile.sql describes the state and the buckets. */
#include "entries.h"

#include <math.h>

#include "port/pg_bswap.h"

#include "percentile.h"
#include "substitutes.h"

#define TOTAL_OFFSET 8
#define HEADER_BYTES 16
#define KEY_BYTES 3
#define ENTRY_BYTES 11
#define INFINITE_BUCKET 80000

typedef union Bits {
  double value;
  uint64 bits;
} Bits;

static inline uint64 read_number(const uint8 *place) {
  uint64 stored;
  memcpy(&stored, place, sizeof(stored));
  return pg_ntoh64(stored);
}

static inline void add_number(uint8 *place, uint64 addend) {
  uint64 stored = pg_hton64(read_number(place) + addend);
  memcpy(place, &stored, sizeof(stored));
}

/* Any role can pass any bytes. */
static inline bool has_rows(const bytea *state) {
  return size_of(state) >= HEADER_BYTES && (size_of(state) - HEADER_BYTES) % ENTRY_BYTES == 0;
}

static inline int bucket_of(double x) {
  if (isnan(x)) return INFINITE_BUCKET + 1;
  if (x == 0) return 0;
  int bucket = isinf(x) ? INFINITE_BUCKET : (int)ceil(log(fabs(x)) * 50.5) + 40000;
  return x < 0 ? -bucket : bucket;
}

static Datum take_step(PG_FUNCTION_ARGS) {
  Substitution *site = fcinfo->flinfo->fn_extra;
  if (unlikely(site->state == NULL)) {
    if (!AggCheckCallContext(fcinfo, NULL)) return call_original(fcinfo);
    site->state = fcinfo->context;
    step_directly(fcinfo);
  }
  bytea *state = PG_GETARG_BYTEA_P(0);
  double q = PG_GETARG_FLOAT8(2);
  uint64 fraction = (Bits){.value = fabs(q)}.bits;
  if (unlikely(size_of(state) == 0)) {
    state = zeroed_bytes(HEADER_BYTES);
    add_number(bytes_of(state), fraction);
  }
  if (unlikely(!(q >= 0 && q <= 1) || !has_rows(state) || read_number(bytes_of(state)) != fraction))
    return call_original(fcinfo);

  uint32 key = bucket_of(PG_GETARG_FLOAT8(1)) + INFINITE_BUCKET;
  int offset = search_entries(state, HEADER_BYTES, ENTRY_BYTES, key);
  if (!has_entry(state, offset, key)) state = insert_entry(state, offset, ENTRY_BYTES, key);
  add_number(bytes_of(state) + TOTAL_OFFSET, 1);
  add_number(bytes_of(state) + offset + KEY_BYTES, 1);
  PG_RETURN_BYTEA_P(state);
}

static void add_rows(uint8 *into, const uint8 *from) {
  add_number(into + KEY_BYTES, read_number(from + KEY_BYTES));
}

static Datum combine(PG_FUNCTION_ARGS) {
  bytea *one = PG_GETARG_BYTEA_P(0);
  bytea *other = PG_GETARG_BYTEA_P(1);
  if (!has_rows(one) || !has_rows(other) ||
      read_number(bytes_of(one)) != read_number(bytes_of(other)))
    return call_original(fcinfo);
  bytea *merged = merge_entries(one, other, HEADER_BYTES, ENTRY_BYTES, add_rows);
  add_number(bytes_of(merged) + TOTAL_OFFSET, read_number(bytes_of(other) + TOTAL_OFFSET));
  PG_RETURN_BYTEA_P(merged);
}

static Datum find_bucket(PG_FUNCTION_ARGS) {
  bytea *state = PG_GETARG_BYTEA_P(0);
  if (!has_rows(state)) return call_original(fcinfo);
  const uint8 *bytes = bytes_of(state);
  double wanted =
      ceil((Bits){.bits = read_number(bytes)}.value * read_number(bytes + TOTAL_OFFSET));
  uint64 rows = 0;
  for (int offset = HEADER_BYTES; offset < size_of(state); offset += ENTRY_BYTES) {
    rows += read_number(bytes + offset + KEY_BYTES);
    if (rows >= wanted) PG_RETURN_INT32((int32)read_key(bytes + offset) - INFINITE_BUCKET);
  }
  PG_RETURN_NULL();
}

void percentile_start(void) {
  substitute_by_name("_percentile_step", take_step);
  substitute_by_name("_percentile_combine", combine);
  substitute_by_name("_percentile_bucket", find_bucket);
}
