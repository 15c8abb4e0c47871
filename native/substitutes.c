/*
 * A function in LANGUAGE C would tie a database and its dumps to this library. So each function
 * that has a faster form here is written in PL/pgSQL, and the function manager's hook swaps its
 * address. PostgreSQL still applies its SECURITY DEFINER and its SET clauses.
 */
#include "substitutes.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_proc.h"
#include "executor/nodeAgg.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

typedef struct Named {
  const char *name;
  PGFunction substitute;
} Named;

/* What the hook keeps for one call site. Another library's hook gets a private value of its own. */
typedef struct Site {
  Substitution substitution;
  Datum chained_value;
} Site;

static Named named[40];
static size_t named_count;
static Substituter rules[4];
static size_t rule_count;
static needs_fmgr_hook_type next_needs_hook;
static fmgr_hook_type next_hook;

void substitute_by_name(const char *name, PGFunction substitute) {
  if (named_count == lengthof(named)) elog(ERROR, "too many substitutes");
  named[named_count++] = (Named){name, substitute};
}

void substitute_by_rule(Substituter rule) {
  if (rule_count == lengthof(rules)) elog(ERROR, "too many substitutes");
  rules[rule_count++] = rule;
}

static PGFunction substitute_for(Oid oid) {
  HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(oid));
  if (!HeapTupleIsValid(row)) return NULL;
  Form_pg_proc function = (Form_pg_proc)GETSTRUCT(row);
  const char *name = NameStr(function->proname);
  PGFunction found = NULL;
  /* Every function that is not built in comes by here, and most must leave at once. */
  if ((name[0] == '_' || strncmp(name, "query", strlen("query")) == 0) &&
      OidIsValid(summa_schema())) {
    for (size_t i = 0; i < named_count && function->pronamespace == summa_schema(); i++)
      if (strcmp(name, named[i].name) == 0) found = named[i].substitute;
    for (size_t i = 0; i < rule_count && found == NULL && name[0] == '_'; i++)
      found = rules[i](row);
  }
  ReleaseSysCache(row);
  return found;
}

static bool is_hooked(Oid function) {
  return (next_needs_hook != NULL && next_needs_hook(function)) || substitute_for(function) != NULL;
}

static void on_call(FmgrHookEventType event, FmgrInfo *function, Datum *value) {
  Site *site = (Site *)DatumGetPointer(*value);
  if (site == NULL) {
    PGFunction substitute = substitute_for(function->fn_oid);
    site = MemoryContextAllocZero(function->fn_mcxt, sizeof(Site));
    if (substitute != NULL) {
      site->substitution.original = *function;
      function->fn_addr = substitute;
      function->fn_extra = &site->substitution;
    }
    *value = PointerGetDatum(site);
  }
  if (next_hook != NULL) next_hook(event, function, &site->chained_value);
}

Datum call_original(FunctionCallInfo fcinfo) {
  FmgrInfo *own = fcinfo->flinfo;
  /* After an error, the function manager's wrapper puts its own FmgrInfo back. */
  fcinfo->flinfo = &((Substitution *)own->fn_extra)->original;
  Datum result = FunctionCallInvoke(fcinfo);
  fcinfo->flinfo = own;
  return result;
}

static Datum unwrapped(PG_FUNCTION_ARGS) {
  FmgrInfo *caller = fcinfo->flinfo;
  fcinfo->flinfo = caller->fn_extra;
  Datum result = FunctionCallInvoke(fcinfo);
  fcinfo->flinfo = caller;
  return result;
}

/* The wrapper's data starts with our FmgrInfo. It stays, since compiled code still calls the
 * wrapper. */
void step_directly(FunctionCallInfo fcinfo) {
  if (!IsA(fcinfo->context, AggState) || ((AggState *)fcinfo->context)->curpertrans == NULL) return;
  FmgrInfo *caller = &((AggState *)fcinfo->context)->curpertrans->transfn;
  if (next_hook != NULL || caller->fn_extra != fcinfo->flinfo) return;
  HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(caller->fn_oid));
  if (!HeapTupleIsValid(row)) return;
  if (!((Form_pg_proc)GETSTRUCT(row))->prosecdef &&
      heap_attisnull(row, Anum_pg_proc_proconfig, NULL))
    caller->fn_addr = unwrapped;
  ReleaseSysCache(row);
}

/*
 * Any role can build an aggregate from a step and functions of its own. It may even share its state
 * with the real one, so all aggregates of the node count.
 */
bool state_stays_in_c(FunctionCallInfo fcinfo, PGFunction combine, PGFunction final) {
  Node *node = fcinfo->context;
  Oid step = fcinfo->flinfo->fn_oid;
  bool found = false;
  bool plain = IsA(node, AggState);
  ListCell *each;
  foreach (each, plain ? ((AggState *)node)->aggs : ((WindowAggState *)node)->funcs) {
    Oid oid = plain ? ((Aggref *)lfirst(each))->aggfnoid
                    : ((WindowFuncExprState *)lfirst(each))->wfunc->winfnoid;
    HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(oid));
    if (!HeapTupleIsValid(row)) continue;
    Form_pg_aggregate aggregate = (Form_pg_aggregate)GETSTRUCT(row);
    bool uses = aggregate->aggtransfn == step;
    bool unfit = aggregate->aggmtransfn == step || aggregate->aggminvtransfn == step ||
                 (uses && (substitute_for(aggregate->aggfinalfn) != final ||
                           substitute_for(aggregate->aggcombinefn) != combine));
    ReleaseSysCache(row);
    if (unfit) return false;
    found |= uses;
  }
  return found;
}

Oid argument_collation(FunctionCallInfo fcinfo, Oid type) {
  Oid own = get_typcollation(type);
  return OidIsValid(own) && OidIsValid(PG_GET_COLLATION()) ? PG_GET_COLLATION() : own;
}

void substitutes_start(void) {
  next_needs_hook = needs_fmgr_hook;
  next_hook = fmgr_hook;
  needs_fmgr_hook = is_hooked;
  fmgr_hook = on_call;
}
