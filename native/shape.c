/*
 * PostgreSQL's own lexer would repeat its notices, and may raise an error. This one takes any text.
 * Where it misreads one, a row of summa.activity looks odd, and no answer depends on that.
 */
#include "shape.h"

#include "common/hashfn.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "parser/scansup.h"

typedef enum Kind { SPACE, CONSTANT, INTEGER, OTHER } Kind;

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static bool is_letter(char c) {
  return c == '_' || IS_HIGHBIT_SET(c) || ((c | 32) >= 'a' && (c | 32) <= 'z');
}

static const char *end_of_word(const char *c) {
  while (is_letter(*c) || is_digit(*c)) c++;
  return c;
}

static const char *end_of_comment(const char *c) {
  int depth = 0;
  do {
    int step = c[0] == '/' && c[1] == '*' ? 1 : c[0] == '*' && c[1] == '/' ? -1 : 0;
    depth += step;
    c += step != 0 ? 2 : 1;
  } while (depth > 0 && *c != '\0');
  return c;
}

static const char *end_of_quotes(const char *c, bool backslashes) {
  char quote = *c++;
  while (*c != '\0' && (*c != quote || c[1] == quote))
    c += *c == quote || (backslashes && *c == '\\' && c[1] != '\0') ? 2 : 1;
  return *c == '\0' ? c : c + 1;
}

static const char *end_of_dollar_quotes(const char *start, size_t tag) {
  const char *c = start + tag;
  while (*c != '\0' && (*c != '$' || strncmp(c, start, tag) != 0)) c++;
  return *c == '\0' ? c : c + tag;
}

static const char *end_of_number(const char *c) {
  c = end_of_word(c);
  if (*c == '.') c = end_of_word(c + 1);
  return (c[-1] | 32) == 'e' && (*c == '+' || *c == '-') ? end_of_word(c + 1) : c;
}

/* A parameter counts as a constant, so that a query has one shape however it gets its values. */
static const char *end_of_token(const char *c, Kind *kind) {
  *kind = SPACE;
  if (scanner_isspace(*c)) return c + 1;
  if (c[0] == '-' && c[1] == '-') return c + strcspn(c, "\r\n");
  if (c[0] == '/' && c[1] == '*') return end_of_comment(c);
  *kind = CONSTANT;
  if (*c == '\'') return end_of_quotes(c, !standard_conforming_strings);
  if (c[1] == '\'' && strchr("bBeEnNxX", *c) != NULL) return end_of_quotes(c + 1, (*c | 32) == 'e');
  if (*c == '$') {
    const char *end = end_of_word(c + 1);
    return *end == '$' ? end_of_dollar_quotes(c, end + 1 - c) : end;
  }
  if (*c == '.' && is_digit(c[1])) return end_of_number(c);
  if (is_digit(*c)) {
    *kind = INTEGER;
    return end_of_number(c);
  }
  *kind = OTHER;
  if (*c == '"') return end_of_quotes(c, false);
  if (!is_letter(*c)) return c + 1;
  for (c = end_of_word(c); *c == '$';) c = end_of_word(c + 1);
  return c;
}

static bool is_keyword(const char *start, const char *end, const char *keyword) {
  size_t length = end - start;
  return length == strlen(keyword) && pg_strncasecmp(start, keyword, length) == 0;
}

/* A minus sign belongs to its number where nothing stands before it to subtract from. */
static bool is_sign(const char *c, const StringInfoData *before) {
  return c[0] == '-' && is_digit(c[1]) && before->len > 0 &&
         strchr("(,=<>[", before->data[before->len - 1]) != NULL;
}

Shape shape_of(const char *query) {
  StringInfoData text;
  int constants = 0, depth = 0;
  int list = -1; /* the depth of the latest GROUP BY or ORDER BY, in which a number is a position */
  bool spaced = false, starts_item = false;
  initStringInfo(&text);
  for (const char *start = query, *end; *start != '\0'; start = end) {
    Kind kind;
    end = end_of_token(is_sign(start, &text) ? start + 1 : start, &kind);
    if (kind == SPACE || *start == ';') {
      spaced = text.len > 0;
      continue;
    }
    if (spaced) appendStringInfoCharMacro(&text, ' ');
    if (kind == OTHER || (kind == INTEGER && starts_item))
      appendBinaryStringInfo(&text, start, (int)(end - start));
    else
      appendStringInfo(&text, "$%d", ++constants);
    bool by = is_keyword(start, end, "by");
    depth += (*start == '(' || *start == '[') - (*start == ')' || *start == ']');
    list = by ? depth : depth < list || is_keyword(start, end, "select") ? -1 : list;
    starts_item = by || (*start == ',' && depth == list);
    spaced = false;
  }
  uint64 hash = hash_bytes_extended((const unsigned char *)text.data, text.len, 0);
  return (Shape){GetUserId(), text.len > 0 ? Max(hash, 1) : 0, text.data};
}

Shape shape_of_statement(const char *source, const PlannedStmt *statement) {
  if (source == NULL) return shape_of("");
  size_t start = Max(statement->stmt_location, 0);
  source += strnlen(source, start);
  return shape_of(statement->stmt_len > 0 ? pnstrdup(source, statement->stmt_len) : source);
}
