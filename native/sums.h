/* The states of one group of a declared aggregate, in a form that a row changes in place. */
#ifndef SUMMA_SUMS_H
#define SUMMA_SUMS_H

#include "sums_description.h"

#include <math.h>

#include "utils/array.h"

/*
 * To PostgreSQL this is the numeric[] {NULL}, with a gap before its data that is copied and sent to
 * other processes with it. No SQL can make such a gap. It holds a cell for each term, and then an
 * ordinary array, the rest, with the states of whatever the cells did not take.
 */
typedef struct Sums {
  ArrayType array;
  int32 length;
  int32 lower_bound;
  uint64 null_bitmap;
  uint64 variant_id;
  uint64 cells_size;
} Sums;

/* One of a row's values. An undefined one has the number 0, which adds nothing to a sum. */
typedef struct RowValue {
  double number;
  bool undefined;
} RowValue;

static inline bool is_sums(const ArrayType *array) {
  return ARR_NDIM(array) == 1 && ARR_DIMS(array)[0] == 1 && array->dataoffset > (int)sizeof(Sums);
}

extern Sums *sums_create(const Variant *variant, const ArrayType *rest);
extern ArrayType *sums_rest(Sums *sums);

/* Adds the terms whose factors are finite. It gives a copy if a cell had to grow. */
extern Sums *sums_add(Sums *sums, const Variant *variant, const RowValue *values, bool all_finite);

/* Takes the other terms from the array that the step in PL/pgSQL made of the rest and the row. */
extern Sums *sums_take_others(Sums *sums, const Variant *variant, const RowValue *values,
                              ArrayType *stepped);

/* Any state as an ordinary array. */
extern Datum sums_to_array(Datum state);

#endif
