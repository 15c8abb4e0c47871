/* Stands in for the functions of approx_percentile. */
#ifndef SUMMA_PERCENTILE_H
#define SUMMA_PERCENTILE_H

extern void percentile_start(void);

#endif
