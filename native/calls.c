/*
 * These substitutes only watch: each passes its call on to PL/pgSQL. A call's query and the reason
 * for its miss come from summa._choose, and summa._may_retry means that summa's plan has failed.
 */
#include "calls.h"

#include "activity.h"
#include "substitutes.h"

#include "utils/builtins.h"

typedef struct Watch {
  MemoryContext memory;
  Shape shape;
  Call call;
  bool filled;
  int64 plain_since; /* when the query as written took over */
} Watch;

static Watch *current;

static Datum watch_call(FunctionCallInfo fcinfo, bool runs_plainly) {
  Watch *outer = current;
  Watch watch = {.memory = CurrentMemoryContext};
  int64 start = stopwatch();
  volatile Datum result = 0;
  current = &watch;
  PG_TRY();
  { result = call_original(fcinfo); }
  PG_FINALLY();
  { current = outer; }
  PG_END_TRY();
  int64 end = stopwatch();
  if (watch.shape.hash == 0) return result;
  watch.call.spent = (watch.call.answered ? end : watch.plain_since) - start;
  count_call(&watch.shape, &watch.call);
  if (runs_plainly && !watch.call.answered) count_plain_run(&watch.shape, end - watch.plain_since);
  return result;
}

static Datum query(PG_FUNCTION_ARGS) { return watch_call(fcinfo, true); }

/* After a miss, it is the view that runs its query. */
static Datum view_rows(PG_FUNCTION_ARGS) { return watch_call(fcinfo, false); }

static Datum choose(PG_FUNCTION_ARGS) {
  Datum chosen = call_original(fcinfo), field;
  if (current == NULL || current->shape.hash != 0 || PG_ARGISNULL(0)) return chosen;
  MemoryContext caller = MemoryContextSwitchTo(current->memory);
  current->shape = shape_of(text_to_cstring(PG_GETARG_TEXT_PP(0)));
  current->call.answered = get_field(chosen, "statement", &field);
  current->call.miss = get_field(chosen, "miss", &field) ? TextDatumGetCString(field)
                       : current->filled                 ? "its entries had to be filled"
                                                         : NULL;
  current->plain_since = stopwatch();
  MemoryContextSwitchTo(caller);
  return chosen;
}

static Datum may_retry(PG_FUNCTION_ARGS) {
  if (current != NULL) {
    MemoryContext caller = MemoryContextSwitchTo(current->memory);
    current->call.answered = false;
    current->call.miss = psprintf("its plan failed: %s", text_to_cstring(PG_GETARG_TEXT_PP(2)));
    current->plain_since = stopwatch();
    MemoryContextSwitchTo(caller);
  }
  return call_original(fcinfo);
}

void note_fill(void) {
  if (current != NULL) current->filled = true;
}

void calls_start(void) {
  substitute_by_name("query", query);
  substitute_by_name("query_json", query);
  substitute_by_name("_view_rows", view_rows);
  substitute_by_name("_choose", choose);
  substitute_by_name("_may_retry", may_retry);
}
