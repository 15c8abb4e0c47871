/* The triggers of a tracked table, and the version that they advance. */
#ifndef SUMMA_LOG_H
#define SUMMA_LOG_H

extern void log_start(void);

#endif
