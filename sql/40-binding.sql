-- Binding. PostgreSQL itself reads a user's query, as a view that is rolled back at once. Its printed definition is the
-- text that Java parses, and its stored tree names every function and relation that the query uses.

CREATE FUNCTION summa._definition(view regclass) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = postgres
SET extra_float_digits = 3 SET standard_conforming_strings = on SET quote_all_identifiers = off SET bytea_output = hex
AS $$
BEGIN
  RETURN pg_get_viewdef(view);
END
$$;
COMMENT ON FUNCTION summa._definition(regclass) IS 'Internal: a view''s query, in a form that no setting changes';

CREATE FUNCTION summa._bind(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET client_min_messages = error
AS $$
DECLARE
  query CONSTANT pg_catalog.text := pg_catalog.jsonb_extract_path_text(request, 'query');
  well_formed CONSTANT boolean := pg_catalog.jsonb_extract_path_text(request, 'well_formed');
  path CONSTANT pg_catalog.name[] := pg_catalog.current_schemas(true);
  view pg_catalog.text;
  facts pg_catalog.jsonb;
  probe refcursor;
BEGIN
  FOREACH view IN ARRAY CASE WHEN well_formed THEN summa._scratch_views() ELSE '{}' END LOOP
    BEGIN
      EXECUTE pg_catalog.format(E'CREATE VIEW %s AS SELECT 1 FROM (%s\n) summa_query', view, query);
      facts := summa._inspect(view::pg_catalog.regclass, path);
      RAISE SQLSTATE 'SUMMA';
    EXCEPTION
      WHEN SQLSTATE 'SUMMA' THEN
        RETURN facts;
      WHEN syntax_error_or_access_rule_violation OR data_exception OR feature_not_supported OR invalid_schema_name
        OR read_only_sql_transaction OR raise_exception THEN
        facts := pg_catalog.jsonb_build_object('obstacle', pg_catalog.concat('it cannot be bound as a view: ', SQLERRM));
    END;
  END LOOP;
  -- This raises the error that the query itself would.
  BEGIN
    OPEN probe FOR EXECUTE query;
    CLOSE probe;
  EXCEPTION WHEN invalid_cursor_definition THEN
    NULL;
  END;
  IF well_formed AND pg_catalog.current_setting('transaction_read_only')::boolean THEN
    RETURN coalesce(summa._bind_by_plan(query, path), facts);
  END IF;
  RETURN facts;
END
$$;
COMMENT ON FUNCTION summa._bind(jsonb) IS 'Internal: has PostgreSQL read a query, and says what it uses';

-- Were the temporary schema rolled back with each view, every cached plan of the session would go with it.
CREATE FUNCTION summa._temporary_schema() RETURNS name
LANGUAGE sql VOLATILE PARALLEL UNSAFE SET search_path = pg_temp
RETURN CASE WHEN current_setting('transaction_read_only') = 'off' AND has_database_privilege(current_database(), 'TEMPORARY')
            THEN current_schema() END;
COMMENT ON FUNCTION summa._temporary_schema() IS 'Internal: the session''s temporary schema, created if need be';

-- A transaction that has touched a temporary object cannot be prepared, so one that may yet be tries elsewhere first.
CREATE FUNCTION summa._scratch_views() RETURNS text[]
LANGUAGE sql VOLATILE PARALLEL UNSAFE
RETURN CASE
  WHEN current_schema() IS NULL THEN ARRAY['pg_temp.summa_bound']
  WHEN current_setting('max_prepared_transactions') <> '0' AND statement_timestamp() <> transaction_timestamp()
    THEN ARRAY[format('%I.summa_bound_%s', current_schema(), pg_backend_pid()), 'pg_temp.summa_bound']
  ELSE ARRAY[format('%I.summa_bound', coalesce(summa._temporary_schema(), 'pg_temp')),
             format('%I.summa_bound_%s', current_schema(), pg_backend_pid())]
END;
COMMENT ON FUNCTION summa._scratch_views() IS 'Internal: the names under which a query may be bound';

CREATE FUNCTION summa._mentioned(tree text, fields text) RETURNS oid[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN ARRAY(SELECT DISTINCT split_part(substr(rest, 1, 12), ' ', 1)::oid
               FROM unnest(string_to_array(fields, ' ')) field,
                    unnest((string_to_array(tree, ' :' || field || ' '))[2:]) rest);
END
$$;
COMMENT ON FUNCTION summa._mentioned(text, text) IS 'Internal: the OIDs that some fields of a stored tree hold';

-- PostgreSQL checks the privileges of such a query, but does not even plan it.
CREATE FUNCTION summa._without_rows(query text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN 'SELECT * FROM (SELECT * FROM (' || query || ') q OFFSET 0) q WHERE false OFFSET 0';
COMMENT ON FUNCTION summa._without_rows(text) IS 'Internal: a query with the columns of another, and no rows';

CREATE FUNCTION summa._describe(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  probe text;
  types oid[];
  collations text[];
BEGIN
  SELECT format('SELECT ARRAY[%s]::oid[], ARRAY[%s] FROM (SELECT) one LEFT JOIN (%s) q(%s) ON true',
                string_agg(format('pg_typeof(c%s)', i), ', '), string_agg(format('pg_collation_for(c%s::text)', i), ', '),
                summa._without_rows(request ->> 'query'), string_agg('c' || i, ', '))
  INTO probe FROM generate_series(1, (request -> 'columns')::integer) i;
  EXECUTE probe INTO types, collations;
  RETURN jsonb_build_object('types', (
    SELECT jsonb_agg(jsonb_build_object(
      'name', format_type(t.oid, -1), 'collation', nullif(c.name, '"default"'),
      'storable', t.typarray <> 0 AND t.typcategory NOT IN ('A', 'C', 'P') AND NOT t.typnotnull AND t.typname !~ '^reg',
      'transparent', (t.typtype = 'e' OR coalesce(nullif(t.typbasetype, 0), t.oid) = ANY (
          '{bool,int2,int4,int8,oid,date,time,timestamp,timestamptz,text,varchar,name,\"char\",uuid,bytea,money}'::regtype[]))
        AND (SELECT collisdeterministic FROM pg_collation WHERE oid = to_regcollation(c.name))) ORDER BY c.position)
    FROM unnest(types, collations) WITH ORDINALITY c(type, name, position) JOIN pg_type t ON t.oid = c.type));
EXCEPTION
  WHEN insufficient_privilege THEN
    RAISE;
  WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR data_exception OR program_limit_exceeded THEN
    RETURN jsonb_build_object('error', SQLERRM);
END
$$;
COMMENT ON FUNCTION summa._describe(jsonb) IS 'Internal: the types of a query''s columns, without running it';

CREATE FUNCTION summa._column_type(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN (SELECT jsonb_build_object('type', format_type(atttypid, atttypmod)) FROM pg_attribute
          WHERE attrelid = to_regclass(request ->> 'relation') AND quote_ident(attname) = request ->> 'column');
END
$$;
COMMENT ON FUNCTION summa._column_type(jsonb) IS 'Internal: a column''s type, with its modifier';
