/* Keeps the best row's two values as they are, where sql/2-aggregates/6-first-last.sql prints them.
 */
#include "substitutes.h"

#include "access/detoast.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "first_last.h"

typedef struct Storage {
  int16 length;
  bool by_value;
} Storage;

/* What the combine and final functions cannot learn from their calls. */
typedef struct Order {
  Oid comparison;
  Oid collation;
  bool greatest_wins;
  Storage key;
  Storage x;
} Order;

/*
 * To PostgreSQL this is the text[] {NULL}, with a gap before its data, as Sums is. A value that is
 * passed by reference lies in the gap, and its field has its offset.
 */
typedef struct Candidate {
  ArrayType array;
  int32 length;
  int32 lower_bound;
  uint64 null_bitmap;
  Order order;
  bool x_is_null;
  Datum key;
  Datum x;
} Candidate;

/* What one call site of a step keeps. Without a comparison, it leaves every row to PL/pgSQL. */
typedef struct Step {
  Order order;
  FmgrInfo comparison;
} Step;

static inline bool is_candidate(const ArrayType *array) {
  return ARR_NDIM(array) == 1 && ARR_DIMS(array)[0] == 1 &&
         array->dataoffset >= (int)sizeof(Candidate);
}

static inline Datum read_value(const Candidate *candidate, Datum field, Storage storage) {
  return storage.by_value ? field : PointerGetDatum((const char *)candidate + field);
}

static inline bool beats(Datum key, const Candidate *best, FmgrInfo *comparison) {
  int difference = DatumGetInt32(FunctionCall2Coll(comparison, best->order.collation, key,
                                                   read_value(best, best->key, best->order.key)));
  return best->order.greatest_wins ? difference > 0 : difference < 0;
}

/* Gives the bytes that a value takes in the gap, once it points to no other memory. */
static inline Size flatten(Datum *value, Storage storage) {
  if (storage.by_value) return 0;
  struct varlena *pointer = (struct varlena *)DatumGetPointer(*value);
  if (storage.length == -1 && VARATT_IS_EXTERNAL(pointer) && !VARATT_IS_EXTERNAL_ONDISK(pointer))
    *value = PointerGetDatum(detoast_external_attr(pointer));
  return datumGetSize(*value, false, storage.length);
}

static inline Datum write_value(Candidate *candidate, Size offset, Datum value, Size size) {
  if (size == 0) return value;
  memcpy((char *)candidate + offset, DatumGetPointer(value), size);
  return offset;
}

/* Overwrites the old candidate, if there is one and it has the room. */
static Candidate *keep_row(Candidate *candidate, const Order *order, NullableDatum x, Datum key) {
  Size key_size = flatten(&key, order->key);
  Size x_size = x.isnull ? 0 : flatten(&x.value, order->x);
  Size x_offset = MAXALIGN(sizeof(Candidate)) + MAXALIGN(key_size);
  Size size = x_offset + MAXALIGN(x_size);
  if (candidate == NULL || VARSIZE(candidate) < size) {
    candidate = palloc0(size);
    candidate->array = (ArrayType){.ndim = 1, .dataoffset = size, .elemtype = TEXTOID};
    SET_VARSIZE(candidate, size);
    candidate->length = candidate->lower_bound = 1;
    candidate->order = *order;
  }
  candidate->key = write_value(candidate, MAXALIGN(sizeof(Candidate)), key, key_size);
  candidate->x = write_value(candidate, x_offset, x.value, x_size);
  candidate->x_is_null = x.isnull;
  return candidate;
}

static Datum combine(PG_FUNCTION_ARGS) {
  /* A copy is aligned for any value, which an array in a tuple is not. */
  ArrayType *one = PG_GETARG_ARRAYTYPE_P_COPY(0);
  ArrayType *other = PG_GETARG_ARRAYTYPE_P_COPY(1);
  if (is_candidate(one) != is_candidate(other))
    elog(ERROR, "the states of first or last differ in form");
  if (!is_candidate(one)) return call_original(fcinfo);
  const Candidate *rival = (Candidate *)other;
  Substitution *site = fcinfo->flinfo->fn_extra;
  if (site->state == NULL) {
    FmgrInfo *comparison = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(FmgrInfo));
    fmgr_info_cxt(rival->order.comparison, comparison, fcinfo->flinfo->fn_mcxt);
    site->state = comparison;
  }
  Datum key = read_value(rival, rival->key, rival->order.key);
  PG_RETURN_ARRAYTYPE_P(beats(key, (Candidate *)one, site->state) ? other : one);
}

static Datum finish(PG_FUNCTION_ARGS) {
  if (PG_ARGISNULL(0)) PG_RETURN_NULL();
  const Candidate *best = (Candidate *)PG_GETARG_ARRAYTYPE_P(0);
  if (!is_candidate(&best->array)) return call_original(fcinfo);
  if (best->x_is_null) PG_RETURN_NULL();
  Storage storage = best->order.x;
  return datumCopy(read_value(best, best->x, storage), storage.by_value, storage.length);
}

static bool describe(Oid type, Storage *storage) {
  if (!OidIsValid(type) || get_typtype(type) == TYPTYPE_PSEUDO) return false;
  get_typlenbyval(type, &storage->length, &storage->by_value);
  return true;
}

static pg_noinline Step *prepare(FunctionCallInfo fcinfo, bool greatest_wins) {
  Step *step = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Step));
  Oid key_type = get_fn_expr_argtype(fcinfo->flinfo, 2);
  if (!state_stays_in_c(fcinfo, combine, finish) || !describe(key_type, &step->order.key) ||
      !describe(get_fn_expr_argtype(fcinfo->flinfo, 1), &step->order.x))
    return step;
  step->order.comparison = lookup_type_cache(key_type, TYPECACHE_CMP_PROC)->cmp_proc;
  step->order.collation = argument_collation(fcinfo, key_type);
  step->order.greatest_wins = greatest_wins;
  if (OidIsValid(step->order.comparison))
    fmgr_info_cxt(step->order.comparison, &step->comparison, fcinfo->flinfo->fn_mcxt);
  step_directly(fcinfo);
  return step;
}

static inline Datum take_step(FunctionCallInfo fcinfo, bool greatest_wins) {
  Substitution *site = fcinfo->flinfo->fn_extra;
  if (unlikely(site->state == NULL)) {
    if (!AggCheckCallContext(fcinfo, NULL)) return call_original(fcinfo);
    site->state = prepare(fcinfo, greatest_wins);
  }
  Step *step = site->state;
  Candidate *best = PG_ARGISNULL(0) ? NULL : (Candidate *)PG_GETARG_ARRAYTYPE_P(0);
  if (unlikely(!OidIsValid(step->order.comparison) ||
               (best != NULL && !is_candidate(&best->array))))
    return call_original(fcinfo);
  if (!PG_ARGISNULL(2) && (best == NULL || beats(PG_GETARG_DATUM(2), best, &step->comparison)))
    best = keep_row(best, &step->order, fcinfo->args[1], PG_GETARG_DATUM(2));
  fcinfo->isnull = best == NULL;
  PG_RETURN_POINTER(best);
}

static Datum first_step(PG_FUNCTION_ARGS) { return take_step(fcinfo, false); }

static Datum last_step(PG_FUNCTION_ARGS) { return take_step(fcinfo, true); }

void first_last_start(void) {
  substitute_by_name("_first_step", first_step);
  substitute_by_name("_last_step", last_step);
  substitute_by_name("_join_candidates", combine);
  substitute_by_name("_first_final", finish);
  substitute_by_name("_last_final", finish);
}
