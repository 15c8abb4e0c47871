/* The server's macros that bend C's syntax, for cppcheck, which is not given the server's headers. */
#define PG_MODULE_MAGIC
#define PGDLLEXPORT
#define PG_FUNCTION_ARGS FunctionCallInfo fcinfo
#define PG_TRY(...) if (may_succeed())
#define PG_CATCH(...) else
#define PG_FINALLY(...)
#define PG_END_TRY(...)
#define PG_RE_THROW() abort()
#define pg_attribute_unused()
#define pg_attribute_noreturn()
#define foreach(cell, list) for (cell = list_head(list); cell != NULL; cell = lnext(list, cell))
#define INT64_FORMAT "%ld"
#define UINT64_FORMAT "%lu"
#define SUMMA_VERSION "0"
