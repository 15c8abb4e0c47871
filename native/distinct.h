/* Stands in for the functions of approx_count_distinct. */
#ifndef SUMMA_DISTINCT_H
#define SUMMA_DISTINCT_H

extern void distinct_start(void);

#endif
