#include "sums_description.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_param.h"
#include "parser/parser.h"

/* In the order of TermKind. */
static const char *const kinds[] = {
    "count", "count_negative", "count_zero", "count_undefined", "sum", "min", "max", "log_sum_exp"};

/* It runs with the caller's rights and search path, as it would in the function's body. */
static ExprState *compile(const char *sql, int arguments) {
  List *statements = raw_parser(sql, RAW_PARSE_PLPGSQL_EXPR);
  List *targets = castNode(SelectStmt, linitial_node(RawStmt, statements)->stmt)->targetList;
  if (list_length(targets) != 1) return NULL;

  /* $1 is the state, which no expression may read. */
  Oid types[FUNC_MAX_ARGS] = {InvalidOid};
  for (int i = 1; i <= arguments; i++) types[i] = FLOAT8OID;
  ParseState *parser = make_parsestate(NULL);
  setup_parse_fixed_parameters(parser, types, arguments + 1);
  /* The parser refuses subqueries, aggregates and sets in this kind of expression. */
  Node *expression =
      transformExpr(parser, linitial_node(ResTarget, targets)->val, EXPR_KIND_FUNCTION_DEFAULT);
  if (exprType(expression) != FLOAT8OID) return NULL;
  assign_expr_collations(parser, expression);
  return ExecInitExpr(expression_planner((Expr *)expression), NULL);
}

/* Gives how many numbers the text lists, or -1 if they are too many or it has anything else. */
static int read_numbers(char *text, int *numbers, int most) {
  int count = 0;
  for (char *end; *text != '\0'; text = end) {
    long number = strtol(text, &end, 10);
    if (end == text || number < 0 || number > PG_INT16_MAX || count == most) return -1;
    numbers[count++] = (int)number;
  }
  return count;
}

static Variant *read_variant(char *text, int arguments) {
  static uint64 last_id;
  int numbers[4];
  int count = read_numbers(text, numbers, lengthof(numbers));
  if (count < 0 || count % 2 != 0) return NULL;
  Variant *variant = palloc(sizeof(Variant));
  *variant = (Variant){.id = ++last_id, .order_count = count / 2};
  for (int i = 0; i < variant->order_count; i++) {
    if (numbers[2 * i] < 1 || numbers[2 * i] > arguments) return NULL;
    variant->order_arguments[i] = numbers[2 * i];
    variant->orders[i] = numbers[2 * i + 1];
  }
  return variant;
}

static bool read_term(const char *word, char *text, int values, Variant *variant) {
  size_t kind = 0;
  while (kind < lengthof(kinds) && strcmp(word, kinds[kind]) != 0) kind++;
  int numbers[1 + MAX_DEGREE];
  int degree = read_numbers(text, numbers, lengthof(numbers)) - 1;
  if (kind == lengthof(kinds) || degree < 0 || numbers[0] < 1) return false;
  if (kind == TERM_SUM ? degree == 0 : degree != (kind == TERM_COUNT ? 0 : 1)) return false;

  Term *term = palloc(sizeof(Term));
  *term = (Term){.kind = kind, .slot = numbers[0] - 1, .degree = degree};
  for (int i = 0; i < degree; i++) {
    if (numbers[i + 1] < 1 || numbers[i + 1] > Min(values, PG_UINT8_MAX)) return false;
    term->factors[i] = numbers[i + 1] - 1;
  }
  variant->terms = lappend(variant->terms, term);
  return true;
}

static bool read_line(char *word, int arguments, Description *description) {
  char *text = word + strcspn(word, " ");
  if (*text != '\0') *text++ = '\0';
  if (strcmp(word, "value") == 0) {
    description->expressions = lappend(description->expressions, compile(text, arguments));
    return llast(description->expressions) != NULL;
  }
  if (strcmp(word, "variant") == 0) {
    description->variants = lappend(description->variants, read_variant(text, arguments));
    return llast(description->variants) != NULL;
  }
  int values = arguments + list_length(description->expressions);
  return description->variants != NIL &&
         read_term(word, text, values, llast(description->variants));
}

Description read_description(char *source, int arguments) {
  const Description none = {NIL, NIL};
  Description description = none;
  char *rest;
  char *line = strtok_r(source, "\r\n", &rest);
  if (line == NULL || strcmp(line, "-- summa step 1") != 0) return none;
  while ((line = strtok_r(NULL, "\r\n", &rest)) != NULL && strncmp(line, "-- ", 3) == 0)
    if (!read_line(line + 3, arguments, &description)) return none;
  return description;
}
