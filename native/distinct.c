/* sql/2-aggregates/4-distinct.sql describes the state and the hash. */
#include "entries.h"

#include "catalog/pg_type.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/typcache.h"

#include "distinct.h"
#include "substitutes.h"

#define SEED INT64CONST(-7046029254386353131)
#define REGISTERS 8192
#define RANKS 32
#define RANK_BYTES (REGISTERS / 8)
#define COUPON_BYTES 3
#define LEAST_DENSE_BYTES 4096

/* What one call site of the step keeps. Without a function, it leaves every row to PL/pgSQL. */
typedef struct Hashing {
  FmgrInfo function;
  Oid base_type;
  Oid collation;
  /* What an array of one element adds to that element's hash. */
  uint64 addend;
  Datum zero;
} Hashing;

static pg_noinline Hashing *prepare(FunctionCallInfo fcinfo) {
  MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
  Hashing *hashing = palloc0(sizeof(Hashing));
  Oid type = get_fn_expr_argtype(fcinfo->flinfo, 1);
  Oid element = get_element_type(type);
  /* Whether ARRAY[x] takes an oidvector for an array depends on the server's minor version. */
  if (OidIsValid(type) && (!OidIsValid(element) || get_array_type(element) == type)) {
    Oid function = type == RECORDOID
                       ? F_HASH_RECORD_EXTENDED
                       : lookup_type_cache(type, TYPECACHE_HASH_EXTENDED_PROC)->hash_extended_proc;
    if (OidIsValid(function)) fmgr_info(function, &hashing->function);
    hashing->base_type = getBaseType(type);
    hashing->collation = argument_collation(fcinfo, type);
    hashing->addend = type == RECORDOID || OidIsValid(element) ? 0 : 31;
    hashing->zero = NumericGetDatum(int64_to_numeric(0));
  }
  MemoryContextSwitchTo(caller);
  step_directly(fcinfo);
  return hashing;
}

static inline uint64 hash_value(Hashing *hashing, Datum x) {
  int64 seed = SEED;
  if (hashing->base_type == INT8OID) {
    seed ^= DatumGetInt64(x) >> 32;
  } else if (hashing->base_type == NUMERICOID) {
    x = NumericGetDatum(DatumGetNumeric(x));
    seed ^= (int64)DatumGetInt32(DirectFunctionCall1(hash_numeric, x)) * 2 +
            DatumGetBool(DirectFunctionCall2(numeric_lt, x, hashing->zero));
  }
  Datum hash = FunctionCall2Coll(&hashing->function, hashing->collation, x, Int64GetDatum(seed));
  return DatumGetUInt64(hash) + hashing->addend;
}

static inline bool is_dense(const bytea *state) { return size_of(state) >= LEAST_DENSE_BYTES; }

/* Any role can pass any bytes. */
static inline bool is_whole(const bytea *state) {
  return is_dense(state) || size_of(state) % COUPON_BYTES == 0;
}

static bytea *widen(bytea *dense, int size) {
  if (size_of(dense) >= size) return dense;
  bytea *wider = zeroed_bytes(size);
  memcpy(bytes_of(wider), bytes_of(dense), size_of(dense));
  return wider;
}

static inline bytea *set_bit(bytea *dense, uint32 coupon) {
  int start = (coupon >> 16) * RANK_BYTES;
  if (unlikely(size_of(dense) < start + RANK_BYTES)) dense = widen(dense, start + RANK_BYTES);
  bytes_of(dense)[start + coupon % REGISTERS / 8] |= 1 << coupon % 8;
  return dense;
}

static bytea *spread(bytea *dense, bytea *coupons) {
  for (int i = 0; i < size_of(coupons); i += COUPON_BYTES)
    dense = set_bit(dense, read_key(bytes_of(coupons) + i));
  return dense;
}

static bytea *spread_if_long(bytea *coupons) {
  return is_dense(coupons) ? spread(zeroed_bytes(LEAST_DENSE_BYTES), coupons) : coupons;
}

static Datum take_step(PG_FUNCTION_ARGS) {
  Substitution *site = fcinfo->flinfo->fn_extra;
  if (unlikely(site->state == NULL)) {
    if (!AggCheckCallContext(fcinfo, NULL)) return call_original(fcinfo);
    site->state = prepare(fcinfo);
  }
  Hashing *hashing = site->state;
  bytea *state = PG_GETARG_BYTEA_P(0);
  if (unlikely(hashing->function.fn_addr == NULL || !is_whole(state))) return call_original(fcinfo);

  uint64 hash = hash_value(hashing, PG_GETARG_DATUM(1));
  uint32 coupon = (31 - pg_leftmost_one_pos32(hash >> 32 | 1)) << 16 | hash % REGISTERS;
  if (is_dense(state)) PG_RETURN_BYTEA_P(set_bit(state, coupon));
  int offset = search_entries(state, 0, COUPON_BYTES, coupon);
  if (has_entry(state, offset, coupon)) PG_RETURN_BYTEA_P(state);
  PG_RETURN_BYTEA_P(spread_if_long(insert_entry(state, offset, COUPON_BYTES, coupon)));
}

static Datum combine(PG_FUNCTION_ARGS) {
  bool first_is_longer = size_of(PG_GETARG_BYTEA_P(0)) >= size_of(PG_GETARG_BYTEA_P(1));
  bytea *longer = PG_GETARG_BYTEA_P_COPY(first_is_longer ? 0 : 1);
  bytea *shorter = PG_GETARG_BYTEA_P(first_is_longer ? 1 : 0);
  if (!is_whole(longer) || !is_whole(shorter)) return call_original(fcinfo);
  if (!is_dense(longer))
    PG_RETURN_BYTEA_P(spread_if_long(merge_entries(longer, shorter, 0, COUPON_BYTES, NULL)));
  if (!is_dense(shorter)) PG_RETURN_BYTEA_P(spread(longer, shorter));
  for (int i = 0, size = size_of(shorter); i < size; i++)
    bytes_of(longer)[i] |= bytes_of(shorter)[i];
  PG_RETURN_BYTEA_P(longer);
}

static Datum count_coupons(PG_FUNCTION_ARGS) {
  bytea *state = PG_GETARG_BYTEA_P(0);
  /* PL/pgSQL counts the bits of a dense state as quickly. */
  if (is_dense(state) || !is_whole(state)) return call_original(fcinfo);
  Datum counts[RANKS];
  int rank = 0;
  for (int start = 0; rank < RANKS && start < size_of(state); rank++) {
    int stop = search_entries(state, start, COUPON_BYTES, (rank + 1) << 16);
    counts[rank] = Int64GetDatum((stop - start) / COUPON_BYTES);
    start = stop;
  }
  PG_RETURN_ARRAYTYPE_P(
      construct_array(counts, rank, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

void distinct_start(void) {
  substitute_by_name("_distinct_counts", count_coupons);
  substitute_by_name("_distinct_step", take_step);
  substitute_by_name("_distinct_combine", combine);
}
