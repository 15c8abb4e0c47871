-- What the rules need to tell whether they pay, and what their statements call.

CREATE FUNCTION summa._planner_settings(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  eager CONSTANT text := coalesce(nullif(current_setting('summa.eager', true), ''), 'off');
  model CONSTANT text := lower(coalesce(nullif(current_setting('summa.cost_model', true), ''), 'postgres'));
BEGIN
  IF eager !~* '^(on|off|true|false|yes|no|1|0)$' THEN
    RAISE invalid_parameter_value USING MESSAGE = 'parameter "summa.eager" requires a Boolean value';
  ELSIF model NOT IN ('postgres', 'paper') THEN
    RAISE invalid_parameter_value USING MESSAGE = format('invalid value for parameter "summa.cost_model": "%s"', model),
      HINT = 'Available values: postgres, paper.';
  END IF;
  RETURN jsonb_build_object(
    'eager', eager::boolean, 'cost_model', model, 'serializable', summa._checks_conflicts(),
    -- The caller may be summa.query, which turns JIT off for itself, and the plan is remembered for rewrite too.
    'jit', (SELECT 'on' IN (setting, reset_val) FROM pg_settings WHERE name = 'jit'),
    'spill_limited', current_setting('temp_file_limit') <> '-1',
    'hash_memory', (pg_size_bytes(current_setting('work_mem')) * current_setting('hash_mem_multiplier')::float8)::bigint,
    'processes', 1 + least(current_setting('max_parallel_workers_per_gather')::integer,
                           current_setting('max_parallel_workers')::integer));
END
$$;
COMMENT ON FUNCTION summa._planner_settings(jsonb) IS 'Internal: the settings that bear on which plan is best';

CREATE FUNCTION summa._estimate(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE @explaining@
AS $$
DECLARE
  query pg_catalog.text;
  plan pg_catalog.jsonb;
  plans pg_catalog.jsonb[] := '{}';
  arguments CONSTANT pg_catalog.text[] := summa._strings(pg_catalog.jsonb_extract_path(request, 'arguments'));
  groups CONSTANT bigint[] := summa._strings(pg_catalog.jsonb_extract_path(request, 'groups'));
BEGIN
  FOREACH query IN ARRAY summa._strings(pg_catalog.jsonb_extract_path(request, 'queries')) LOOP
    EXECUTE pg_catalog.concat('EXPLAIN (FORMAT JSON) ', query) INTO plan USING arguments, NULL::summa._read[], groups;
    plans := pg_catalog.array_append(plans, pg_catalog.jsonb_extract_path(plan, '0', 'Plan'));
  END LOOP;
  RETURN pg_catalog.jsonb_build_object('error', NULL, 'plans', plans);
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR data_exception OR program_limit_exceeded THEN
  RETURN pg_catalog.jsonb_build_object('error', SQLERRM, 'plans', NULL);
END
$$;
COMMENT ON FUNCTION summa._estimate(jsonb) IS 'Internal: the plans of some queries';

CREATE FUNCTION summa._log_sum_exp(a numeric, b numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN greatest(a, b) + CASE WHEN abs(a - b) < 700 THEN round(ln(1 + exp(-round(abs(a - b), 40))), 40) ELSE 0 END;
COMMENT ON FUNCTION summa._log_sum_exp(numeric, numeric) IS 'Internal: ln(exp(a) + exp(b)), without overflow';

CREATE AGGREGATE summa._log_sum_exp(numeric) (
  SFUNC = summa._log_sum_exp, STYPE = numeric, COMBINEFUNC = summa._log_sum_exp, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa._log_sum_exp(numeric) IS 'Internal: merges logarithms of sums of exponentials';

CREATE FUNCTION summa._table_sizes(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT (SELECT jsonb_build_object('rows', summa._estimated_rows(coalesce(array_agg(oid), '{}')),
                                      'plain', bool_and(relkind IN ('r', 'p', 'm')) IS TRUE AND summa._placement(array_agg(oid)) IS NULL,
                                      'pages', coalesce(sum(pg_relation_size(oid)), 0) / current_setting('block_size')::bigint)
            FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(to_regclass(name)))))
    FROM jsonb_array_elements_text(request -> 'names') name));
END
$$;
COMMENT ON FUNCTION summa._table_sizes(jsonb) IS 'Internal: the rows and the pages of some tables, and whether each can be sampled';

CREATE FUNCTION summa._sample(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  answer pg_catalog.text[];
BEGIN
  EXECUTE pg_catalog.jsonb_extract_path_text(request, 'query') INTO answer
  USING summa._strings(pg_catalog.jsonb_extract_path(request, 'arguments'));
  RETURN pg_catalog.jsonb_build_object('values', answer);
EXCEPTION WHEN OTHERS OR assert_failure THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._sample(jsonb) IS 'Internal: the array that a query of the planner gives, or NULL if it fails';
