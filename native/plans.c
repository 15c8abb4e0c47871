/*
 * summa._known_plan compares a plan with the catalog. That verdict stands until this backend hears
 * of some change, since its own queries go by what it has heard.
 */
#include "plans.h"

#include <math.h>

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "executor/executor.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/rangetypes.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#define MOST_COPIES 64

static dlist_head copies = DLIST_STATIC_INIT(copies);

/*
 * Disabling a trigger does not lock readers out. So a snapshot may show rows that were written
 * without it a moment before the news arrives.
 */
static uint64 mark_triggers(List *relations) {
  Relation triggers = table_open(TriggerRelationId, AccessShareLock);
  uint64 mark = 0;
  ListCell *cell;
  foreach (cell, relations) {
    ScanKeyData key;
    HeapTuple row;
    ScanKeyInit(&key, Anum_pg_trigger_tgrelid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(lfirst_oid(cell)));
    SysScanDesc scan =
        systable_beginscan(triggers, TriggerRelidNameIndexId, true, GetActiveSnapshot(), 1, &key);
    while ((row = systable_getnext(scan)) != NULL)
      mark += hash_bytes_extended((unsigned char *)&row->t_self, sizeof(ItemPointerData),
                                  HeapTupleHeaderGetRawXmin(row->t_data));
    systable_endscan(scan);
  }
  table_close(triggers, AccessShareLock);
  return mark;
}

static bool fits(const Copy *copy, const Sought *sought) {
  ListCell *fixed, *given;
  if (copy->family != sought->family || strcmp(copy->context, sought->context) != 0 ||
      strcmp(copy->skeleton.pieces, sought->skeleton.pieces) != 0)
    return false;
  forboth (fixed, copy->skeleton.literals, given, sought->skeleton.literals)
    if (lfirst(fixed) != NULL && strcmp(lfirst(fixed), lfirst(given)) != 0) return false;
  return true;
}

void drop_copy(Copy *copy) {
  dlist_delete(&copy->link);
  if (copy->prepared != NULL) SPI_freeplan(copy->prepared);
  MemoryContextDelete(copy->memory);
}

Copy *find_copy(const Sought *sought) {
  dlist_iter each;
  AcceptInvalidationMessages();
  dlist_foreach (each, &copies) {
    Copy *copy = dlist_container(Copy, link, each.cur);
    bool suits = (sought->cost >= copy->least_cost && sought->cost <= copy->most_cost) ||
                 sought->cost == copy->own_cost;
    if (suits && fits(copy, sought) && GetCurrentTimestamp() < copy->expires &&
        copy->triggers == mark_triggers(copy->relations) && copy->generation == summa_generation) {
      dlist_move_head(&copies, &copy->link);
      return copy;
    }
  }
  return NULL;
}

/* Gives a list of strings, of integers or of OIDs. */
static List *elements(Datum row, const char *name) {
  List *list = NIL;
  Datum array, element;
  bool null;
  if (!get_field(row, name, &array)) return NIL;
  ArrayType *values = DatumGetArrayTypeP(array);
  for (ArrayIterator each = array_create_iterator(values, 0, NULL);
       array_iterate(each, &element, &null) && !null;)
    list = ARR_ELEMTYPE(values) == TEXTOID  ? lappend(list, TextDatumGetCString(element))
           : ARR_ELEMTYPE(values) == OIDOID ? lappend_oid(list, DatumGetObjectId(element))
                                            : lappend_int(list, DatumGetInt32(element));
  return list;
}

static double bound(const RangeBound *end, double unbounded) {
  return end->infinite ? unbounded : DatumGetFloat8(DirectFunctionCall1(numeric_float8, end->val));
}

/* A generic plan or a cursor has another cost than the one by which the plan was chosen. */
static void read_costs(Copy *copy) {
  RangeBound least = {.infinite = true}, most = {.infinite = true};
  Datum costs;
  bool empty;
  if (get_field(copy->row, "costs", &costs))
    range_deserialize(lookup_type_cache(NUMRANGEOID, TYPECACHE_RANGE_INFO),
                      DatumGetRangeTypeP(costs), &least, &most, &empty);
  copy->least_cost = bound(&least, -HUGE_VAL);
  copy->most_cost = bound(&most, HUGE_VAL);
  bool lasting = copy->statement != NULL && copy->own_cost >= copy->least_cost &&
                 copy->own_cost <= copy->most_cost;
  copy->expires = lasting ? DT_NOEND : GetCurrentTimestamp() + USECS_PER_SEC;
}

