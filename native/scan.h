/* The plan node that gives either summa's rows or those of the plain plan beneath it. */
#ifndef SUMMA_SCAN_H
#define SUMMA_SCAN_H

#include "summa.h"

#include "nodes/parsenodes.h"
#include "nodes/plannodes.h"

extern void scan_start(void);

/* Whether summa.activity counts a statement that starts now, with these flags of the executor. */
extern bool is_counted(int flags);

extern void add_scan(PlannedStmt *plain, Query *query, List *parameters, bool dear);

/* The same node for a query that runs plainly, so that EXPLAIN says why. */
extern void add_note(PlannedStmt *plain, const char *reason);

#endif
