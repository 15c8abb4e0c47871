-- What a bound query uses, and whether its result can change while its tables do not.

CREATE FUNCTION summa._beneath(root oid) RETURNS SETOF oid
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 2 SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE used(oid) AS (
      SELECT root
      UNION SELECT unnest(summa._mentioned(r.ev_action::text, 'relid'))
      FROM used JOIN pg_class c USING (oid) JOIN pg_rewrite r ON r.ev_class = c.oid
      WHERE c.relkind = 'v' AND r.ev_type = '1')
    SELECT oid FROM used WHERE oid <> 0;
END
$$;
COMMENT ON FUNCTION summa._beneath(oid) IS 'Internal: a relation with those that it reads, if it is a view';

CREATE FUNCTION summa._inspect_relation(root oid) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN (
    SELECT jsonb_build_object(
      'name', root::regclass::text,
      'all', array_agg(c.oid),
      'sharded', bool_or(c.relkind = 'f') AND bool_or(c.oid = root AND c.relkind IN ('r', 'p')),
      'tables', array_agg(c.oid) FILTER (WHERE c.relkind <> 'v'),
      'obstacles', array_remove(array_agg(CASE
        WHEN c.relkind = 'v' THEN NULL
        WHEN c.relkind = 'f' THEN format('%s is a foreign table, whose changes cannot be seen', c.oid::regclass)
        WHEN c.relkind NOT IN ('r', 'p') OR c.oid < 16384 THEN format('%s cannot be tracked', c.oid::regclass)
        WHEN c.relpersistence <> 'p' THEN format('%s is temporary or unlogged, so it can be emptied unseen', c.oid::regclass)
        WHEN c.relrowsecurity THEN format('%s has row security', c.oid::regclass)
        WHEN EXISTS (SELECT FROM summa._missing_triggers(c.oid))
          THEN format('%s is not tracked; as its owner, run SELECT summa.track(%L)', c.oid::regclass, c.oid::regclass)
      END), NULL))
    FROM pg_class c WHERE c.oid = ANY (ARRAY(SELECT summa._family(used) FROM summa._beneath(root) used)));
END
$$;
COMMENT ON FUNCTION summa._inspect_relation(oid) IS 'Internal: the tables behind a relation, and why they cannot be cached';

-- Of the built-in functions that are only STABLE, these read nothing but the settings in summa._settings().
CREATE FUNCTION summa._reads_only_settings(function pg_proc) RETURNS boolean
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN function.oid < 16384 AND (
  function.proname ~ '^(timestamptz_|timestamp_|date_|to_json|jsonb?_build_|jsonb?_agg|jsonb?_object_agg|array_to_|row_to_json)'
  OR function.proname = ANY ('{date,time,timestamp,extract,to_char,to_date,to_timestamp,to_number,make_timestamptz,
       interval_pl_timestamptz,overlaps,generate_series,in_range,concat,concat_ws,format,textanycat,anytextcat,money,
       numeric,quote_literal,quote_nullable}'::name[])
  OR (function.proname = 'timestamptz' AND function.pronargs < 3));
COMMENT ON FUNCTION summa._reads_only_settings(pg_proc) IS 'Internal: whether a STABLE function may be cached';

