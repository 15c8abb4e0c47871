/*
 * Exact sums of products of floats. A float is an integer times a power of two, and so is such a
 * sum. Double-double would round, and no shift of the values saves a skewness that is nearly zero.
 */
#ifndef SUMMA_SUMS_WIDE_H
#define SUMMA_SUMS_WIDE_H

#include "sums_description.h"

/* The magnitude is the limbs, lowest first, times 2^exponent. Each factor adds one limb. */
typedef struct Product {
  int size;
  int exponent;
  uint64 negative;
  uint64 limbs[MAX_DEGREE];
} Product;

/* The value must be finite. */
static inline void product_start(Product *product, double value) {
  uint64 bits;
  memcpy(&bits, &value, sizeof(bits));
  int biased = (int)(bits >> 52) & 0x7ff;
  product->size = 1;
  product->exponent = Max(biased, 1) - 1075;
  product->negative = bits >> 63;
  product->limbs[0] = (bits & (PG_UINT64_MAX >> 12)) | (uint64)(biased != 0) << 52;
}

/* Gives the next carry. */
static inline uint64 limb_add(uint64 *limb, uint64 addend, uint64 carry) {
  uint64 sum = *limb + addend;
  *limb = sum + carry;
  return (sum < addend) + (*limb < carry);
}

/* Gives the carry out of the highest limb. */
static inline uint64 limbs_multiply(uint64 *limbs, int size, uint64 factor) {
  uint64 carry = 0;
  for (int i = 0; i < size; i++) {
    uint128 wide = (uint128)limbs[i] * factor + carry;
    limbs[i] = (uint64)wide;
    carry = (uint64)(wide >> 64);
  }
  return carry;
}

static inline void product_multiply(Product *product, double value) {
  Product factor;
  product_start(&factor, value);
  product->limbs[product->size] = limbs_multiply(product->limbs, product->size, factor.limbs[0]);
  product->size++;
  product->exponent += factor.exponent;
  product->negative ^= factor.negative;
}

/* The power of 2^64 that the lowest limb of a sum may stand for at most, to take the product. */
static inline int product_base(const Product *product) { return product->exponent >> 6; }

/* The limbs that it needs from there up: one more for its shift, and one for 2^63 carries. */
static inline int product_reach(const Product *product) { return product->size + 2; }

/* Adds to a sum in two's complement, whose limbs from the product's base up are given. */
static inline void product_add(const Product *product, uint64 *limbs, int size) {
  int shift = product->exponent & 63;
  /* A branch on the sign would be mispredicted for every other row. */
  uint64 flip = -product->negative;
  uint64 carry = product->negative;
  uint64 spill = 0;
  int i = 0;
  for (; i < product->size; i++) {
    uint64 shifted = product->limbs[i] << shift | spill;
    spill = product->limbs[i] >> 1 >> (63 - shift);
    carry = limb_add(&limbs[i], shifted ^ flip, carry);
  }
  do {
    carry = limb_add(&limbs[i], spill ^ flip, carry);
    spill = 0;
  } while (carry != product->negative && ++i < size);
}

/* The exact numeric of a sum whose lowest limb stands for 2^(64 base), and of a finite float. */
extern Datum wide_to_numeric(const uint64 *limbs, int size, int base);
extern Datum float_to_numeric(double value);

#endif
