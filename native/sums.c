#include "sums.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"

/* A sum has limbs from 2^(64 base) up. A count has one, and the other kinds keep floats there. */
typedef struct Cell {
  Term term;
  bool used;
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

static Cell *first_cell(Sums *sums) { return (Cell *)sums->columns[sums->width]; }

static Cell *next_cell(Cell *cell) { return (Cell *)(cell->limbs + cell->size); }

ArrayType *sums_rest(Sums *sums) {
  return (ArrayType *)((char *)first_cell(sums) + sums->cells_size);
}

static bool has_cell(Sums *sums, const Cell *cell) { return (void *)cell != sums_rest(sums); }

/* Copies the first bytes of some sums, and leaves zeros from there to the rest. */
static Sums *allocate(const Sums *model, Size bytes, Size cells_size, const ArrayType *rest) {
  Size size = sizeof(Sums) + model->width * sizeof(model->columns[0]) + cells_size +
              MAXALIGN(VARSIZE(rest));
  Sums *sums = memcpy(palloc0(size), model, bytes);
  SET_VARSIZE(sums, size);
  sums->array.dataoffset = (int32)size;
  sums->cells_size = cells_size;
  memcpy(sums_rest(sums), rest, VARSIZE(rest));
  return sums;
}

/* A sum starts with a spare limb at each end, so that most never grow. */
static int first_size(const Term *term) {
  if (term->kind == TERM_LOG_SUM_EXP) return sizeof(Exponentials) / sizeof(uint64);
  return term->kind == TERM_SUM ? term->degree + 5 : 1;
}

Sums *sums_create(const Variant *variant, int width, const ArrayType *rest) {
  ListCell *each;
  Size size = 0;
  foreach (each, variant->terms) size += sizeof(Cell) + first_size(lfirst(each)) * sizeof(uint64);
  const Sums empty = {.array = {.ndim = 1, .elemtype = NUMERICOID},
                      .length = 1,
                      .lower_bound = 1,
                      .variant_id = variant->id,
                      .width = width};
  Sums *sums = allocate(&empty, sizeof(Sums), size, rest);
  Cell *cell = first_cell(sums);
  foreach (each, variant->terms) {
    const Term *term = lfirst(each);
    *cell = (Cell){.term = *term, .size = first_size(term)};
    cell = next_cell(cell);
  }
  return sums;
}

/* Copies the sums with room for more limbs in one cell, and gives that cell's copy. */
static Cell *widen(Sums **sums, Cell *cell, int base, int reach) {
  int below = Max(cell->base - base, 0);
  int above = Max(base + reach - cell->base - cell->size, 0);
  Size before = (char *)cell - (char *)*sums;
  Size cells_size = (*sums)->cells_size + (below + above) * sizeof(uint64);
  Sums *wider = allocate(*sums, before + sizeof(Cell), cells_size, sums_rest(*sums));
  Cell *copy = (Cell *)((char *)wider + before);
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

static void add_extremes(Cell *cell, const double *values, int rows) {
  double sign = cell->term.kind == TERM_MIN ? -1 : 1;
  double extreme = -sign * INFINITY;
  if (cell->used) memcpy(&extreme, cell->limbs, sizeof(extreme));
  for (int row = 0; row < rows; row++)
    if (sign * values[row] > sign * extreme && isfinite(values[row])) extreme = values[row];
  memcpy(cell->limbs, &extreme, sizeof(extreme));
  cell->used = isfinite(extreme);
}

static void add_counts(Cell *cell, const double *values, int rows) {
  TermKind kind = cell->term.kind;
  int count = kind == TERM_COUNT ? rows : 0;
  for (int row = 0; row < rows && kind == TERM_COUNT_NEGATIVE; row++) count += values[row] < 0;
  for (int row = 0; row < rows && kind == TERM_COUNT_ZERO; row++) count += values[row] == 0;
  for (int row = 0; row < rows && kind == TERM_COUNT_UNDEFINED; row++)
    count += values[row] == INFINITY;
  cell->limbs[0] += count;
  cell->used = cell->limbs[0] != 0;
}

/* Gives the cell, which may have moved. Each column is filled when a sum first needs it. */
static Cell *add_products(Sums **sums, Cell *cell, Column *columns) {
  const Column *factors[MAX_DEGREE];
  for (int i = 0; i < cell->term.degree; i++) {
    int place = cell->term.factors[i];
    if (columns[place].values == NULL)
      column_fill(&columns[place], (*sums)->columns[place], (*sums)->rows);
    factors[i] = &columns[place];
  }
  Addend addends[MAX_ADDENDS];
  int count = sum_products(factors, cell->term.degree, (*sums)->rows, addends);
  for (int i = 0; i < count; i++) {
    int base = addend_base(&addends[i]);
    int reach = addend_reach(&addends[i]);
    if (!cell->used) cell->base = base - 1;
    cell->used = true;
    if (base < cell->base || base + reach > cell->base + cell->size)
      cell = widen(sums, cell, base, reach);
    wide_add(cell->limbs + (base - cell->base), cell->base + cell->size - base, &addends[i]);
  }
  return cell;
}

Sums *sums_add_rows(Sums *sums) {
  Column *columns = palloc(sums->width * sizeof(Column));
  for (int i = 0; i < sums->width; i++) columns[i].values = NULL;
  for (Cell *cell = first_cell(sums); has_cell(sums, cell); cell = next_cell(cell)) {
    const double *values = sums->columns[cell->term.factors[0]];
    switch (cell->term.kind) {
      case TERM_SUM:
        cell = add_products(&sums, cell, columns);
        break;
      case TERM_MIN:
      case TERM_MAX:
        add_extremes(cell, values, sums->rows);
        break;
      case TERM_LOG_SUM_EXP:
        for (int row = 0; row < sums->rows; row++)
          if (isfinite(values[row])) add_exponential(cell, values[row]);
        break;
      default:
        add_counts(cell, values, sums->rows);
    }
  }
  sums->rows = 0;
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

/* PL/pgSQL keeps 60 digits. Mixed with exact terms, equal values would get a variance. */
Sums *sums_take_others(Sums *sums, ArrayType *stepped) {
  Elements rest = elements_of(sums_rest(sums));
  Elements others = elements_of(stepped);
  for (Cell *cell = first_cell(sums); has_cell(sums, cell); cell = next_cell(cell)) {
    int slot = cell->term.slot;
    require_slot(rest, slot);
    require_slot(others, slot);
    for (int i = 0; i < cell->term.degree; i++) {
      if (!isnan(sums->columns[cell->term.factors[i]][sums->rows - 1])) continue;
      rest.values[slot] = others.values[slot];
      rest.nulls[slot] = others.nulls[slot];
    }
  }
  return allocate(sums, (char *)sums_rest(sums) - (char *)sums, sums->cells_size, array_of(rest));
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
  if (cell->term.kind == TERM_MIN || cell->term.kind == TERM_MAX) {
    double extreme;
    memcpy(&extreme, cell->limbs, sizeof(extreme));
    Datum own = float_to_numeric(extreme);
    PGFunction pick = cell->term.kind == TERM_MIN ? numeric_smaller : numeric_larger;
    *state = *null ? own : DirectFunctionCall2(pick, *state, own);
    *null = false;
  } else if (!*null && cell->term.kind == TERM_LOG_SUM_EXP) {
    *state = merge_exponentials(cell, *state);
  } else if (!*null) {
    Datum own = cell->term.kind == TERM_SUM
                    ? wide_to_numeric(cell->limbs, cell->size, cell->base)
                    : NumericGetDatum(int64_to_numeric((int64)cell->limbs[0]));
    *state = DirectFunctionCall2(numeric_add, *state, own);
  }
}

Datum sums_to_array(Datum state) {
  if (!is_sums(DatumGetArrayTypeP(state))) return state;
  /* A window goes on with the state, and one from a worker's tuple is not aligned for its limbs. */
  Sums *sums = sums_add_rows((Sums *)DatumGetArrayTypePCopy(state));
  Elements elements = elements_of(sums_rest(sums));
  for (Cell *cell = first_cell(sums); has_cell(sums, cell); cell = next_cell(cell)) {
    require_slot(elements, cell->term.slot);
    if (cell->used)
      merge(cell, &elements.values[cell->term.slot], &elements.nulls[cell->term.slot]);
  }
  return PointerGetDatum(array_of(elements));
}
