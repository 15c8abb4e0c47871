#include "sums_wide.h"

#include <float.h>
#include <math.h>

#include "port/pg_bitutils.h"
#include "utils/fmgrprotos.h"

#define CHUNK_DIGITS 18
#define CHUNK UINT64CONST(1000000000000000000)

/* Both give the carry. */
static inline uint64 limb_add(uint64 *limb, uint64 addend, uint64 carry) {
  uint64 sum = *limb + addend;
  *limb = sum + carry;
  return (sum < addend) + (*limb < carry);
}

static inline uint64 limbs_multiply(uint64 *limbs, int size, uint64 factor) {
  uint64 carry = 0;
  for (int i = 0; i < size; i++) {
    uint128 wide = (uint128)limbs[i] * factor + carry;
    limbs[i] = (uint64)wide;
    carry = (uint64)(wide >> 64);
  }
  return carry;
}

/* The value must be finite. An addend without limbs stands for 1. */
static void addend_multiply(Addend *addend, double value) {
  uint64 bits;
  memcpy(&bits, &value, sizeof(bits));
  int biased = (int)(bits >> 52) & 0x7ff;
  uint64 mantissa = (bits & (PG_UINT64_MAX >> 12)) | (uint64)(biased != 0) << 52;
  addend->limbs[addend->size] =
      addend->size == 0 ? mantissa : limbs_multiply(addend->limbs, addend->size, mantissa);
  addend->size++;
  addend->exponent += Max(biased, 1) - 1075;
  addend->negative ^= bits >> 63;
}

void wide_add(uint64 *limbs, int size, const Addend *addend) {
  int shift = addend->exponent & 63;
  uint64 flip = -addend->negative;
  uint64 carry = addend->negative;
  uint64 spill = 0;
  for (int i = 0; i < size; i++) {
    uint64 limb = i < addend->size ? addend->limbs[i] : 0;
    carry = limb_add(&limbs[i], (limb << shift | spill) ^ flip, carry);
    spill = limb >> 1 >> (63 - shift);
  }
}

void column_fill(Column *column, const double *values, int rows) {
  double largest = 0;
  for (int row = 0; row < rows; row++)
    if (fabs(values[row]) > largest && isfinite(values[row])) largest = fabs(values[row]);
  int exponent;
  (void)frexp(largest, &exponent);
  column->values = values;
  column->exponent = Max(exponent - DIGIT_BITS, DBL_MIN_EXP);
  double unit = ldexp(1, column->exponent);
  double scale = 1 / unit;
  uint32 misfits = 0;
  for (int row = 0; row < rows; row++) {
    int64 digit = isfinite(values[row]) ? (int64)(values[row] * scale) : 0;
    column->digits[row] = digit;
    if (likely((double)digit * unit == values[row])) continue;
    column->digits[row] = 0;
    misfits |= (uint32)1 << row;
  }
  column->misfits = misfits;
}

/* Long multiplication, in which only the highest digit has a sign and the last step no carries. */
static pg_attribute_always_inline void sum_digits(const Column **factors, int degree, int rows,
                                                  int128 *places) {
  int128 sums[MAX_DEGREE];
  for (int i = 0; i < Max(degree - 1, 1); i++) sums[i] = 0;
  for (int row = 0; row < rows; row++) {
    int64 digits[MAX_DEGREE];
    digits[0] = degree == 1 ? 1 : factors[0]->digits[row];
#pragma GCC unroll 4
    for (int size = 1; size < degree - 1; size++) {
      int64 carry = 0;
#pragma GCC unroll 4
      for (int i = 0; i < size; i++) {
        int128 wide = (int128)digits[i] * factors[size]->digits[row] + carry;
        digits[i] = (int64)(wide & (PG_UINT64_MAX >> (64 - DIGIT_BITS)));
        carry = (int64)(wide >> DIGIT_BITS);
      }
      digits[size] = carry;
    }
#pragma GCC unroll 4
    for (int i = 0; i < Max(degree - 1, 1); i++)
      sums[i] += (int128)digits[i] * factors[degree - 1]->digits[row];
  }
  for (int i = 0; i < Max(degree - 1, 1); i++) places[i] = sums[i];
}

