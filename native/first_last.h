/* Stands in for the functions of first and last. */
#ifndef SUMMA_FIRST_LAST_H
#define SUMMA_FIRST_LAST_H

extern void first_last_start(void);

#endif
