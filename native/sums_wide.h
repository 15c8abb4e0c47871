/*
 * Exact sums of products of floats. A float is an integer times a power of two, and so is such a
 * sum. Double-double would round, and no shift of the values saves a skewness that is nearly zero.
 */
#ifndef SUMMA_SUMS_WIDE_H
#define SUMMA_SUMS_WIDE_H

#include "sums_description.h"

/* So many products of two digits add up to less than 2^127. */
#define BATCH_ROWS 32
#define DIGIT_BITS 61

/*
 * One value of a batch of rows, as digits times 2^exponent. A misfit is a row whose value is not
 * finite, or has bits too far below those of the largest. Its digit is 0.
 */
typedef struct Column {
  const double *values;
  int64 digits[BATCH_ROWS];
  int exponent;
  uint32 misfits;
} Column;

/* An integer times 2^exponent. Its magnitude is the limbs, lowest first. */
typedef struct Addend {
  int size;
  int exponent;
  uint64 negative;
  uint64 limbs[MAX_DEGREE];
} Addend;

#define MAX_ADDENDS (MAX_DEGREE + BATCH_ROWS)

extern void column_fill(Column *column, const double *values, int rows);

/* Lists addends whose sum is that of the rows' finite products, and gives their number. */
extern int sum_products(const Column **factors, int degree, int rows, Addend *addends);

/* An addend needs a sum's limbs from 2^(64 base) up, with one for its shift and one for carries. */
static inline int addend_base(const Addend *addend) { return addend->exponent >> 6; }
static inline int addend_reach(const Addend *addend) { return addend->size + 2; }

/* Adds to a sum in two's complement, whose limbs from the addend's base up are given. */
extern void wide_add(uint64 *limbs, int size, const Addend *addend);

/* The exact numeric of a sum whose lowest limb stands for 2^(64 base), and of a finite float. */
extern Datum wide_to_numeric(const uint64 *limbs, int size, int base);
extern Datum float_to_numeric(double value);

#endif
