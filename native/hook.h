/* The planner's hook. */
#ifndef SUMMA_HOOK_H
#define SUMMA_HOOK_H

#include "summa.h"

extern void hook_start(void);

/* Has the statements that were left alone under a narrower summa.auto planned again. */
extern void hook_assign_auto(int mode, void *extra);

#endif
