/* Measures how far the scans of a fill are. */
#ifndef SUMMA_PROGRESS_SCANS_H
#define SUMMA_PROGRESS_SCANS_H

extern void progress_scans_start(void);

#endif
