/*
 * Only the step does its own work. The other two turn the sums into an ordinary array, and pass it
 * on to PL/pgSQL.
 */
#include "sums.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "common/string.h"
#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "accumulate.h"
#include "substitutes.h"

/* What one call site of a step keeps. Without variants, it leaves every row to PL/pgSQL. */
typedef struct Step {
  Node *node;
  /* That of the latest row. No sums have the id 0, with which it starts. */
  Variant variant;
  ExprContext *context;
  Description description;
} Step;

static Datum call_with_arrays(PG_FUNCTION_ARGS) {
  for (int i = 0; i < PG_NARGS(); i++)
    if (!PG_ARGISNULL(i)) fcinfo->args[i].value = sums_to_array(PG_GETARG_DATUM(i));
  return call_original(fcinfo);
}

static char *source_of(Oid function) {
  HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
  if (!HeapTupleIsValid(row)) elog(ERROR, "cache lookup failed for function %u", function);
  bool null;
  char *source = TextDatumGetCString(SysCacheGetAttr(PROCOID, row, Anum_pg_proc_prosrc, &null));
  ReleaseSysCache(row);
  return source;
}

static pg_noinline Step *prepare(FunctionCallInfo fcinfo) {
  MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
  Description description = {NIL, NIL};
  if (state_stays_in_c(fcinfo, call_with_arrays, call_with_arrays))
    description = read_description(source_of(fcinfo->flinfo->fn_oid), PG_NARGS() - 1);
  Step *step = palloc(sizeof(Step));
  *step = (Step){.node = fcinfo->context, .description = description};
  if (description.expressions != NIL) {
    step->context = CreateStandaloneExprContext();
    step->context->ecxt_param_list_info = makeParamList(PG_NARGS());
    for (int i = 0; i < PG_NARGS(); i++)
      step->context->ecxt_param_list_info->params[i] = (ParamExternData){.ptype = FLOAT8OID};
  }
  MemoryContextSwitchTo(caller);
  step_directly(fcinfo);
  return step;
}

static inline bool applies(const Variant *variant, FunctionCallInfo fcinfo) {
  for (int i = 0; i < variant->order_count; i++)
    if (PG_GETARG_FLOAT8(variant->order_arguments[i]) != variant->orders[i]) return false;
  return true;
}

/* Gives the state as sums for this row's variant, or NULL if the row is PL/pgSQL's. */
static pg_noinline Sums *adopt_state(FunctionCallInfo fcinfo) {
  if (!AggCheckCallContext(fcinfo, NULL)) return NULL;
  Substitution *site = fcinfo->flinfo->fn_extra;
  if (site->state == NULL) site->state = prepare(fcinfo);
  Step *step = site->state;
  ListCell *each;
  foreach (each, step->description.variants) {
    if (!applies(lfirst(each), fcinfo)) continue;
    step->variant = *(Variant *)lfirst(each);
    Sums *sums = (Sums *)PG_GETARG_ARRAYTYPE_P(0);
    if (is_sums(&sums->array) && sums->variant_id == step->variant.id) return sums;
    int width = PG_NARGS() - 1 + list_length(step->description.expressions);
    return sums_create(&step->variant, width,
                       DatumGetArrayTypeP(sums_to_array(PointerGetDatum(sums))));
  }
  return NULL;
}

static inline bool store(Sums *sums, int column, double value) {
  sums->columns[column][sums->rows] = likely(isfinite(value)) ? value : NAN;
  return isfinite(value);
}

/* Says whether none of the values is infinite or NaN. */
static pg_noinline bool store_expressions(Sums *sums, const Step *step, FunctionCallInfo fcinfo) {
  bool finite = true;
  for (int i = 1; i < PG_NARGS(); i++)
    step->context->ecxt_param_list_info->params[i].value = PG_GETARG_DATUM(i);
  ListCell *each;
  foreach (each, step->description.expressions) {
    int column = PG_NARGS() - 1 + foreach_current_index(each);
    bool undefined;
    Datum value = ExecEvalExpr(lfirst(each), step->context, &undefined);
    if (undefined)
      sums->columns[column][sums->rows] = INFINITY;
    else
      finite &= store(sums, column, DatumGetFloat8(value));
  }
  return finite;
}

static Datum step_in_plpgsql(FunctionCallInfo fcinfo, Datum state) {
  fcinfo->args[0].value = sums_to_array(state);
  return call_original(fcinfo);
}

static Datum take_step(PG_FUNCTION_ARGS) {
  const Substitution *site = fcinfo->flinfo->fn_extra;
  const Step *step = site->state;
  Sums *sums = (Sums *)PG_GETARG_POINTER(0);
  if (unlikely(step == NULL || step->node != fcinfo->context || VARATT_IS_EXTENDED(sums) ||
               !is_sums(&sums->array) || sums->variant_id != step->variant.id ||
               !applies(&step->variant, fcinfo))) {
    sums = adopt_state(fcinfo);
    if (sums == NULL) return step_in_plpgsql(fcinfo, PG_GETARG_DATUM(0));
    step = site->state;
  }
  if (unlikely(sums->rows == BATCH_ROWS)) sums = sums_add_rows(sums);
  bool finite = true;
  for (int i = 1; i < PG_NARGS(); i++) finite &= store(sums, i - 1, PG_GETARG_FLOAT8(i));
  if (step->context != NULL) finite &= store_expressions(sums, step, fcinfo);
  sums->rows++;
  if (likely(finite)) PG_RETURN_POINTER(sums);

  Datum stepped = step_in_plpgsql(fcinfo, PointerGetDatum(sums_rest(sums)));
  return fcinfo->isnull ? stepped
                        : PointerGetDatum(sums_take_others(sums, DatumGetArrayTypeP(stepped)));
}

/* Whether it takes a state and then only arguments of one type. */
static bool has_signature(Form_pg_proc function, Oid others, Oid result) {
  for (int i = 0; i < function->pronargs; i++)
    if (function->proargtypes.values[i] != (i == 0 ? NUMERICARRAYOID : others)) return false;
  return function->prorettype == result;
}

static PGFunction substitute_for(HeapTuple row) {
  Form_pg_proc function = (Form_pg_proc)GETSTRUCT(row);
  const char *name = NameStr(function->proname);
  if (strncmp(name, "_summa_", strlen("_summa_")) != 0 || function->prokind != PROKIND_FUNCTION ||
      !function->proisstrict || function->proretset || function->pronargs == 0)
    return NULL;
  if (pg_str_endswith(name, "_step") && has_signature(function, FLOAT8OID, NUMERICARRAYOID))
    return take_step;
  if (pg_str_endswith(name, "_combine") &&
      has_signature(function, NUMERICARRAYOID, NUMERICARRAYOID))
    return call_with_arrays;
  if (pg_str_endswith(name, "_final") && has_signature(function, NUMERICARRAYOID, FLOAT8OID))
    return call_with_arrays;
  return NULL;
}

void accumulate_start(void) { substitute_by_rule(substitute_for); }
