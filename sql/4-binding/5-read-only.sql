-- Binding where no view can be created: in a read-only transaction, and on a standby. EXPLAIN prints expressions much as
-- a view does, and Java rebuilds a simple query from its plan. There is no stored tree, so functions are known by name.

-- A plan leaves out a column's COLLATE, which may also come from a domain, a view or an inlined function or operator.
CREATE FUNCTION summa._may_hide_collation(query text) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  words CONSTANT name[] := ARRAY(SELECT lower(word[1]) FROM regexp_matches(query, '[[:alnum:]_$]+', 'g') word);
BEGIN
  RETURN (query ~* E'\\mcollate\\M|u&"') OR EXISTS (
    SELECT FROM (SELECT relname FROM pg_class WHERE oid >= 16384 AND relkind = 'v' AND relnamespace <> 'summa'::regnamespace
                 UNION ALL SELECT attname FROM pg_attribute WHERE (SELECT current_setting('server_version_num')::integer >= 180000)
                           AND attgenerated = 'v'
                 UNION ALL SELECT typname FROM pg_type WHERE oid >= 16384 AND typtype = 'd' AND typcollation <> 0
                 UNION ALL SELECT proname FROM pg_proc WHERE oid >= 16384 AND prokind = 'f' AND pronamespace <> 'summa'::regnamespace
                 UNION ALL SELECT oprname FROM pg_operator o JOIN pg_proc p ON p.oid = o.oprcode
                           WHERE o.oid >= 16384 AND p.prolang = (SELECT oid FROM pg_language WHERE lanname = 'sql')) hiding(name)
    WHERE CASE WHEN name ~ '^[a-z0-9_]+$' THEN name = ANY (words) ELSE strpos(lower(replace(query, '""', '"')), lower(name)) > 0 END);
END
$$;
COMMENT ON FUNCTION summa._may_hide_collation(text) IS 'Internal: whether a query''s plan may not show all that it means';

CREATE FUNCTION summa._bind_by_plan(query text, path name[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
SET enable_indexscan = off SET enable_indexonlyscan = off SET enable_bitmapscan = off SET enable_tidscan = off
SET enable_sort = off SET enable_incremental_sort = off SET enable_mergejoin = off SET enable_memoize = off
SET enable_seqscan = on SET enable_hashagg = on SET enable_hashjoin = on SET max_parallel_workers_per_gather = 0 @explaining@
AS $$
DECLARE
  names pg_catalog.text[];
  probe refcursor;
  plan pg_catalog.json;
BEGIN
  IF summa._may_hide_collation(query) THEN
    RETURN NULL;
  END IF;
  EXECUTE pg_catalog.format(
    'SELECT ARRAY(SELECT pg_catalog.quote_ident(pg_catalog.json_object_keys(pg_catalog.row_to_json(r.*)))) '
    'FROM (SELECT q.* FROM (SELECT) one LEFT JOIN (%s) q ON true) r', summa._without_rows(pg_catalog.concat(query, E'\n')))
  INTO names;
  -- The cursor reads the query under the caller's settings. It is planned and printed on the first fetch.
  OPEN probe FOR EXECUTE pg_catalog.format(E'EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) WITH q AS MATERIALIZED (%s\n) SELECT FROM q', query);
  plan := summa._fetch_plan(probe);
  CLOSE probe;
  IF pg_catalog.json_extract_path(plan, '0', 'Plan', 'Custom Plan Provider') IS NOT NULL THEN
    -- Citus has taken over the whole query.
    RETURN NULL;
  END IF;
  RETURN pg_catalog.jsonb_build_object(
    'plan', pg_catalog.json_extract_path(plan, '0', 'Plan', 'Plans', '0'), 'names', names, 'features', summa._session_features(path));
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR invalid_schema_name THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._bind_by_plan(text, name[]) IS 'Internal: the plan and the column names of a query';

CREATE FUNCTION summa._fetch_plan(probe refcursor) RETURNS json
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = postgres
SET extra_float_digits = 3 SET standard_conforming_strings = on SET quote_all_identifiers = off SET bytea_output = hex
AS $$
DECLARE
  plan json;
BEGIN
  FETCH probe INTO plan;
  RETURN plan;
END
$$;
COMMENT ON FUNCTION summa._fetch_plan(refcursor) IS 'Internal: a plan, in a form that no setting changes';

CREATE FUNCTION summa._inspect_names(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  calls CONSTANT text[] := summa._strings(request -> 'calls');
  functions CONSTANT oid[] := ARRAY(
    SELECT p.oid FROM unnest(calls) called JOIN pg_proc p ON p.proname = (parse_ident(called))[cardinality(parse_ident(called))]::name
    WHERE summa._printed_name(p) = called);
  tables oid[];
  dependencies summa._dependencies := ROW('{}', '{}', '{}', '{}', NULL, NULL, NULL);
  obstacle text;
BEGIN
  SELECT array_agg(c.oid), min(CASE
           WHEN c.relhassubclass THEN format('%s has children, which its plan may have left out', c.oid::regclass)
           WHEN c.relrowsecurity THEN format('%s has row security', c.oid::regclass)
           WHEN NOT summa._is_plainly_permitted(ARRAY[c.oid]) THEN format('you may not read all of %s', c.oid::regclass) END)
  INTO tables, obstacle
  FROM jsonb_array_elements(request -> 'tables') t
    JOIN pg_namespace n ON n.nspname = t ->> 0 JOIN pg_class c ON (c.relnamespace, c.relname) = (n.oid, (t ->> 1)::name);
  IF EXISTS (SELECT FROM pg_proc WHERE oid = ANY (functions) AND (provolatile = 'v' OR proretset OR (prokind = 'f' AND oid >= 16384))) THEN
    obstacle := 'a read-only transaction reads a new query from its plan, and that calls a volatile, set-returning or user''s function';
  END IF;
  dependencies.relations := coalesce(tables, '{}');
  dependencies.stamp := summa._stamp(dependencies);
  RETURN jsonb_build_object('explained', NULL, 'refusal', obstacle, 'bound', jsonb_build_object(
    'sql', '', 'views', NULL, 'beneath', NULL, 'relations', ARRAY(SELECT summa._inspect_relation(unnest(tables))), 'functions', NULL,
    'aggregates', summa._inspect_aggregates(ARRAY(SELECT oid FROM pg_proc WHERE oid = ANY (functions) AND prokind = 'a')),
    'features', request -> 'features' || '"TIME_CONSTANT"',
    'dependencies', to_jsonb(dependencies) || jsonb_build_object('named', dependencies.relations, 'called', NULL)));
END
$$;
COMMENT ON FUNCTION summa._inspect_names(jsonb) IS 'Internal: the facts about a query that was rebuilt from its plan';
