-- Views over the tables of Citus. It would plan the query in a cached view and run its subqueries, wanted or not. So a query
-- that it can answer stays a plain view, and any other stands in a WITH query that nothing reads. There PostgreSQL still
-- tracks its dependencies, follows renames and dumps it.

CREATE FUNCTION summa._citus_view_rows(token text, source regclass) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET standard_conforming_strings = on
AS $$
DECLARE
  view CONSTANT pg_catalog.regclass := summa._find_view(token, source);
BEGIN
  IF view IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = pg_catalog.format('the query of a view over %s cannot be found', source),
      DETAIL = 'The view''s definition has been copied, or has changed since this transaction began.',
      HINT = 'Create each view with summa.create_view.';
  END IF;
  RETURN QUERY EXECUTE pg_catalog.format('SELECT * FROM summa.query($1) AS q(%s)', summa._column_definitions(view))
  USING pg_catalog.concat(summa._printed_mark(), summa._view_query(view));
END
$$;
COMMENT ON FUNCTION summa._citus_view_rows(text, regclass) IS 'Internal: the rows of a view whose query Citus cannot answer as it is written';

CREATE FUNCTION summa._column_definitions(view regclass) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (SELECT string_agg(format('c%s %s', attnum, format_type(atttypid, -1)), ', ' ORDER BY attnum)
          FROM pg_attribute WHERE attrelid = view AND attnum > 0);
END
$$;
COMMENT ON FUNCTION summa._column_definitions(regclass) IS 'Internal: a view''s columns as c1, c2 and so on, with their types';

CREATE FUNCTION summa._citus_answers(view regclass) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN NOT EXISTS (
      SELECT FROM pg_proc WHERE oid = ANY (summa._users_calls(view)) AND prokind = 'a'
        AND (pronamespace = 'summa'::regnamespace OR oid IN (SELECT oid FROM summa._declared)))
    AND summa._citus_refusal(jsonb_build_object('query', format('SELECT * FROM %s', view))) IS NULL;
END
$$;
COMMENT ON FUNCTION summa._citus_answers(regclass) IS 'Internal: whether Citus can answer a plain view with workers that lack summa';

-- The catalog table keeps Citus from sending the function to a worker, as it would in a join with a reference table.
CREATE FUNCTION summa._citus_view() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 'WITH summa_cached AS MATERIALIZED (SELECT %7$s FROM summa._citus_view_rows(%1$L, %2$L) %1$I(%3$s), (SELECT FROM pg_am LIMIT 1) here), '
  'summa_unread AS (SELECT %7$s FROM summa_cached UNION ALL SELECT * FROM (%6$s) summa_query(%7$s)) '
  'SELECT %4$s FROM (SELECT %5$s FROM summa_cached) summa_view(%7$s)';
COMMENT ON FUNCTION summa._citus_view() IS 'Internal: the pattern of the definition of such a view';
