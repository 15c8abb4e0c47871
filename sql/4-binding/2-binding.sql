-- Binding. PostgreSQL itself reads a user's query, as a view that is rolled back at once. Its printed definition is the
-- text that Java parses, and its stored tree names every function and relation that the query uses.

CREATE FUNCTION summa._view_text(view regclass) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = postgres
SET extra_float_digits = 3 SET standard_conforming_strings = on SET quote_all_identifiers = off SET bytea_output = hex
AS $$
BEGIN
  RETURN pg_get_viewdef(view);
END
$$;
COMMENT ON FUNCTION summa._view_text(regclass) IS 'Internal: a view''s query, in a form that no setting changes';

CREATE UNLOGGED TABLE summa._loans (view oid NOT NULL, CONSTRAINT _roll_back_lent_view UNIQUE (view) DEFERRABLE);
COMMENT ON TABLE summa._loans IS 'Internal: always empty; keeps a lent view from being committed';

-- Any role can make the setting, but only the native library makes one that pg_settings calls internal.
CREATE FUNCTION summa._is_worker() RETURNS boolean
LANGUAGE sql STABLE PARALLEL RESTRICTED
RETURN CASE WHEN current_setting('summa.is_worker', true) = 'on'
            THEN EXISTS (SELECT FROM pg_settings WHERE name = 'summa.is_worker' AND context = 'internal') ELSE false END;
COMMENT ON FUNCTION summa._is_worker() IS 'Internal: whether this is the background worker';

-- A temporary view would keep the transaction from being prepared, and any other needs a privilege. The owner of a view
-- may replace its rule, and needs none. The duplicate makes sure that the view is rolled back. The worker may defer nothing,
-- and checks that itself.
CREATE FUNCTION summa._lend_view(borrower regrole) RETURNS regclass
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  view CONSTANT text := format('summa._bound_%s', pg_backend_pid());
BEGIN
  SET CONSTRAINTS summa._roll_back_lent_view DEFERRED;
  EXECUTE format('CREATE VIEW %s AS SELECT 1', view);
  IF NOT summa._is_worker() THEN
    INSERT INTO summa._loans VALUES (view::regclass), (view::regclass);
  END IF;
  IF borrower <> summa._me() THEN
    EXECUTE format('ALTER VIEW %s OWNER TO %s', view, borrower);
  END IF;
  RETURN view;
END
$$;
COMMENT ON FUNCTION summa._lend_view(regrole) IS 'Internal: gives a role a view that it must roll back';

CREATE FUNCTION summa._replace_query(view regclass, query text) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  EXECUTE pg_catalog.format('CREATE OR REPLACE RULE "_RETURN" AS ON SELECT TO %s DO INSTEAD %s', view, query);
END
$$;
COMMENT ON FUNCTION summa._replace_query(regclass, text) IS 'Internal: gives a view another query, and changes nothing else of it';

-- The query has a marker for each parameter, and its written form has their values.
CREATE FUNCTION summa._bind_text(query text, written text, well_formed boolean, path name[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET client_min_messages = error
AS $$
DECLARE
  view pg_catalog.regclass;
  bound pg_catalog.jsonb;
  explained pg_catalog.jsonb;
  refusal pg_catalog.text;
  probe refcursor;
BEGIN
  IF well_formed THEN
    BEGIN
      view := summa._lend_view(summa._me());
      PERFORM summa._replace_query(view, pg_catalog.format(E'SELECT 1 FROM (%s\n) summa_query', query));
      bound := summa._inspect(view, path);
      IF NOT summa._prints_truly(view, summa._strings(pg_catalog.jsonb_extract_path(bound, 'dependencies', 'called'))::pg_catalog.oid[], path) THEN
        bound := pg_catalog.jsonb_insert(bound, '{features,0}', '"MISPRINTED"');
      END IF;
      RAISE SQLSTATE 'SUMMA';
    EXCEPTION
      WHEN SQLSTATE 'SUMMA' THEN
        RETURN pg_catalog.jsonb_build_object('bound', bound, 'explained', NULL, 'refusal', NULL);
      WHEN syntax_error_or_access_rule_violation OR data_exception OR feature_not_supported OR invalid_schema_name
        OR read_only_sql_transaction OR raise_exception THEN
        refusal := pg_catalog.concat('it cannot be bound as a view: ', SQLERRM);
    END;
  END IF;

  -- This raises the error that the query itself would.
  BEGIN
    OPEN probe FOR EXECUTE written;
    CLOSE probe;
  EXCEPTION WHEN invalid_cursor_definition THEN
    NULL;
  END;
  IF well_formed AND pg_catalog.current_setting('transaction_read_only')::boolean THEN
    explained := summa._bind_by_plan(written, path);
  END IF;
  RETURN pg_catalog.jsonb_build_object('bound', NULL, 'explained', explained, 'refusal', CASE WHEN explained IS NULL THEN refusal END);
END
$$;
COMMENT ON FUNCTION summa._bind_text(text, text, boolean, name[]) IS 'Internal: binds a query that will be run under some search path';

CREATE FUNCTION summa._bind_printed(query text, path name[]) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
RETURN summa._bind_text(query, query, true, path);
COMMENT ON FUNCTION summa._bind_printed(text, name[]) IS 'Internal: the same for the printed query of a view';

CREATE FUNCTION summa._bind(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  query CONSTANT pg_catalog.text := pg_catalog.jsonb_extract_path_text(request, 'query');
  well_formed CONSTANT boolean := pg_catalog.jsonb_extract_path_text(request, 'well_formed');
  path CONSTANT pg_catalog.name[] := pg_catalog.current_schemas(true);
BEGIN
  RETURN CASE WHEN well_formed AND pg_catalog.starts_with(query, summa._printed_mark()) THEN summa._bind_printed(query, path)
              ELSE summa._bind_text(query, pg_catalog.jsonb_extract_path_text(request, 'written'), well_formed, path) END;
END
$$;
COMMENT ON FUNCTION summa._bind(jsonb) IS 'Internal: has PostgreSQL read a query, and says what it uses';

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
SET plan_cache_mode = force_generic_plan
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
  EXECUTE probe INTO types, collations USING NULL::text[], NULL::summa._read[], NULL::bigint[];
  RETURN jsonb_build_object('error', NULL, 'types', ARRAY(
    SELECT (
      SELECT jsonb_build_object(
        'name', format_type(t.oid, -1), 'collation', nullif(c.name, '"default"'), 'base', format_type(base, -1),
        'category', t.typcategory, 'has_array', t.typarray <> 0, 'not_null', t.typnotnull, 'names_objects', summa._names_objects(t.oid),
        'deterministic', c.name = '"default"' OR (SELECT collisdeterministic FROM pg_collation WHERE oid = to_regcollation(c.name)),
        'methods', ARRAY(SELECT (SELECT amname FROM pg_am WHERE oid = opcmethod) FROM pg_opclass WHERE opcintype = base AND opcdefault))
      FROM pg_type t, LATERAL (SELECT coalesce(nullif(t.typbasetype, 0), t.oid)) beneath(base) WHERE t.oid = c.type)
    FROM unnest(types, collations) c(type, name)));
EXCEPTION
  WHEN insufficient_privilege THEN
    RAISE;
  WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR data_exception OR program_limit_exceeded THEN
    RETURN jsonb_build_object('error', SQLERRM, 'types', NULL);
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
