/* What every part of the library may ask: its settings, and whether the extension is there. */
#ifndef SUMMA_H
#define SUMMA_H

#include "postgres.h"

#include "fmgr.h"

#define UNUSED pg_attribute_unused()

typedef enum Auto { AUTO_OFF, AUTO_ON, AUTO_ALL } Auto;

/* The values of summa.auto, summa._inside, summa.max_workers and the worker's two timeouts. */
extern int summa_auto;
extern bool summa_inside;
extern int summa_max_workers;
extern int summa_idle_timeout;
extern int summa_fill_timeout;

/* Grows whenever this backend learns of a change to the catalog. */
extern uint64 summa_generation;

/* The extension's schema, or InvalidOid unless this database has the library's own version. */
extern Oid summa_schema(void);

/* One of the extension's functions that has no overload, or InvalidOid. */
extern Oid summa_function(const char *name);

#endif
