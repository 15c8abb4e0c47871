-- Views that answer through the cache. The query is kept as a second, plain view, so that PostgreSQL tracks what it
-- depends on, follows renames and dumps it.

CREATE FUNCTION summa._read_view(plain regclass) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off SET standard_conforming_strings = on
AS $$
BEGIN
  RETURN QUERY EXECUTE summa._statement(summa._definition(plain));
END
$$;
COMMENT ON FUNCTION summa._read_view(regclass) IS 'Internal: answers a plain view''s query through the cache';

-- A view reads with its owner's rights, and the cache with the reader's. They agree only if the reader may run the query
-- and no row policy applies. It is called IMMUTABLE so that only one branch of the view is planned; if a plan outlives
-- the answer, reading checks the privileges again.
CREATE FUNCTION summa._reads_directly(plain regclass) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN NOT EXISTS (
    SELECT FROM pg_class c WHERE c.oid = ANY (ARRAY(SELECT summa._beneath(plain))) AND c.oid <> plain
      AND (c.relrowsecurity OR NOT has_table_privilege(c.oid, 'SELECT') OR NOT has_schema_privilege(c.relnamespace, 'USAGE')))
  AND NOT EXISTS (
    SELECT FROM pg_rewrite r JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid,
         pg_identify_object(d.refclassid, d.refobjid, 0) used
    WHERE r.ev_class = plain AND NOT has_schema_privilege(to_regnamespace(used.schema), 'USAGE'));
END
$$;
COMMENT ON FUNCTION summa._reads_directly(regclass) IS 'Internal: whether a view''s reader may use the cache';

CREATE FUNCTION summa._view_definition(plain regclass) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
RETURN (
  SELECT format('SELECT %3$s FROM summa._read_view(%1$L) cached(%2$s) WHERE summa._reads_directly(%1$L) '
                'UNION ALL SELECT * FROM %1$s WHERE NOT summa._reads_directly(%1$L)',
                plain,
                string_agg(format('%I %s%s', attname, format_type(atttypid, -1),
                                  ' COLLATE ' || nullif(attcollation, 0)::regcollation), ', ' ORDER BY attnum),
                string_agg(format('%I::%s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum))
  FROM pg_attribute WHERE attrelid = plain AND attnum > 0);
COMMENT ON FUNCTION summa._view_definition(regclass) IS 'Internal: the query of a view that answers through the cache';

CREATE FUNCTION summa.create_view(name text, query text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  parts CONSTANT pg_catalog.text[] := pg_catalog.parse_ident(summa._require('name', name));
  last CONSTANT integer := pg_catalog.cardinality(parts);
  schema CONSTANT pg_catalog.text := CASE WHEN last > 1 THEN pg_catalog.format('%I.', parts[last - 1]) END;
  view CONSTANT pg_catalog.text := pg_catalog.format('%s%I', schema, parts[last]);
  body CONSTANT pg_catalog.text := summa._invoke('check', summa._request(query)) OPERATOR(pg_catalog.#>>) '{}';
  plain pg_catalog.text;
BEGIN
  IF last > 2 THEN
    RAISE syntax_error USING MESSAGE = pg_catalog.format('improper view name (too many dotted names): %s', name);
  END IF;
  FOR number IN 1 .. 10000 LOOP
    plain := pg_catalog.format('%s%I', schema, pg_catalog.format('_summa_view_%s_%s', number, parts[last])::pg_catalog.name);
    EXIT WHEN pg_catalog.to_regclass(plain) IS NULL;
  END LOOP;
  EXECUTE pg_catalog.format('CREATE VIEW %s AS %s', plain, body);
  EXECUTE pg_catalog.format('COMMENT ON VIEW %s IS %L', plain, pg_catalog.concat('Internal: the query of the view ', view));
  EXECUTE pg_catalog.format('CREATE VIEW %s AS %s', view, summa._view_definition(plain::pg_catalog.regclass));
END
$$;
COMMENT ON FUNCTION summa.create_view(text, text) IS 'Creates a view that is always current and answers through the cache';
