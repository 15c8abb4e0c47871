/* Each process's fill, in shared memory, which the view summa.fill_progress shows. */
#ifndef SUMMA_PROGRESS_H
#define SUMMA_PROGRESS_H

#include "summa.h"

typedef enum Phase { PREPARING, SCANNING, STORING } Phase;

/* How far a statement's scans are. A count that is not known is negative. */
typedef struct Extent {
  Oid table; /* the largest */
  int64 blocks_total;
  int64 blocks_done;
  int64 rows_done;
} Extent;

extern void progress_start(void);

/* Whether this process is in a fill. */
extern bool is_filling(void);

extern void report_progress(Phase phase, const Extent *extent);

#endif
