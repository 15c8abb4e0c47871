/* Counts the calls of summa.query, summa.query_json and cached views. */
#ifndef SUMMA_CALLS_H
#define SUMMA_CALLS_H

extern void calls_start(void);

/* Says that the call in progress, if there is one, has had to scan for an entry. */
extern void note_fill(void);

#endif
