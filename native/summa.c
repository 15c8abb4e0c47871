/* Loads the library: its settings, its hooks, and its view of the extension. */
#include "summa.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_proc.h"
#include "commands/extension.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "accumulate.h"
#include "activity.h"
#include "calls.h"
#include "distinct.h"
#include "first_last.h"
#include "hook.h"
#include "log.h"
#include "percentile.h"
#include "progress.h"
#include "progress_scans.h"
#include "requests.h"
#include "scan.h"
#include "substitutes.h"
#include "worker.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

int summa_auto = AUTO_ON;
bool summa_inside = false;
int summa_max_workers = 4;
int summa_idle_timeout = 60000;
int summa_fill_timeout = 600000;
uint64 summa_generation = 1;

static char *library_version;
static bool is_worker;
static Oid schema = InvalidOid;
static bool schema_is_known = false;

static void catalog_changed(Datum argument UNUSED, int cache, uint32 hash UNUSED) {
  summa_generation++;
  /* pg_extension sends no messages, but every script of the extension writes some function. */
  if (cache == PROCOID) schema_is_known = false;
}

static void relation_changed(Datum argument UNUSED, Oid relation UNUSED) { summa_generation++; }

static Oid find_schema(void) {
  ScanKeyData key;
  ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
              CStringGetDatum("summa"));
  Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
  SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
  HeapTuple row = systable_getnext(scan);
  Oid found = InvalidOid;
  if (row != NULL) {
    bool null;
    Datum version =
        heap_getattr(row, Anum_pg_extension_extversion, RelationGetDescr(extensions), &null);
    if (!null && strcmp(TextDatumGetCString(version), SUMMA_VERSION) == 0)
      found = ((Form_pg_extension)GETSTRUCT(row))->extnamespace;
  }
  systable_endscan(scan);
  table_close(extensions, AccessShareLock);
  return found;
}

Oid summa_schema(void) {
  if (creating_extension || IsBinaryUpgrade || !OidIsValid(MyDatabaseId)) return InvalidOid;
  while (!schema_is_known) {
    uint64 before = summa_generation;
    schema = find_schema();
    schema_is_known = before == summa_generation;
  }
  return schema;
}

Oid summa_function(const char *name) {
  Oid own = summa_schema();
  Oid found = InvalidOid;
  CatCList *namesakes = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
  for (int i = 0; i < namesakes->n_members; i++) {
    Form_pg_proc function = (Form_pg_proc)GETSTRUCT(&namesakes->members[i]->tuple);
    if (function->pronamespace == own) found = function->oid;
  }
  ReleaseSysCacheList(namesakes);
  return found;
}

bool call_function(const char *name, const NullableDatum *arguments, int count, Datum *result) {
  FunctionCallInfo call = palloc(SizeForFunctionCallInfo(count));
  FmgrInfo *function = palloc(sizeof(FmgrInfo));
  fmgr_info(summa_function(name), function);
  if (function->fn_nargs != count) elog(ERROR, "summa.%s has other arguments", name);
  InitFunctionCallInfoData(*call, function, count, DEFAULT_COLLATION_OID, NULL, NULL);
  memcpy(call->args, arguments, count * sizeof(NullableDatum));
  *result = FunctionCallInvoke(call);
  return !call->isnull;
}

bool get_field(Datum row, const char *name, Datum *value) {
  bool null;
  *value = GetAttributeByName(DatumGetHeapTupleHeader(row), name, &null);
  return !null;
}

const char *setting_now(const char *name) {
  const char *value = GetConfigOption(name, true, false);
  return value != NULL ? value : "";
}

void set_for_now(const char *name, const char *value) {
  (void)set_config_option(name, value, PGC_SUSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

static void define_settings(void) {
  static const struct config_enum_entry modes[] = {
      {"off", AUTO_OFF, false},  {"on", AUTO_ON, false},  {"all", AUTO_ALL, false},
      {"false", AUTO_OFF, true}, {"true", AUTO_ON, true}, {"no", AUTO_OFF, true},
      {"yes", AUTO_ON, true},    {"0", AUTO_OFF, true},   {"1", AUTO_ON, true},
      {NULL, 0, false}};
  const int hidden = GUC_NO_SHOW_ALL | GUC_NOT_IN_SAMPLE;

  DefineCustomEnumVariable("summa.auto", "Says over which tables plain SQL is sped up.",
                           "on: tracked tables. all: any table. off: none.", &summa_auto, AUTO_ON,
                           modes, PGC_USERSET, 0, NULL, hook_assign_auto, NULL);
  DefineCustomIntVariable("summa.max_workers", "Sets how many databases may have a worker at once.",
                          NULL, &summa_max_workers, 4, 0, 64, PGC_SIGHUP, 0, NULL, NULL, NULL);
  DefineCustomIntVariable("summa.idle_timeout", "Sets how long a worker stays with nothing to do.",
                          NULL, &summa_idle_timeout, 60000, 100, INT_MAX, PGC_SIGHUP, GUC_UNIT_MS,
                          NULL, NULL, NULL);
  DefineCustomIntVariable("summa.fill_timeout", "Sets how long a worker may spend on one query.",
                          NULL, &summa_fill_timeout, 600000, 1, INT_MAX, PGC_SIGHUP, GUC_UNIT_MS,
                          NULL, NULL, NULL);
  DefineCustomStringVariable("summa.library_version", "Shows the version of the native library.",
                             NULL, &library_version, SUMMA_VERSION, PGC_INTERNAL,
                             GUC_NOT_IN_SAMPLE | GUC_DISALLOW_IN_FILE, NULL, NULL, NULL);
  DefineCustomBoolVariable("summa.is_worker", "Shows whether this is summa's background worker.",
                           NULL, &is_worker, false, PGC_INTERNAL,
                           GUC_NOT_IN_SAMPLE | GUC_DISALLOW_IN_FILE, NULL, NULL, NULL);
  DefineCustomBoolVariable("summa._inside", "Marks the queries that summa itself runs.", NULL,
                           &summa_inside, false, PGC_USERSET, hidden, NULL, NULL, NULL);
}

void _PG_init(void) {
  static const int caches[] = {AGGFNOID, AUTHMEMROLEMEM, AUTHOID, CASTSOURCETARGET,
                               COLLOID,  CONSTROID,      ENUMOID, NAMESPACEOID,
                               OPEROID,  PROCOID,        TYPEOID};

  if (!process_shared_preload_libraries_in_progress)
    ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
            errmsg("summa's library can only be loaded when the server starts"),
            errhint("Add summa to shared_preload_libraries, and restart the server."));
  define_settings();
  requests_start();
  scan_start();
  hook_start();
  worker_start();
  for (size_t i = 0; i < lengthof(caches); i++)
    CacheRegisterSyscacheCallback(caches[i], catalog_changed, 0);
  CacheRegisterRelcacheCallback(relation_changed, 0);
  substitutes_start();
  log_start();
  accumulate_start();
  distinct_start();
  percentile_start();
  first_last_start();
  activity_start();
  calls_start();
  progress_start();
  progress_scans_start();
}
