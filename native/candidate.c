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

/* A tsquery loses brackets when it is printed, and XML its declaration. */
static void examine_value(Oid type, Candidate *candidate) {
  Oid base = getBaseType(type);
  Oid element = type_is_array(base) ? getBaseType(get_element_type(base)) : base;
  if (element == TSQUERYOID || element == XMLOID ||
      (get_typtype(element) == TYPTYPE_PSEUDO && element != UNKNOWNOID))
    object(candidate, "a constant or a parameter would not read back from its text");
}

static void examine_parameter(Param *parameter, Candidate *candidate) {
  ListCell *cell;
  examine_value(parameter->paramtype, candidate);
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

/* Under grouping sets, a result that is spelled like a key is read as that key. */
static bool may_confuse_keys(Query *query) {
  List *results = NIL;
  ListCell *cell;
#if PG_VERSION_NUM >= 180000
  List *targets = (List *)flatten_group_exprs(NULL, query, (Node *)query->targetList);
#else
  List *targets = query->targetList;
#endif
  foreach (cell, get_sortgrouplist_exprs(query->groupClause, targets)) {
    if (list_member(results, lfirst(cell))) return true;
    results = lappend(results, lfirst(cell));
  }
  return has_parameter((Node *)targets, NULL) || has_parameter(query->havingQual, NULL);
}

static void examine_block(Query *query, Candidate *candidate) {
  candidate->aggregates |= groups(query);
  if (query->rowMarks != NIL) object(candidate, "it locks rows");
  if (query->commandType != CMD_SELECT) object(candidate, "it writes");
  if (query->hasRowSecurity) object(candidate, "it reads a table with row security");
  if (query->groupingSets != NIL && may_confuse_keys(query))
    object(candidate, "its text would not tell the keys of its grouping sets apart");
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
    case T_Const:
      examine_value(((Const *)node)->consttype, candidate);
      break;
    case T_Param:
      if (((Param *)node)->paramkind == PARAM_EXTERN) examine_parameter((Param *)node, candidate);
      break;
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
