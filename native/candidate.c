/*
 * Java decides from a query's text. So this only refuses what a text would not show, or what may
 * not run twice, as it does if summa's statement fails and the plain plan takes over.
 */
#include "candidate.h"

#include "access/table.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

static bool groups(const Query *query) {
  return query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
         query->distinctClause != NIL;
}

bool may_aggregate(const Query *query) {
  ListCell *cell;
  if (query->commandType != CMD_SELECT || query->utilityStmt != NULL) return false;
  if (groups(query) || query->hasSubLinks || query->cteList != NIL) return true;
  foreach (cell, query->rtable)
    if (lfirst_node(RangeTblEntry, cell)->rtekind == RTE_SUBQUERY) return true;
  return false;
}

static void object(Candidate *candidate, const char *reason) {
  if (candidate->obstacle == NULL) candidate->obstacle = reason;
}

static void examine_table(Oid oid, Candidate *candidate) {
  Relation table = table_open(oid, NoLock);
  Oid logger = table->trigdesc == NULL ? InvalidOid : summa_function("_log_change");
  for (int i = 0; OidIsValid(logger) && i < table->trigdesc->numtriggers; i++)
    candidate->tracked |= table->trigdesc->triggers[i].tgfoid == logger;
  if (oid < FirstNormalObjectId || RelationGetNamespace(table) == summa_schema())
    object(candidate, "it reads a catalog");
  else if (table->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
    object(candidate, "it reads a temporary table, which the worker cannot see");
  else if (table->rd_rel->relrowsecurity)
    object(candidate, "it reads a table with row security");
  else
    candidate->tracked |= summa_auto == AUTO_ALL;
  candidate->pages += Max(0, table->rd_rel->relpages);
  candidate->rows += Max(0, table->rd_rel->reltuples);
  table_close(table, NoLock);
}

static void examine_parameter(Param *parameter, Candidate *candidate) {
  ListCell *cell;

  if (parameter->paramcollid != get_typcollation(parameter->paramtype))
    object(candidate, "a parameter has a collation of its own");
  foreach (cell, candidate->parameters)
    if (lfirst_node(Param, cell)->paramid == parameter->paramid) return;
  candidate->parameters = lappend(candidate->parameters, copyObject(parameter));
}

/* USING, NULLIF and their kin are printed without their operators. */
static void examine_operator(Oid oid, Candidate *candidate) {
  if (oid >= FirstNormalObjectId && !OperatorIsVisible(oid))
    object(candidate, "an operator is not on the search path");
}

static bool has_parameter(Node *node, void *context) {
  if (node == NULL) return false;
  if (IsA(node, Param)) return ((Param *)node)->paramkind == PARAM_EXTERN;
  if (IsA(node, Query)) return query_tree_walker((Query *)node, has_parameter, context, 0);
  return expression_tree_walker(node, has_parameter, context);
}

static List *results_of(Query *query) {
#if PG_VERSION_NUM >= 180000
  if (query->hasGroupRTE)
    return (List *)flatten_group_exprs(NULL, query, (Node *)query->targetList);
#endif
  return query->targetList;
}

/* Under grouping sets, a result that is spelled like a key is read as that key. */
static bool may_confuse_keys(Query *query) {
  List *keys = NIL;
  ListCell *cell;
  foreach (cell, get_sortgrouplist_exprs(query->groupClause, results_of(query))) {
    if (list_member(keys, lfirst(cell))) return true;
    keys = lappend(keys, lfirst(cell));
  }
  return has_parameter((Node *)results_of(query), NULL) || has_parameter(query->havingQual, NULL);
}

/* A column that USING has merged is printed bare, so ORDER BY would prefer a result of its name. */
static bool may_confuse_order(Query *query) {
  List *results = results_of(query);
  ListCell *key, *result;
  foreach (key, get_sortgrouplist_exprs(list_concat_copy(query->sortClause, query->distinctClause),
                                        results)) {
    const Var *column = lfirst(key);
    if (!IsA(column, Var) || column->varlevelsup > 0 || column->varnosyn == 0 ||
        column->varattnosyn <= 0)
      continue;
    RangeTblEntry *item = rt_fetch(column->varnosyn, query->rtable);
    foreach (result, item->rtekind == RTE_JOIN ? results : NIL) {
      const TargetEntry *other = lfirst(result);
      if (other->resname != NULL && !equal(other->expr, column) &&
          strcmp(other->resname, get_rte_attribute_name(item, column->varattnosyn)) == 0)
        return true;
    }
  }
  return false;
}

static void examine_block(Query *query, Candidate *candidate) {
  candidate->aggregates |= groups(query);
  if (query->rowMarks != NIL) object(candidate, "it locks rows");
  if (query->commandType != CMD_SELECT) object(candidate, "it writes");
  if (query->hasRowSecurity) object(candidate, "it reads a table with row security");
  if (query->groupingSets != NIL && may_confuse_keys(query))
    object(candidate, "its text would not tell the keys of its grouping sets apart");
  if (may_confuse_order(query))
    object(candidate, "its text would not tell a joined column from a result of that name");
}

static bool walk(Node *node, void *context) {
  Candidate *candidate = context;
  ListCell *cell;
  if (node == NULL) return false;
  switch (nodeTag(node)) {
    case T_Query:
      examine_block((Query *)node, candidate);
      return query_tree_walker((Query *)node, walk, context, QTW_EXAMINE_RTES_BEFORE);
    case T_RangeTblEntry: {
      const RangeTblEntry *item = (RangeTblEntry *)node;
      if (item->rtekind == RTE_RELATION && item->relkind != RELKIND_VIEW)
        examine_table(item->relid, candidate);
      if (item->rtekind == RTE_NAMEDTUPLESTORE) object(candidate, "it reads a transition table");
      return false;
    }
    case T_CommonTableExpr:
      if (((CommonTableExpr *)node)->cycle_clause != NULL ||
          ((CommonTableExpr *)node)->search_clause != NULL)
        object(candidate, "SEARCH and CYCLE would not read back from its text");
      break;
    case T_Param:
      if (((Param *)node)->paramkind == PARAM_EXTERN) examine_parameter((Param *)node, candidate);
      break;
    case T_FuncExpr: {
      Oid function = ((FuncExpr *)node)->funcid;
      if (function >= FirstNormalObjectId && get_func_namespace(function) == summa_schema()) {
        candidate->calls_summa = true;
        object(candidate, "it calls summa itself");
      }
      break;
    }
    case T_OpExpr:
    case T_DistinctExpr:
    case T_NullIfExpr:
      examine_operator(((OpExpr *)node)->opno, candidate);
      break;
    case T_ScalarArrayOpExpr:
      examine_operator(((ScalarArrayOpExpr *)node)->opno, candidate);
      break;
    case T_RowCompareExpr:
      foreach (cell, ((RowCompareExpr *)node)->opnos) examine_operator(lfirst_oid(cell), candidate);
      break;
    default:
      break;
  }
  return expression_tree_walker(node, walk, context);
}

Candidate examine(Query *query) {
  Candidate candidate = {0};
  walk((Node *)query, &candidate);
  if (candidate.aggregates && candidate.tracked && contain_volatile_functions((Node *)query))
    object(&candidate, "it calls a volatile function");
  return candidate;
}
