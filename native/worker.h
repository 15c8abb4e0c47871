/* The background worker, which plans, fills and folds for the readers of one database. */
#ifndef SUMMA_WORKER_H
#define SUMMA_WORKER_H

#include "summa.h"

extern void worker_start(void);

extern PGDLLEXPORT void summa_worker_main(Datum database);

#endif
