#include "sums.h"

#include "catalog/pg_type.h"
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"

#include "sums_wide.h"

/* A sum has limbs from 2^(64 base) up. A count has one, and the other kinds keep floats there. */
typedef struct Cell {
  uint8 kind;
  bool used;
  int16 slot;
  int16 base;
  int16 size;
  uint64 limbs[FLEXIBLE_ARRAY_MEMBER];
} Cell;

/* The shares are those of all values but the top one, as exp(value - anchor), with their error. */
typedef struct Exponentials {
  double top, anchor, shares, error;
} Exponentials;

typedef struct Elements {
  Datum *values;
  bool *nulls;
  int count;
} Elements;

static Cell *first_cell(Sums *sums) { return (Cell *)(sums + 1); }

static Cell *next_cell(Cell *cell) { return (Cell *)(cell->limbs + cell->size); }

ArrayType *sums_rest(Sums *sums) { return (ArrayType *)((char *)(sums + 1) + sums->cells_size); }

static Sums *allocate(uint64 variant_id, Size cells_size, const ArrayType *rest) {
  Size size = sizeof(Sums) + cells_size + MAXALIGN(VARSIZE(rest));
  Sums *sums = palloc0(size);
  *sums = (Sums){.array = {.ndim = 1, .dataoffset = (int32)size, .elemtype = NUMERICOID},
                 .length = 1,
                 .lower_bound = 1,
                 .variant_id = variant_id,
                 .cells_size = cells_size};
  SET_VARSIZE(sums, size);
  memcpy(sums_rest(sums), rest, VARSIZE(rest));
  return sums;
}

/* A sum starts with a spare limb at each end, so that most never grow. */
static int first_size(const Term *term) {
  if (term->kind == TERM_LOG_SUM_EXP) return sizeof(Exponentials) / sizeof(uint64);
  return term->kind == TERM_SUM ? term->degree + 4 : 1;
}

Sums *sums_create(const Variant *variant, const ArrayType *rest) {
  ListCell *each;
  Size size = 0;
  foreach (each, variant->terms) size += sizeof(Cell) + first_size(lfirst(each)) * sizeof(uint64);
  Sums *sums = allocate(variant->id, size, rest);
  Cell *cell = first_cell(sums);
  foreach (each, variant->terms) {
    const Term *term = lfirst(each);
    *cell = (Cell){.kind = term->kind, .slot = term->slot, .size = first_size(term)};
    cell = next_cell(cell);
  }
  return sums;
}

/* Copies the sums with room for the product in one cell, and gives that cell's copy. */
static pg_noinline Cell *widen(Sums **sums, Cell *cell, int base, int reach) {
  int below = Max(cell->base - base, 0);
  int above = Max(base + reach - cell->base - cell->size, 0);
  Size before = (char *)cell - (char *)first_cell(*sums);
  Sums *wider = allocate((*sums)->variant_id,
                         (*sums)->cells_size + (below + above) * sizeof(uint64), sums_rest(*sums));
  memcpy(first_cell(wider), first_cell(*sums), before + sizeof(Cell));
  Cell *copy = (Cell *)((char *)first_cell(wider) + before);
  copy->base -= below;
  copy->size += below + above;
  memcpy(copy->limbs + below, cell->limbs, cell->size * sizeof(uint64));
  for (int i = below + cell->size; i < copy->size; i++)
    copy->limbs[i] = -(cell->limbs[cell->size - 1] >> 63);
  memcpy(next_cell(copy), next_cell(cell), (char *)sums_rest(*sums) - (char *)next_cell(cell));
  *sums = wider;
  return copy;
}

/* Each move of the anchor rounds the shares, so it moves only when that also shrinks them. */
static void add_exponential(Cell *cell, double value) {
  Exponentials sum = {.top = value, .anchor = value};
  if (cell->used) {
    memcpy(&sum, cell->limbs, sizeof(sum));
    if (value - sum.anchor > 1) {
      double scale = exp(sum.anchor - value);
      sum = (Exponentials){sum.top, value, sum.shares * scale, sum.error * scale};
    }
    double share = exp(Min(value, sum.top) - sum.anchor);
    double shares = sum.shares + share;
    sum.error += Max(sum.shares, share) - shares + Min(sum.shares, share);
    sum.shares = shares;
    sum.top = Max(value, sum.top);
  }
  memcpy(cell->limbs, &sum, sizeof(sum));
  cell->used = true;
}

static inline void add_value(Cell *cell, RowValue value) {
  double extreme;
  switch (cell->kind) {
    case TERM_COUNT:
      cell->limbs[0]++;
      break;
    case TERM_COUNT_NEGATIVE:
      cell->limbs[0] += value.number < 0;
      break;
    case TERM_COUNT_ZERO:
      cell->limbs[0] += value.number == 0 && !value.undefined;
      break;
    case TERM_COUNT_UNDEFINED:
      cell->limbs[0] += value.undefined;
      break;
    case TERM_LOG_SUM_EXP:
      add_exponential(cell, value.number);
      break;
    default:
      memcpy(&extreme, cell->limbs, sizeof(extreme));
      if (!cell->used || (cell->kind == TERM_MIN ? value.number < extreme : value.number > extreme))
        memcpy(cell->limbs, &value.number, sizeof(extreme));
  }
  cell->used = true;
}

static bool is_finite(const Term *term, const RowValue *values) {
  for (int i = 0; i < term->degree; i++)
    if (!isfinite(values[term->factors[i]].number)) return false;
  return true;
}

