/* The settings under which a query is read, on their way from a reader to the worker. */
#ifndef SUMMA_SETTINGS_H
#define SUMMA_SETTINGS_H

#include "summa.h"

#include "lib/stringinfo.h"

/* The role and the settings that decide what a text means, as one text. */
extern char *context_now(void);

/* Appends those and the planner's, as names and values that each end in a zero. */
extern void pack_settings(StringInfo packed);

/* Takes them on for the innermost level of settings, and gives the place after them. */
extern const char *unpack_settings(const char *packed);

#endif
