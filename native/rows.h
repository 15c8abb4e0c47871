/* What the views of shared memory have in common. */
#ifndef SUMMA_ROWS_H
#define SUMMA_ROWS_H

#include "summa.h"

#include "catalog/pg_authid.h"
#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/tuplestore.h"

static inline bool sees_all_roles(void) {
  return has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS);
}

/* Copies as many whole characters as there is room for. */
static inline void copy_clipped(char *place, const char *text, int room) {
  int length = (int)strnlen(text, room);
  if (length == room) length = pg_mbcliplen(text, length, room - 1);
  memcpy(place, text, length);
  place[length] = '\0';
}

/* Adds a row to the result of a function that has called InitMaterializedSRF. */
static inline void return_row(FunctionCallInfo fcinfo, const NullableDatum *row, int count) {
  const ReturnSetInfo *result = (ReturnSetInfo *)fcinfo->resultinfo;
  if (result->setDesc->natts != count) elog(ERROR, "a function of summa has other columns");
  Datum *values = palloc(count * sizeof(Datum));
  bool *nulls = palloc(count * sizeof(bool));
  for (int i = 0; i < count; i++) {
    values[i] = row[i].value;
    nulls[i] = row[i].isnull;
  }
  tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

#endif
