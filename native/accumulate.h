/* Stands in for the step, combine and final functions of declared aggregates. */
#ifndef SUMMA_ACCUMULATE_H
#define SUMMA_ACCUMULATE_H

extern void accumulate_start(void);

#endif
