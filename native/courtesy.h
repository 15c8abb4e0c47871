/* Makes the worker give way to whoever waits for one of its locks. */
#ifndef SUMMA_COURTESY_H
#define SUMMA_COURTESY_H

#include "summa.h"

/* False once somebody wants the database to themselves, as DROP DATABASE does. */
extern bool may_stay(void);

/* Between these two, the worker's statement is cancelled if it is in the way or takes too long. */
extern void begin_courtesy(void);
extern void end_courtesy(void);

#endif
