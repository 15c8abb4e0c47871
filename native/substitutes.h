/* Runs C in place of some PL/pgSQL functions, so that the catalog never names this library. */
#ifndef SUMMA_SUBSTITUTES_H
#define SUMMA_SUBSTITUTES_H

#include "summa.h"

#include "access/htup.h"

/* Takes a row of pg_proc, and gives the C function to run in its place, or NULL. */
typedef PGFunction (*Substituter)(HeapTuple function);

/* What a substitute finds in its fn_extra. It keeps its own data in state, which starts as NULL. */
typedef struct Substitution {
  FmgrInfo original;
  void *state;
} Substitution;

extern void substitutes_start(void);

/* Both may be called only while the library is being loaded. */
extern void substitute_by_name(const char *name, PGFunction substitute);
extern void substitute_by_rule(Substituter rule);

/* Lets an aggregation's later steps go round the hook's wrapper, where that has nothing to do. */
extern void step_directly(FunctionCallInfo fcinfo);

/* Whether only these two will read a step's state, which may then have a form that SQL cannot read.
 */
extern bool state_stays_in_c(FunctionCallInfo fcinfo, PGFunction combine, PGFunction final);

/* The collation that PL/pgSQL would give an argument of this type. */
extern Oid argument_collation(FunctionCallInfo fcinfo, Oid type);

/* Passes a substitute's call on to the function that it stands for. */
extern Datum call_original(FunctionCallInfo fcinfo);

#endif
