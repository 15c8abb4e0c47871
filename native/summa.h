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

/* Calls it, with no check of privileges. Gives false if its result is NULL. */
extern bool call_function(const char *name, const NullableDatum *arguments, int count,
                          Datum *result);

/* Reads a field of a row. Gives false if that is NULL. */
extern bool get_field(Datum row, const char *name, Datum *value);

/* The value of a setting, which is empty if there is none. */
extern const char *setting_now(const char *name);

/* Changes a setting until the innermost level of settings ends. */
extern void set_for_now(const char *name, const char *value);

#endif
