/* The rows of summa._change, whose weights add up to a table's version. */
#ifndef SUMMA_VERSION_H
#define SUMMA_VERSION_H

#include "log_tables.h"

/* Counts one statement. */
extern void version_advance(Relation log, Oid target);

/* Swaps a table's rows for one of the same weight and a signpost, as summa._compact does. */
extern void version_compact(Relation log, Oid target, Snapshot snapshot);

/* Stands for summa._version. */
extern Datum version_of_tables(PG_FUNCTION_ARGS);

#endif