Sums *sums_add(Sums *sums, const Variant *variant, const RowValue *values, bool all_finite) {
  Product product;
  bool zero = false;
  product_start(&product, 1);
  Cell *cell = first_cell(sums);
  for (int t = 0, count = list_length(variant->terms); t < count; t++, cell = next_cell(cell)) {
    const Term *term = list_nth(variant->terms, t);
    if (unlikely(!all_finite) && !is_finite(term, values)) continue;
    if (term->kind != TERM_SUM) {
      add_value(cell, values[term->factors[0]]);
      continue;
    }
    if (term->inherited == 0) {
      product_start(&product, values[term->factors[0]].number);
      zero = product.limbs[0] == 0;
    }
    while (product.size < term->degree) {
      double factor = values[term->factors[product.size]].number;
      product_multiply(&product, factor);
      zero |= factor == 0;
    }
    /* Zero has the least exponent, and would make the cell as wide as it can be. */
    if (zero) continue;
    int base = product_base(&product);
    if (unlikely(!cell->used)) cell->base = base - 1;
    cell->used = true;
    if (unlikely(base < cell->base || base + product_reach(&product) > cell->base + cell->size))
      cell = widen(&sums, cell, base, product_reach(&product));
    product_add(&product, cell->limbs + (base - cell->base), cell->base + cell->size - base);
  }
  return sums;
}

static Elements elements_of(ArrayType *array) {
  Elements elements;
  deconstruct_array(array, NUMERICOID, -1, false, TYPALIGN_INT, &elements.values, &elements.nulls,
                    &elements.count);
  if (ARR_NDIM(array) != 1 || ARR_LBOUND(array)[0] != 1) elements.count = 0;
  return elements;
}

static void require_slot(Elements elements, int slot) {
  if (slot >= elements.count)
    ereport(ERROR, errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
            errmsg("the state of a declared aggregate has no element %d", slot + 1),
            errhint("Declare it again with summa.define(signature, formula, replace => true)."));
}

static ArrayType *array_of(Elements elements) {
  int lower_bound = 1;
  return construct_md_array(elements.values, elements.nulls, 1, &elements.count, &lower_bound,
                            NUMERICOID, -1, false, TYPALIGN_INT);
}

/* PL/pgSQL keeps 60 digits of a float. Mixed with exact terms, equal values would get a variance.
 */
Sums *sums_take_others(Sums *sums, const Variant *variant, const RowValue *values,
                       ArrayType *stepped) {
  Elements rest = elements_of(sums_rest(sums));
  Elements others = elements_of(stepped);
  ListCell *each;
  foreach (each, variant->terms) {
    const Term *term = lfirst(each);
    if (is_finite(term, values)) continue;
    require_slot(rest, term->slot);
    require_slot(others, term->slot);
    rest.values[term->slot] = others.values[term->slot];
    rest.nulls[term->slot] = others.nulls[term->slot];
  }
  Sums *copy = allocate(sums->variant_id, sums->cells_size, array_of(rest));
  memcpy(first_cell(copy), first_cell(sums), sums->cells_size);
  return copy;
}

static Datum merge_exponentials(Cell *cell, Datum rest) {
  /* The rest has had no finite value, unless the aggregate starts from one. */
  bool finite = !numeric_is_inf(DatumGetNumeric(rest)) && !numeric_is_nan(DatumGetNumeric(rest));
  if (finite) add_exponential(cell, DatumGetFloat8(DirectFunctionCall1(numeric_float8, rest)));
  Exponentials sum;
  memcpy(&sum, cell->limbs, sizeof(sum));
  double excess = log1p((sum.shares + sum.error) * exp(sum.anchor - sum.top));
  Datum own = DirectFunctionCall2(numeric_add, float_to_numeric(sum.top), float_to_numeric(excess));
  return finite ? own : DirectFunctionCall2(numeric_larger, own, rest);
}

/* NULL stands for no extreme yet. To any other state it is what it is to an addition. */
static void merge(Cell *cell, Datum *state, bool *null) {
  if (cell->kind == TERM_MIN || cell->kind == TERM_MAX) {
    double extreme;
    memcpy(&extreme, cell->limbs, sizeof(extreme));
    Datum own = float_to_numeric(extreme);
    PGFunction pick = cell->kind == TERM_MIN ? numeric_smaller : numeric_larger;
    *state = *null ? own : DirectFunctionCall2(pick, *state, own);
    *null = false;
  } else if (!*null && cell->kind == TERM_LOG_SUM_EXP) {
    *state = merge_exponentials(cell, *state);
  } else if (!*null) {
    Datum own = cell->kind == TERM_SUM ? wide_to_numeric(cell->limbs, cell->size, cell->base)
                                       : NumericGetDatum(int64_to_numeric((int64)cell->limbs[0]));
    *state = DirectFunctionCall2(numeric_add, *state, own);
  }
}

Datum sums_to_array(Datum state) {
  if (!is_sums(DatumGetArrayTypeP(state))) return state;
  /* A window goes on with the state, and one from a worker's tuple is not aligned for its limbs. */
  Sums *sums = (Sums *)DatumGetArrayTypePCopy(state);
  Elements elements = elements_of(sums_rest(sums));
  for (Cell *cell = first_cell(sums); cell != (Cell *)sums_rest(sums); cell = next_cell(cell)) {
    require_slot(elements, cell->slot);
    if (cell->used) merge(cell, &elements.values[cell->slot], &elements.nulls[cell->slot]);
  }
  return PointerGetDatum(array_of(elements));
}