static bool read_variables(Copy *copy) {
  List *cut = elements(copy->row, "literals");
  ListCell *theirs, *ours;
  copy->variables = elements(copy->row, "variables");
  if (copy->variables == NIL) return true;
  if (list_length(cut) != list_length(copy->skeleton.literals)) return false;
  forboth (theirs, cut, ours, copy->skeleton.literals)
    if (strcmp(lfirst(theirs), lfirst(ours)) != 0) return false;
  foreach (theirs, copy->variables) {
    if (lfirst_int(theirs) < 1 || lfirst_int(theirs) > list_length(cut)) return false;
    lfirst(list_nth_cell(copy->skeleton.literals, lfirst_int(theirs) - 1)) = NULL;
  }
  return true;
}

static Copy *make_copy(const Sought *sought, Datum row, int64 id, uint64 generation) {
  MemoryContext memory =
      AllocSetContextCreate(CurrentMemoryContext, "summa plan", ALLOCSET_SMALL_SIZES);
  MemoryContext caller = MemoryContextSwitchTo(memory);
  Copy *copy = palloc(sizeof(Copy));
  Datum field;
  *copy = (Copy){.memory = memory,
                 .family = sought->family,
                 .context = pstrdup(sought->context),
                 .skeleton = skeleton_of(sought->text),
                 .own_cost = sought->cost,
                 .generation = generation,
                 .id = id,
                 .row = datumCopy(row, false, -1)};
  if (get_field(row, "statement", &field)) copy->statement = TextDatumGetCString(field);
  if (get_field(row, "dependencies", &field)) copy->relations = elements(field, "relations");
  read_costs(copy);
  bool usable = read_variables(copy);
  MemoryContextSwitchTo(caller);
  copy->triggers = mark_triggers(copy->relations);
  return usable ? copy : NULL;
}

/* The newcomer inherits the prepared statement of an earlier copy of the same plan. */
static void keep(Copy *copy) {
  dlist_mutable_iter each;
  int count = 0;
  dlist_foreach_modify (each, &copies) {
    Copy *old = dlist_container(Copy, link, each.cur);
    bool same = old->id == copy->id && old->family == copy->family;
    if (same && copy->statement != NULL && old->prepared != NULL && copy->prepared == NULL &&
        strcmp(old->statement, copy->statement) == 0) {
      copy->prepared = old->prepared;
      old->prepared = NULL;
    }
    if (same || ++count >= MOST_COPIES) drop_copy(old);
  }
  MemoryContextSetParent(copy->memory, TopMemoryContext);
  dlist_push_head(&copies, &copy->link);
}

Copy *fetch_copy(const Sought *sought) {
  NullableDatum arguments[] = {{CStringGetTextDatum(sought->text), false}, {0, true}};
  Copy *copy = NULL;
  Datum row, id;
  AcceptInvalidationMessages();
  uint64 generation = summa_generation;
  PushActiveSnapshot(GetLatestSnapshot());
  if (call_function("_known_plan", arguments, lengthof(arguments), &row) &&
      get_field(row, "id", &id))
    copy = make_copy(sought, row, DatumGetInt64(id), generation);
  PopActiveSnapshot();
  if (copy == NULL) return NULL;
  keep(copy);
  /* The statement's own snapshot may show other triggers. */
  return copy->triggers == mark_triggers(copy->relations) ? copy : NULL;
}

Datum arguments_for(const Copy *copy, const Sought *sought) {
  Datum *values = palloc(list_length(copy->variables) * sizeof(Datum));
  ListCell *cell;
  foreach (cell, copy->variables)
    values[foreach_current_index(cell)] =
        CStringGetTextDatum(value_of(list_nth(sought->skeleton.literals, lfirst_int(cell) - 1)));
  return PointerGetDatum(
      construct_array(values, list_length(copy->variables), TEXTOID, -1, false, TYPALIGN_INT));
}
