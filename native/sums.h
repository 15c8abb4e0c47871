/* The states of one group of a declared aggregate, in a form that a row changes in place. */
#ifndef SUMMA_SUMS_H
#define SUMMA_SUMS_H

#include "sums_wide.h"

#include "utils/array.h"

/*
 * To PostgreSQL this is the numeric[] {NULL}, with a gap before its data that is copied and sent to
 * other processes with it. No SQL can make such a gap. It holds the latest rows, by column, since a
 * batch is added several times as fast as single rows; a cell for each term; and an ordinary array,
 * the rest, with the states of whatever the cells did not take.
 *
 * Among a row's values, infinity stands for one that is undefined, and NaN for one that is not
 * finite.
 */
typedef struct Sums {
  ArrayType array;
  int32 length;
  int32 lower_bound;
  uint64 null_bitmap;
  uint64 variant_id;
  int32 width;
  int32 rows;
  Size cells_size;
  double columns[FLEXIBLE_ARRAY_MEMBER][BATCH_ROWS];
} Sums;

static inline bool is_sums(const ArrayType *array) {
  return ARR_NDIM(array) == 1 && ARR_DIMS(array)[0] == 1 && array->dataoffset > (int)sizeof(Sums);
}

extern Sums *sums_create(const Variant *variant, int width, const ArrayType *rest);
extern ArrayType *sums_rest(Sums *sums);

/* Moves the rows into the cells, but for terms with a NaN. Gives a copy if a cell must grow. */
extern Sums *sums_add_rows(Sums *sums);

/* Takes those terms of the newest row from what the step in PL/pgSQL made of it and the rest. */
extern Sums *sums_take_others(Sums *sums, ArrayType *stepped);

/* Any state as an ordinary array. */
extern Datum sums_to_array(Datum state);

#endif
