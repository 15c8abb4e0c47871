/*
 * PostgreSQL plans every query as it would without summa. The plan of a candidate then gets one
 * more node on top, so it keeps its locks, its checks of privileges and its invalidation.
 */
#include "hook.h"

#include "executor/executor.h"
#include "nodes/extensible.h"
#include "optimizer/planner.h"
#include "tcop/pquery.h"
#include "utils/inval.h"
#include "utils/syscache.h"

#include "activity.h"
#include "candidate.h"
#include "scan.h"

/* Below this cost, a plan that reads a part of its tables is over before a lookup would be. */
#define QUICK 600
/* A plan is worth waiting for if it costs this much, and so many times a scan of its tables. */
#define DEAR 1e6
#define SCANS 100
/* The plans that summa.auto has excluded depend on a type of this hash. */
#define EXCLUDED 0x73756d6d
/* A plan that must stay as it is carries its obstacle as a dependency on a cache that is none. */
#define OBSTACLES 0x73756d6d

static planner_hook_type next_planner;
static ExecutorStart_hook_type next_start;
static bool has_excluded = false;
static const char *obstacles[32];

void hook_assign_auto(int mode, void *extra UNUSED) {
  if (has_excluded && mode > summa_auto) {
    has_excluded = mode != AUTO_ALL && summa_auto == AUTO_OFF;
    CallSyscacheCallbacks(TYPEOID, EXCLUDED);
  }
}

static PlannedStmt *exclude(PlannedStmt *plain) {
  PlanInvalItem *item = makeNode(PlanInvalItem);
  item->cacheId = TYPEOID;
  item->hashValue = EXCLUDED;
  plain->invalItems = lappend(plain->invalItems, item);
  has_excluded = true;
  return plain;
}

static void mark_obstacle(PlannedStmt *plain, const char *reason) {
  uint32 number = 0;
  while (obstacles[number] != NULL && obstacles[number] != reason)
    if (++number == lengthof(obstacles)) return;
  obstacles[number] = reason;
  PlanInvalItem *item = makeNode(PlanInvalItem);
  item->cacheId = OBSTACLES;
  item->hashValue = number;
  plain->invalItems = lappend(plain->invalItems, item);
}

/* Such a plan has no node of ours that could count its runs. */
static void start_executor(QueryDesc *query, int flags) {
  ListCell *cell;
  (next_start != NULL ? next_start : standard_ExecutorStart)(query, flags);
  foreach (cell, query->plannedstmt->invalItems) {
    const PlanInvalItem *item = lfirst(cell);
    if (item->cacheId != OBSTACLES || !is_counted(flags)) continue;
    MemoryContext caller = MemoryContextSwitchTo(query->estate->es_query_cxt);
    Shape shape = shape_of_statement(query->sourceText, query->plannedstmt);
    count_call(&shape, &(Call){.miss = obstacles[item->hashValue]});
    MemoryContextSwitchTo(caller);
  }
}

static bool is_quick(const Candidate *candidate, Cost cost) {
  return cost < QUICK && cost < candidate->pages;
}

static const char *obstacle(const Candidate *candidate, const Query *query, int options,
                            Cost cost) {
  if (candidate->obstacle != NULL) return candidate->obstacle;
  if ((options & CURSOR_OPT_FAST_PLAN) && query->jointree->fromlist != NIL && !query->hasAggs &&
      query->hasSubLinks && query->groupClause == NIL && query->distinctClause == NIL)
    return "WHERE CURRENT OF may need the rows of its cursor";
  if (is_quick(candidate, cost)) return "it reads so little that it is quick as it is";
  return NULL;
}

/*
 * Citus runs the subqueries of a plan only if it finds its own node there when the executor starts.
 * Beneath one of ours it would not, and would take their results to be empty.
 */
static bool uses_citus(const Plan *node) {
  if (node == NULL) return false;
  if (IsA(node, CustomScan) &&
      strncmp(((const CustomScan *)node)->methods->CustomName, "Citus", 5) == 0)
    return true;
  return uses_citus(node->lefttree) || uses_citus(node->righttree);
}

static PlannedStmt *plan(Query *query, const char *text, int options, ParamListInfo values) {
  planner_hook_type plan_plainly = next_planner != NULL ? next_planner : standard_planner;
  if (summa_inside || !may_aggregate(query)) return plan_plainly(query, text, options, values);
  if (summa_auto == AUTO_OFF) return exclude(plan_plainly(query, text, options, values));
  if (!OidIsValid(summa_schema())) return plan_plainly(query, text, options, values);

  Candidate candidate = examine(query);
  if (!candidate.aggregates) return plan_plainly(query, text, options, values);
  if (!candidate.tracked) return exclude(plan_plainly(query, text, options, values));

  Query *original = copyObject(query);
  PlannedStmt *plain = plan_plainly(query, text, options, values);
  if (uses_citus(plain->planTree)) return plain;
  Cost cost = plain->planTree->total_cost;
  const char *reason = obstacle(&candidate, original, options, cost);
  if (reason == NULL) {
    bool dear = cost > DEAR && cost > SCANS * (candidate.pages + candidate.rows / 100);
    add_scan(plain, original, candidate.parameters, dear);
  } else if (ActivePortal != NULL && ActivePortal->commandTag == CMDTAG_EXPLAIN) {
    add_note(plain, reason);
  } else if (candidate.obstacle != NULL && !candidate.calls_summa && !is_quick(&candidate, cost)) {
    mark_obstacle(plain, reason);
  }
  return plain;
}

void hook_start(void) {
  next_planner = planner_hook;
  planner_hook = plan;
  next_start = ExecutorStart_hook;
  ExecutorStart_hook = start_executor;
}