int sum_products(const Column **factors, int degree, int rows, Addend *addends) {
  int128 places[MAX_DEGREE];
  /* With a constant degree, the compiler unrolls the loops and keeps the sums in registers. */
  if (degree == 1) sum_digits(factors, 1, rows, places);
  if (degree == 2) sum_digits(factors, 2, rows, places);
  if (degree == 3) sum_digits(factors, 3, rows, places);
  if (degree == 4) sum_digits(factors, 4, rows, places);
  if (degree > 4) sum_digits(factors, degree, rows, places);

  int count = 0;
  int exponent = 0;
  uint32 misfits = 0;
  for (int i = 0; i < degree; i++) {
    exponent += factors[i]->exponent;
    misfits |= factors[i]->misfits;
  }
  for (int i = 0; i < Max(degree - 1, 1); i++) {
    if (places[i] == 0) continue;
    uint128 magnitude = places[i] < 0 ? -places[i] : places[i];
    /* An initializer would clear all limbs, which takes as long as the multiplications. */
    Addend *place = &addends[count++];
    place->size = 2;
    place->exponent = exponent + i * DIGIT_BITS;
    place->negative = places[i] < 0;
    place->limbs[0] = (uint64)magnitude;
    place->limbs[1] = (uint64)(magnitude >> 64);
  }
  for (; misfits != 0; misfits &= misfits - 1) {
    int row = pg_rightmost_one_pos32(misfits);
    Addend *product = &addends[count];
    product->size = product->exponent = product->negative = 0;
    while (product->size < degree) {
      double value = factors[product->size]->values[row];
      if (!isfinite(value) || value == 0) break;
      addend_multiply(product, value);
    }
    count += product->size == degree;
  }
  return count;
}

static void print_chunk(char *digits, uint64 chunk) {
  uint32 high = chunk / 1000000000;
  uint32 low = chunk % 1000000000;
  for (int i = 8; i >= 0; i--, high /= 10, low /= 10) {
    digits[i] = (char)('0' + high % 10);
    digits[i + 9] = (char)('0' + low % 10);
  }
}

/* Uses up the limbs, prints backwards from the point, and gives the first digit. */
static char *print_whole(char *point, uint64 *limbs, int size) {
  do {
    uint64 remainder = 0;
    while (size > 0 && limbs[size - 1] == 0) size--;
    for (int i = size - 1; i >= 0; i--) {
      uint128 wide = (uint128)remainder << 64 | limbs[i];
      limbs[i] = (uint64)(wide / CHUNK);
      remainder = (uint64)wide - limbs[i] * CHUNK;
    }
    point -= CHUNK_DIGITS;
    print_chunk(point, remainder);
  } while (size > 1 || (size == 1 && limbs[0] != 0));
  return point;
}

/* A binary fraction ends after as many decimal places as it has bits. */
static void print_fraction(char *point, uint64 *limbs, int size) {
  char *end = point;
  *end++ = '.';
  for (;; end += CHUNK_DIGITS) {
    for (; size > 0 && limbs[0] == 0; size--) limbs++;
    if (size == 0) break;
    print_chunk(end, limbs_multiply(limbs, size, CHUNK));
  }
  while (end[-1] == '0') end--;
  *end = '\0';
}

Datum wide_to_numeric(const uint64 *limbs, int size, int base) {
  int fraction = Max(-base, 0);
  int whole = Max(base + size, 0);
  uint64 *magnitude = palloc0((fraction + whole) * sizeof(uint64));
  uint64 negative = limbs[size - 1] >> 63;
  uint64 carry = negative;
  for (int i = 0; i < size; i++)
    carry = limb_add(&magnitude[fraction + base + i], limbs[i] ^ -negative, carry);

  /* A limb has fewer than 20 digits before the point. Each side may end in a part of a chunk. */
  int before = 20 * whole + CHUNK_DIGITS + 1;
  char *point = (char *)palloc(before + 64 * fraction + CHUNK_DIGITS + 2) + before;
  char *text = print_whole(point, magnitude + fraction, whole);
  print_fraction(point, magnitude, fraction);
  if (negative) *--text = '-';
  return DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
                             Int32GetDatum(-1));
}

Datum float_to_numeric(double value) {
  Addend addend = {0};
  uint64 limbs[3] = {0};
  addend_multiply(&addend, value);
  wide_add(limbs, lengthof(limbs), &addend);
  return wide_to_numeric(limbs, lengthof(limbs), value == 0 ? 0 : addend_base(&addend));
}
