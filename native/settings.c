/* A stored plan serves only under the settings in summa._context, so the worker needs the same. */
#include "settings.h"

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/guc_tables.h"

static const char *const names[] = {"search_path",
                                    "TimeZone",
                                    "DateStyle",
                                    "IntervalStyle",
                                    "timezone_abbreviations",
                                    "extra_float_digits",
                                    "bytea_output",
                                    "lc_monetary",
                                    "lc_numeric",
                                    "lc_time",
                                    "xmlbinary",
                                    "xmloption",
                                    "array_nulls",
                                    "quote_all_identifiers",
                                    "transform_null_equals",
                                    "default_text_search_config",
                                    "temp_file_limit",
                                    "summa.cache_size",
                                    "summa.max_cache_size",
                                    "summa.eager",
                                    "summa.cost_model",
                                    "summa.maintain"};

char *context_now(void) {
  StringInfo context = makeStringInfo();
  appendStringInfo(context, "%u", GetUserId());
  for (size_t i = 0; i < lengthof(names); i++) {
    appendStringInfoChar(context, '\n');
    appendStringInfoString(context, setting_now(names[i]));
  }
  return context->data;
}

static void pack(StringInfo packed, const char *name) {
  appendStringInfo(packed, "%s%c%s%c", name, 0, setting_now(name), 0);
}

void pack_settings(StringInfo packed) {
  int count;
  struct config_generic **planners = get_explain_guc_options(&count);
  for (size_t i = 0; i < lengthof(names); i++) pack(packed, names[i]);
  for (int i = 0; i < count; i++)
    if (planners[i]->context == PGC_USERSET && strcmp(planners[i]->name, "temp_buffers") != 0)
      pack(packed, planners[i]->name);
  appendStringInfoChar(packed, 0);
}

const char *unpack_settings(const char *packed) {
  while (*packed != '\0') {
    const char *value = packed + strlen(packed) + 1;
    set_for_now(packed, value);
    packed = value + strlen(value) + 1;
  }
  return packed + 1;
}
