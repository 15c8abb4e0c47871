/* A text that PostgreSQL has printed has no comment and no escape. Any other may be cut wrongly. */
#include "template.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "storage/lockdefs.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

/* These are the settings of summa._printed, so that both print a value alike. */
static int begin_printing(void) {
  int level = NewGUCNestLevel();
  set_for_now("DateStyle", "ISO");
  set_for_now("TimeZone", "UTC");
  set_for_now("IntervalStyle", "iso_8601");
  set_for_now("extra_float_digits", "3");
  set_for_now("bytea_output", "hex");
  set_for_now("standard_conforming_strings", "on");
  return level;
}

static Oid view_behind(const RangeTblEntry *item) {
  if (item->rtekind != RTE_SUBQUERY) return InvalidOid;
#if PG_VERSION_NUM >= 160000
  return item->relid;
#else
  /* The rewriter leaves the view as the first item of the view's own query. */
  const RangeTblEntry *first =
      item->subquery->rtable == NIL ? NULL : linitial(item->subquery->rtable);
  return first != NULL && first->rtekind == RTE_RELATION && first->relkind == RELKIND_VIEW
             ? first->relid
             : InvalidOid;
#endif
}

/* A tsquery loses brackets when it is printed, XML its declaration, and an extension's type
 * anything. */
static void require_printable(Oid type, Datum value, bool null) {
  Oid base = getBaseType(type), element = type_is_array(base) ? get_element_type(base) : base;
  bool printable = get_typtype(element) != TYPTYPE_PSEUDO || element == UNKNOWNOID;
  if (printable && !null &&
      (element >= FirstGenbkiObjectId || element == TSQUERYOID || element == XMLOID)) {
    Oid input, output, parameter;
    int16 length;
    bool varlena, by_value;
    getTypeOutputInfo(base, &output, &varlena);
    getTypeInputInfo(base, &input, &parameter);
    get_typlenbyval(base, &length, &by_value);
    Datum again = OidInputFunctionCall(input, OidOutputFunctionCall(output, value), parameter, -1);
    printable = datum_image_eq(value, again, by_value, length);
  }
  if (!printable)
    elog(ERROR, "a value of type %s would not read back from its text", format_type_be(type));
}

/* Views get their names back, since the role may have no right to what is beneath them. */
static bool prepare(Node *node, void *context) {
  if (node == NULL) return false;
  if (IsA(node, Query))
    return query_tree_walker((Query *)node, prepare, context, QTW_EXAMINE_RTES_BEFORE);
  if (IsA(node, Const)) {
    const Const *constant = (Const *)node;
    require_printable(constant->consttype, constant->constvalue, constant->constisnull);
  }
  if (!IsA(node, RangeTblEntry)) return expression_tree_walker(node, prepare, context);
  RangeTblEntry *item = (RangeTblEntry *)node;
  Oid view = view_behind(item);
  if (OidIsValid(view)) {
    item->rtekind = RTE_RELATION;
    item->relid = view;
    item->relkind = RELKIND_VIEW;
    item->rellockmode = AccessShareLock;
    item->inh = true;
    item->subquery = NULL;
  }
  return false;
}

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static bool is_word(char c) {
  return is_digit(c) || c == '_' || ((c | 32) >= 'a' && (c | 32) <= 'z');
}

/* A token is a quoted string or name, a parameter, a number, a word, or any other character. */
static const char *end_of_token(const char *start) {
  const char *end = start + 1;
  if (*start == '\'' || *start == '"') {
    while (*end != '\0' && (*end != *start || (*start == '\'' && end[1] == '\'')))
      end += *end == *start ? 2 : 1;
    return *end == '\0' ? end : end + 1;
  }
  while ((is_word(*start) || *start == '$') && is_word(*end)) end++;
  if (is_digit(*start) && *end == '.' && is_digit(end[1]))
    for (end++; is_digit(*end);) end++;
  return end;
}

/* Even a number is quoted, since GROUP BY would take a bare one for a position. */
static void append_value(StringInfo text, const Param *parameter, Datum value, bool null) {
  require_printable(parameter->paramtype, value, null);
  if (null) {
    appendStringInfoString(text, "(NULL");
  } else {
    Oid output;
    bool varlena;
    getTypeOutputInfo(parameter->paramtype, &output, &varlena);
    appendStringInfoString(text, "('");
    for (const char *c = OidOutputFunctionCall(output, value); *c != '\0'; c++) {
      if (*c == '\'') appendStringInfoChar(text, '\'');
      appendStringInfoChar(text, *c);
    }
    appendStringInfoChar(text, '\'');
  }
  appendStringInfo(text, "::%s)", format_type_with_typemod(parameter->paramtype, -1));
}

static char *with_values(const char *text, List *parameters, PlanState *node) {
  StringInfo whole = makeStringInfo();
  for (const char *start = text, *end; *start != '\0'; start = end) {
    Param *parameter = NULL;
    ListCell *cell;
    end = end_of_token(start);
    foreach (cell, *start == '$' ? parameters : NIL)
      if (lfirst_node(Param, cell)->paramid == atoi(start + 1)) parameter = lfirst(cell);
    if (parameter == NULL) {
      appendBinaryStringInfo(whole, start, (int)(end - start));
    } else {
      bool null;
      Datum value =
          ExecEvalExpr(ExecInitExpr((Expr *)parameter, node), node->ps_ExprContext, &null);
      append_value(whole, parameter, value, null);
    }
  }
  return whole->data;
}

/* It is printed for each run, because a cached plan outlasts a new name for what it uses. */
char *print_query(const Query *query, List *parameters, PlanState *node) {
  Query *copy = copyObjectImpl(query);
  int level = begin_printing();
  prepare((Node *)copy, NULL);
  copy->isReturn = false;
  /*
   * With a second item, every column is printed with its table. ORDER BY could otherwise take it
   * for a result of the same name.
   */
  RangeTblEntry *unseen = makeNode(RangeTblEntry);
  unseen->rtekind = RTE_RESULT;
  unseen->eref = makeAlias("*RESULT*", NIL);
  copy->rtable = lappend(copy->rtable, unseen);
  char *text = pg_get_querydef(copy, false);
  if (parameters != NIL) text = with_values(text, parameters, node);
  AtEOXact_GUC(true, level);
  return text;
}

/* It cuts where summa._skeleton_of does. A plan is not used unless the two agree. */
Skeleton skeleton_of(const char *text) {
  StringInfo pieces = makeStringInfo();
  List *literals = NIL;
  for (const char *start = text, *end; *start != '\0'; start = end) {
    end = end_of_token(start);
    if (*start == '\'' || *start == '"' || is_digit(*start)) {
      char *literal = pnstrdup(start, end - start);
      literals = lappend(literals, literal);
      appendStringInfoString(pieces, !is_digit(*start) ? "''" : strchr(literal, '.') ? "0.0" : "0");
    } else {
      appendBinaryStringInfo(pieces, start, (int)(end - start));
    }
  }
  return (Skeleton){pieces->data, literals};
}

char *value_of(const char *literal) {
  if (*literal != '\'') return pstrdup(literal);
  char *value = palloc0(strlen(literal));
  char *next = value;
  for (const char *c = literal + 1; c[0] != '\0' && c[1] != '\0'; c += *c == '\'' ? 2 : 1)
    *next++ = *c;
  return value;
}
