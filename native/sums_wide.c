#include "sums_wide.h"

#include "utils/fmgrprotos.h"

#define CHUNK_DIGITS 18
#define CHUNK UINT64CONST(1000000000000000000)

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
  Product product;
  uint64 limbs[3] = {0};
  product_start(&product, value);
  product_add(&product, limbs, lengthof(limbs));
  return wide_to_numeric(limbs, lengthof(limbs), value == 0 ? 0 : product_base(&product));
}
