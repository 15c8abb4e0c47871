-- What a bound query uses. Java decides what follows from that.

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
      'placement', summa._placement(array_agg(c.oid), root),
      'tables', array_agg(c.oid) FILTER (WHERE c.relkind <> 'v'),
      'obstacles', array_remove(array_agg(CASE
        WHEN c.relkind = 'v' THEN NULL
        WHEN summa._has_citus() AND summa._placement(ARRAY[c.oid]) IS NOT NULL
          THEN format('%s is managed by Citus, so its changes cannot be seen', c.oid::regclass)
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

-- The query of a view can stand in its place if the role may read all that is beneath it, and if its printed form cannot
-- call other things than it does. summa._inspect looks for keys and outer aggregates only in the query itself.
CREATE FUNCTION summa._inspect_views(named oid[], functions oid[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  views CONSTANT oid[] := ARRAY(SELECT oid FROM pg_class WHERE oid = ANY (named) AND relkind = 'v' AND oid >= 16384);
  beneath oid[];
BEGIN
  IF views = '{}' OR summa._has_overloads(functions) THEN
    RETURN '{"views": [], "beneath": []}';
  END IF;
  beneath := ARRAY(
    SELECT DISTINCT unnest(used) FROM (SELECT ARRAY(SELECT summa._beneath(view)) FROM unnest(views) view OFFSET 0) each(used)
    WHERE NOT EXISTS (
      SELECT FROM pg_class c WHERE oid = ANY (used) AND (
        relrowsecurity OR relnamespace = 'summa'::regnamespace OR NOT has_table_privilege(oid, 'SELECT') OR NOT has_schema_privilege(relnamespace, 'USAGE')
        OR EXISTS (SELECT FROM pg_options_to_table(reloptions) WHERE CASE WHEN option_name = 'security_barrier' THEN option_value::boolean END)
        OR EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type = '1' AND ev_action::text
                   ~ E':opno [0-9]{5}|:opnos \\(o [0-9 ]*[0-9]{5}|:constraintDeps \\(|:agglevelsup [1-9]'))));
  RETURN jsonb_build_object(
    'views', ARRAY(SELECT jsonb_build_object('name', oid::regclass::text, 'sql', summa._view_text(oid)) FROM pg_class WHERE oid = ANY (beneath) AND relkind = 'v'),
    'beneath', ARRAY(SELECT summa._inspect_relation(used) FROM unnest(beneath) used WHERE used <> ALL (named)));
END
$$;
COMMENT ON FUNCTION summa._inspect_views(oid[], oid[]) IS 'Internal: the views of a query that may be flattened, and the relations that they read';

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

CREATE FUNCTION summa._session_features(path name[]) RETURNS text[]
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN array_remove(ARRAY[
  CASE WHEN path[CASE WHEN starts_with(path[1], 'pg_temp') THEN 2 ELSE 1 END] <> 'pg_catalog' THEN 'HIDDEN_CATALOG' END,
  CASE WHEN current_setting('array_nulls') = 'off' THEN 'NO_ARRAY_NULLS' END], NULL);
COMMENT ON FUNCTION summa._session_features(name[]) IS 'Internal: what would keep bound SQL from reading back the same in this session';

CREATE FUNCTION summa._inspect(view oid, path name[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  own CONSTANT text := (SELECT ev_action FROM pg_rewrite WHERE ev_class = view);
  named CONSTANT oid[] := array_remove(array_remove(summa._mentioned(own, 'relid'), view), 0);
  relations CONSTANT jsonb := to_jsonb(ARRAY(SELECT summa._inspect_relation(unnest(named))));
  dependencies summa._dependencies;
  trees text;
  functions oid[];
  evaluated oid[];
  types oid[];
  indexes oid[];
  inherited boolean;
BEGIN
  dependencies.relations := ARRAY(SELECT DISTINCT jsonb_array_elements_text(jsonb_array_elements(relations) -> 'all')::oid ORDER BY 1);
  trees := concat(own, (SELECT string_agg(ev_action, ' ') FROM pg_rewrite WHERE ev_class = ANY (dependencies.relations) AND ev_type = '1'));
  functions := array_remove(summa._mentioned(trees, 'funcid opfuncid aggfnoid winfnoid startInRangeFunc endInRangeFunc'), 0);
  types := summa._inner_types(summa._mentioned(trees, 'vartype consttype resulttype funcresulttype'));
  evaluated := functions || summa._row_functions(summa._mentioned(trees, 'aggfnoid'));
  dependencies.functions := summa._function_names(evaluated);
  dependencies.types := ARRAY(SELECT type FROM unnest(types) type WHERE type >= 16384);
  IF dependencies.types <> '{}' THEN
    dependencies.relations := dependencies.relations || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (dependencies.types) AND typrelid <> 0);
  END IF;
  -- A column may stand beside a primary key in place of being grouped by. The key's index stands for that key.
  IF strpos(own, ':constraintDeps (') > 0 THEN
    SELECT array_agg(k.conindid), bool_or(c.relkind = 'r' AND c.relhassubclass) INTO indexes, inherited
    FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid WHERE k.conrelid = ANY (named) AND k.contype = 'p';
    dependencies.relations := dependencies.relations || indexes;
  END IF;
  dependencies.schemas := ARRAY(
    SELECT DISTINCT to_regnamespace((pg_identify_object(d.refclassid, d.refobjid, 0)).schema)
    FROM pg_rewrite r JOIN pg_depend d ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
    WHERE r.ev_class = view AND d.refobjid <> view ORDER BY 1);
  dependencies.stamp := summa._stamp(dependencies);
  dependencies.path := summa._path(path);
  dependencies.settings := summa._settings();

  RETURN summa._inspect_views(named, functions) || jsonb_build_object(
    'sql', summa._view_text(view), 'relations', relations,
    'aggregates', summa._inspect_aggregates(summa._mentioned(trees, 'aggfnoid')), 'functions', summa._inspect_functions(evaluated),
    'dependencies', to_jsonb(dependencies) || jsonb_build_object('named', named, 'called', functions),
    'features', summa._session_features(path) || array_remove(ARRAY[
      CASE WHEN own ~ ':agglevelsup [1-9]' THEN 'OUTER_AGGREGATE' END,
      CASE WHEN inherited THEN 'INHERITED_KEY' END,
      CASE WHEN strpos(trees, '{TABLESAMPLECLAUSE') > 0 THEN 'TABLE_SAMPLE' END,
      CASE WHEN strpos(trees, ':hasForUpdate true') > 0 THEN 'ROW_LOCK' END,
      CASE WHEN strpos(trees, '{SQLVALUEFUNCTION') > 0 THEN 'SESSION_VALUE' END,
      CASE WHEN strpos(trees, '{JSONEXPR') > 0 OR strpos(trees, '{COERCEVIAIO') > 0 AND summa._holds_times(ARRAY(
        SELECT type[1]::oid FROM regexp_matches(trees, E'} :resulttype (\\d+) :resultcollid \\d+ :coerceformat', 'g') type)) THEN 'TIME_FROM_TEXT' END,
      CASE WHEN EXISTS (SELECT FROM unnest(types) type WHERE summa._names_objects(type)) THEN 'OBJECT_NAME' END,
      CASE WHEN strpos(trees, ':varattno -') > 0 AND trees ~ ':varattno -[1-5] ' THEN 'SYSTEM_COLUMN' END,
      CASE WHEN strpos(trees, '{COERCEVIAIO') + strpos(trees, '{ROWCOMPARE') + strpos(trees, '{XMLEXPR') + strpos(trees, '{JSON') > 0
        THEN 'TEXT_CONVERSION' END,
      CASE WHEN strpos(own, '{CONST') > 0 AND summa._holds_times(summa._mentioned(own, 'consttype')) THEN 'TIME_CONSTANT' END], NULL));
END
$$;
COMMENT ON FUNCTION summa._inspect(oid, name[]) IS 'Internal: the facts about a bound query that the planner needs';

CREATE FUNCTION summa._printed_name(function pg_proc) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN function.pronamespace = 'pg_catalog'::regnamespace THEN '' ELSE function.pronamespace::regnamespace || '.' END
  || quote_ident(function.proname);
COMMENT ON FUNCTION summa._printed_name(pg_proc) IS 'Internal: a function''s name as a bound query spells it';

CREATE FUNCTION summa._inspect_functions(functions oid[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT jsonb_build_object(
      'name', proname, 'printed', summa._printed_name(p), 'arity', pronargs, 'volatility', provolatile, 'built_in', oid < 16384,
      'plain', prokind = 'f', 'returns_set', proretset, 'executable', has_function_privilege(oid, 'EXECUTE'))
    FROM pg_proc p WHERE oid = ANY (functions)));
END
$$;
COMMENT ON FUNCTION summa._inspect_functions(oid[]) IS 'Internal: what the planner must know of some functions';

CREATE FUNCTION summa._inspect_aggregates(aggregates oid[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT jsonb_build_object(
      'names', ARRAY[summa._printed_name(p), regexp_replace(summa._printed_name(p), E'^pg_temp_\\d+', 'pg_temp')],
      'arity', p.pronargs, 'built_in', p.oid < 16384, 'definition', d.definition,
      'check', CASE WHEN d.definition IS NOT NULL AND p.pronamespace <> 'summa'::regnamespace
                    THEN format('summa._is_defined(%s, %s)', p.oid, hashtext(d.definition)) END)
    FROM pg_proc p LEFT JOIN LATERAL (SELECT definition FROM summa._declared WHERE oid = p.oid OFFSET 0) d ON true
    WHERE p.oid = ANY (aggregates)));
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
