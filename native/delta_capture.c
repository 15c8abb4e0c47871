/*
 * Copies a trigger's transition tables, as the queries of summa._capture do. The copy is text, like
 * theirs. Readers need text, and would otherwise print a delta each time that they read it; a
 * server without this library can read it; and printing is a small part of what a write costs.
 */
#include "delta.h"

#include "access/detoast.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#define MOST_ROWS 250000
#define MOST_BYTES (8 * 1024 * 1024)

typedef struct Column {
  AttrNumber number;
  Size widest; /* the largest value that is safe to print, or 0 if all have one size */
  FmgrInfo output;
} Column;

typedef struct Capture {
  Column *columns;
  Cells *cells;
  Size bytes;
} Capture;

/* These types' texts depend on no settings but those of print_all, and on no user's code. */
static bool describe(Form_pg_attribute attribute, Column *column) {
  static const Oid printable[] = {INT4OID,    INT8OID,     FLOAT8OID,    NUMERICOID,     TEXTOID,
                                  VARCHAROID, BPCHAROID,   TIMESTAMPOID, TIMESTAMPTZOID, DATEOID,
                                  BOOLOID,    INT2OID,     FLOAT4OID,    UUIDOID,        TIMEOID,
                                  TIMETZOID,  INTERVALOID, OIDOID,       BYTEAOID,       JSONOID,
                                  JSONBOID,   INETOID,     CIDROID,      NAMEOID};
  Oid type = getBaseType(attribute->atttypid);
  size_t i = 0;
  while (i < lengthof(printable) && printable[i] != type) i++;
  if ((i == lengthof(printable) && !type_is_enum(type)) || attribute->attgenerated == 'v')
    return false;
  Oid output;
  bool varies;
  getTypeOutputInfo(type, &output, &varies);
  fmgr_info(output, &column->output);
  column->number = attribute->attnum;
  /* Twelve bytes of jsonb can hold a number of 131,072 digits. */
  column->widest = !varies ? 0 : type == JSONBOID ? 1024 : MOST_BYTES / 2;
  return true;
}

/* It quotes just what array_out does. */
static void append_element(StringInfo cell, const char *text) {
  size_t plain = strcspn(text, "\"\\{}, \t\n\r\v\f");
  if (text[plain] == '\0' && plain > 0 && (plain != 4 || pg_strcasecmp(text, "NULL") != 0)) {
    appendBinaryStringInfo(cell, text, plain);
    return;
  }
  appendStringInfoChar(cell, '"');
  for (;;) {
    plain = strcspn(text, "\"\\");
    appendBinaryStringInfo(cell, text, plain);
    text += plain;
    if (*text == '\0') break;
    appendStringInfoChar(cell, '\\');
    appendStringInfoChar(cell, *text++);
  }
  appendStringInfoChar(cell, '"');
}

static bool print_row(Capture *capture, TupleTableSlot *row, const char *sign) {
  for (int i = 0; i < capture->cells->count && capture->bytes <= MOST_BYTES; i++) {
    StringInfo cell = &capture->cells->texts[i];
    int before = cell->len;
    if (before > 0) appendStringInfoCharMacro(cell, ',');
    if (i == 0) {
      appendStringInfoString(cell, sign);
    } else {
      Column *column = &capture->columns[i - 1];
      bool null;
      Datum value = slot_getattr(row, column->number, &null);
      if (null)
        appendStringInfoString(cell, "NULL");
      else if (column->widest > 0 && toast_raw_datum_size(value) > column->widest)
        return false;
      else
        append_element(cell, OutputFunctionCall(&column->output, value));
    }
    capture->bytes += cell->len - before;
  }
  return capture->bytes <= MOST_BYTES;
}

/* Other triggers share the transition tables, so this reads through a pointer of its own. */
static bool print_rows(Capture *capture, Relation source, Tuplestorestate *rows, const char *sign) {
  if (rows == NULL) return true;
  TupleTableSlot *row = MakeSingleTupleTableSlot(RelationGetDescr(source), &TTSOpsMinimalTuple);
  MemoryContext scratch =
      AllocSetContextCreate(CurrentMemoryContext, "summa row", ALLOCSET_DEFAULT_SIZES);
  bool fits = true;
  tuplestore_select_read_pointer(rows, tuplestore_alloc_read_pointer(rows, EXEC_FLAG_REWIND));
  tuplestore_rescan(rows);
  while (fits && tuplestore_gettupleslot(rows, true, false, row)) {
    CHECK_FOR_INTERRUPTS();
    MemoryContext outer = MemoryContextSwitchTo(scratch);
    fits = print_row(capture, row, sign);
    MemoryContextSwitchTo(outer);
    MemoryContextReset(scratch);
  }
  MemoryContextDelete(scratch);
  ExecDropSingleTupleTableSlot(row);
  return fits;
}

/* These are the settings of summa._text. SET would take longer than the rest of the trigger. */
static bool print_all(Capture *capture, const TriggerData *trigger) {
  const int dates = DateStyle, intervals = IntervalStyle, digits = extra_float_digits,
            bytes = bytea_output;
  pg_tz *const zone = session_timezone;
  volatile bool fits = false;
  PG_TRY();
  {
    DateStyle = USE_ISO_DATES;
    IntervalStyle = INTSTYLE_ISO_8601;
    extra_float_digits = 3;
    bytea_output = BYTEA_OUTPUT_HEX;
    session_timezone = pg_tzset("GMT");
    fits = print_rows(capture, trigger->tg_relation, trigger->tg_newtable, "1") &&
           print_rows(capture, trigger->tg_relation, trigger->tg_oldtable, "-1");
  }
  PG_FINALLY();
  {
    DateStyle = dates;
    IntervalStyle = intervals;
    extra_float_digits = digits;
    bytea_output = bytes;
    session_timezone = zone;
  }
  PG_END_TRY();
  return fits;
}

static int64 count_rows(Tuplestorestate *rows) {
  return rows == NULL ? 0 : tuplestore_tuple_count(rows);
}

Cells *delta_capture(const TriggerData *trigger, const Watches *watches) {
  Relation source = trigger->tg_relation;
  if (source->rd_rel->relrowsecurity ||
      (trigger->tg_newtable == NULL) != TRIGGER_FIRED_BY_DELETE(trigger->tg_event) ||
      (trigger->tg_oldtable == NULL) != TRIGGER_FIRED_BY_INSERT(trigger->tg_event))
    return NULL;
  int count = watches->width;
  Capture capture = {palloc(sizeof(Column) * count), delta_new_cells(1 + count), 0};
  int width = 3;
  for (int i = 0; i < count; i++) {
    int16 number = ((int16 *)ARR_DATA_PTR(watches->columns))[i];
    Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(source), number - 1);
    if (!describe(attribute, &capture.columns[i])) return NULL;
    width += 3 + 3 * Max(attribute->attlen, 0);
  }
  int64 rows = count_rows(trigger->tg_newtable) + count_rows(trigger->tg_oldtable);
  return rows <= Min(MOST_ROWS, MOST_BYTES / width) && print_all(&capture, trigger) ? capture.cells
                                                                                    : NULL;
}