-- A function may call any function whose name is a word of its source.
CREATE FUNCTION summa._function_names(functions oid[]) RETURNS name[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN ARRAY(
    WITH RECURSIVE called(oid, name) AS (
      SELECT oid, proname FROM pg_proc WHERE oid = ANY (functions)
      UNION
      SELECT callee.oid, callee.proname
      FROM called JOIN pg_proc p USING (oid),
           regexp_matches(coalesce(pg_get_function_sqlbody(p.oid), p.prosrc), '"([^"]+)"|([[:alnum:]_$]+)', 'g') word
           JOIN pg_proc callee ON callee.proname = coalesce(word[1], lower(word[2]))::name
      WHERE called.oid >= 16384 AND p.prokind = 'f' AND callee.oid >= 16384)
    SELECT DISTINCT name FROM called ORDER BY 1);
END
$$;
COMMENT ON FUNCTION summa._function_names(oid[]) IS 'Internal: the names of some functions and of those that they may call';

CREATE FUNCTION summa._inner_types(types oid[]) RETURNS oid[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN ARRAY(
    WITH RECURSIVE used(oid) AS (
      SELECT unnest(types)
      UNION
      SELECT unnest(ARRAY[t.typelem, t.typbasetype] || ARRAY(SELECT atttypid FROM pg_attribute WHERE attrelid = t.typrelid AND attnum > 0)
                    || ARRAY(SELECT rngsubtype FROM pg_range WHERE t.oid IN (rngtypid, rngmultitypid)))
      FROM used JOIN pg_type t USING (oid) WHERE used.oid >= 16384)
    SELECT oid FROM used ORDER BY 1);
END
$$;
COMMENT ON FUNCTION summa._inner_types(oid[]) IS 'Internal: some types, with those that they are made of';

CREATE FUNCTION summa._holds_times(types oid[]) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN EXISTS (SELECT FROM unnest(summa._inner_types(types)) type
                 WHERE type < 16384 AND format_type(type, NULL) ~ '^(date|time|ts(tz)?(multi)?range)');
END
$$;
COMMENT ON FUNCTION summa._holds_times(oid[]) IS 'Internal: whether the text of a value of one of some types may say "now"';

CREATE FUNCTION summa._session_obstacle(path name[]) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE
  WHEN path[CASE WHEN path[1] ~ '^pg_temp' THEN 2 ELSE 1 END] <> 'pg_catalog'
    THEN 'the search path lets other schemas hide the built-in functions'
  WHEN current_setting('array_nulls') = 'off' THEN 'array_nulls is off'
END;
COMMENT ON FUNCTION summa._session_obstacle(name[]) IS 'Internal: why bound SQL would not read back the same in this session';

CREATE FUNCTION summa._inspect(view oid, path name[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  own CONSTANT text := (SELECT ev_action FROM pg_rewrite WHERE ev_class = view);
  named CONSTANT oid[] := array_remove(array_remove(summa._mentioned(own, 'relid'), view), 0);
  relations CONSTANT jsonb := to_jsonb(ARRAY(SELECT summa._inspect_relation(unnest(named))));
  aggregates CONSTANT oid[] := summa._mentioned(own, 'aggfnoid');
  basis summa._basis;
  trees text;
  functions oid[];
  types oid[];
  indexes oid[];
  inherited boolean;
  obstacle text;
  instability text;
  reads_settings boolean;
BEGIN
  basis.relations := ARRAY(SELECT DISTINCT jsonb_array_elements_text(jsonb_array_elements(relations) -> 'all')::oid ORDER BY 1);
  trees := concat(own, (SELECT string_agg(ev_action, ' ') FROM pg_rewrite WHERE ev_class = ANY (basis.relations) AND ev_type = '1'));
  functions := array_remove(summa._mentioned(trees, 'funcid opfuncid aggfnoid winfnoid startInRangeFunc endInRangeFunc'), 0);
  types := summa._inner_types(summa._mentioned(trees, 'vartype consttype resulttype funcresulttype'));
  basis.functions := summa._function_names(functions);
  basis.types := ARRAY(SELECT type FROM unnest(types) type WHERE type >= 16384);
  IF basis.types <> '{}' THEN
    basis.relations := basis.relations || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (basis.types) AND typrelid <> 0);
  END IF;
  -- A column may stand beside a primary key in place of being grouped by. The key's index stands for that key.
  IF strpos(own, ':constraintDeps (') > 0 THEN
    SELECT array_agg(k.conindid), bool_or(c.relkind = 'r' AND c.relhassubclass) INTO indexes, inherited
    FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid WHERE k.conrelid = ANY (named) AND k.contype = 'p';
    basis.relations := basis.relations || indexes;
  END IF;
  basis.schemas := ARRAY(
    SELECT DISTINCT to_regnamespace((pg_identify_object(d.refclassid, d.refobjid, 0)).schema)
    FROM pg_rewrite r JOIN pg_depend d ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
    WHERE r.ev_class = view AND d.refobjid <> view ORDER BY 1);
  basis.stamp := summa._stamp(basis);
  IF EXISTS (SELECT FROM pg_proc WHERE oid = ANY (functions) AND oid::bigint >= 16384 AND prokind = 'f') THEN
    basis.path := summa._path(path);
    basis.settings := summa._settings();
  END IF;

  SELECT min(CASE WHEN p.provolatile = 'v' THEN format('it calls the volatile function %I', p.proname)
                  WHEN NOT has_function_privilege(p.oid, 'EXECUTE') THEN format('you may not execute %s', p.oid::regproc) END),
         min(CASE WHEN p.provolatile = 's' AND NOT summa._reads_only_settings(p)
                  THEN format('%s is not IMMUTABLE, so it may depend on the time or on other data', p.oid::regproc) END),
         bool_or(p.provolatile = 's')
  INTO obstacle, instability, reads_settings FROM pg_proc p WHERE p.oid = ANY (functions);
  obstacle := CASE
    WHEN obstacle IS NOT NULL THEN obstacle
    WHEN own ~ ':agglevelsup [1-9]' THEN 'a subquery holds an aggregate of the query around it'
    WHEN inherited THEN 'it relies on a primary key, which does not hold across a table''s children'
    WHEN strpos(trees, '{TABLESAMPLECLAUSE') > 0 THEN 'it samples a table'
    WHEN strpos(trees, ':hasForUpdate true') > 0 THEN 'it locks rows'
    ELSE summa._session_obstacle(path)
  END;
  instability := CASE
    WHEN instability IS NOT NULL THEN instability
    WHEN strpos(trees, '{SQLVALUEFUNCTION') > 0 THEN 'it depends on the current time or role'
    WHEN strpos(trees, '{JSONEXPR') > 0 OR strpos(trees, '{COERCEVIAIO') > 0 AND summa._holds_times(ARRAY(
      SELECT type[1]::oid FROM regexp_matches(trees, '} :resulttype (\d+) :resultcollid \d+ :coerceformat', 'g') type))
      THEN 'it reads times from text, which may say "now"'
    WHEN EXISTS (SELECT FROM unnest(types) type WHERE summa._names_objects(type))
      THEN 'it depends on the names or the definitions of other database objects'
    WHEN trees ~ ':varattno -[1-5] ' THEN 'it reads a system column, which changes without a write'
    WHEN basis.stamp IS NULL THEN 'this transaction''s snapshot may not show the latest definitions'
  END;
  IF reads_settings OR strpos(trees, '{COERCEVIAIO') + strpos(trees, '{ROWCOMPARE') + strpos(trees, '{XMLEXPR') + strpos(trees, '{JSON') > 0 THEN
    basis.settings := summa._settings();
  END IF;

  RETURN jsonb_build_object(
    'sql', summa._definition(view), 'obstacle', obstacle, 'instability', instability, 'relations', relations,
    'has_times', summa._holds_times(summa._mentioned(own, 'consttype')),
    'basis', to_jsonb(basis) || jsonb_build_object('named', named, 'called', functions),
    'set_returning', ARRAY(SELECT summa._printed_name(p) FROM pg_proc p WHERE p.oid = ANY (functions) AND p.proretset)
  ) || summa._inspect_aggregates(aggregates);
END
$$;
COMMENT ON FUNCTION summa._inspect(oid, name[]) IS 'Internal: the facts about a bound query that the planner needs';

CREATE FUNCTION summa._printed_name(function pg_proc) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE WHEN function.pronamespace = 'pg_catalog'::regnamespace THEN '' ELSE function.pronamespace::regnamespace || '.' END
  || quote_ident(function.proname);
COMMENT ON FUNCTION summa._printed_name(pg_proc) IS 'Internal: a function''s name as a bound query spells it';

CREATE FUNCTION summa._inspect_aggregates(aggregates oid[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN (
    SELECT jsonb_build_object(
      'aggregates', jsonb_agg(jsonb_build_object(
        'names', ARRAY[summa._printed_name(p), regexp_replace(summa._printed_name(p), '^pg_temp_\d+', 'pg_temp')],
        'arity', p.pronargs, 'built_in', p.oid < 16384, 'definition', d.definition)),
      'definition_checks', jsonb_agg(format('summa._is_defined(%s, %s)', p.oid, hashtext(d.definition)))
        FILTER (WHERE d.definition IS NOT NULL AND p.pronamespace <> 'summa'::regnamespace))
    FROM pg_proc p LEFT JOIN LATERAL (SELECT definition FROM summa._declared WHERE oid = p.oid OFFSET 0) d ON true
    WHERE p.oid = ANY (aggregates));
END
$$;
COMMENT ON FUNCTION summa._inspect_aggregates(oid[]) IS 'Internal: the names and definitions of some aggregates';

-- It is called IMMUTABLE so that the planner decides it. The statement around it also calls the aggregate, so
-- PostgreSQL plans that statement again when the aggregate changes.
CREATE FUNCTION summa._is_defined(aggregate oid, hash integer) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN EXISTS (SELECT FROM summa._declared WHERE oid = aggregate AND hashtext(definition) = hash)
     AND has_function_privilege(aggregate, 'EXECUTE');
END
$$;
COMMENT ON FUNCTION summa._is_defined(oid, integer) IS 'Internal: whether an aggregate still has the formula that was expanded';
