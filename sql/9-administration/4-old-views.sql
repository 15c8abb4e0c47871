-- Views of version 0.1.0, which the update or a dump brings. Each is a pair: the user's view, and a hidden one named
-- _summa_view_N_name that holds the query. Until a pair is converted, these two functions make it read the hidden view.

CREATE FUNCTION summa._read_view(plain regclass) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS 'BEGIN RETURN; END';
COMMENT ON FUNCTION summa._read_view(regclass) IS 'Internal: gives no rows; views of version 0.1.0 name it';

CREATE FUNCTION summa._reads_directly(plain regclass) RETURNS boolean
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN false;
COMMENT ON FUNCTION summa._reads_directly(regclass) IS 'Internal: is false; views of version 0.1.0 name it';

CREATE VIEW summa._hidden_views AS
SELECT c.oid AS hidden,
       ARRAY(SELECT DISTINCT r.ev_class FROM pg_depend d JOIN pg_rewrite r ON r.oid = d.objid
             WHERE (d.refclassid, d.refobjid, d.classid) = ('pg_class'::regclass, c.oid, 'pg_rewrite'::regclass) AND r.ev_class <> c.oid) AS users
FROM pg_class c WHERE c.relname ~ '^_summa_view_[0-9]+_' AND c.relkind = 'v' OFFSET 0;
COMMENT ON VIEW summa._hidden_views IS 'Internal: the hidden views of version 0.1.0, with the views that read them';

CREATE FUNCTION summa._calls(view oid, function regproc) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN EXISTS (SELECT FROM pg_rewrite r JOIN pg_depend d ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
               WHERE r.ev_class = view AND (d.refclassid, d.refobjid) = ('pg_proc'::regclass, function));
COMMENT ON FUNCTION summa._calls(oid, regproc) IS 'Internal: whether a view calls a function';

CREATE VIEW summa._old_views AS
SELECT view, hidden FROM summa._hidden_views, unnest(users) view WHERE summa._calls(view, 'summa._read_view');
COMMENT ON VIEW summa._old_views IS 'Internal: the pairs that are not yet converted';

-- A dump may still have a GRANT for the hidden view, so that is emptied and dropped later. A dump may also create it
-- without its query at first, as a list of NULLs.
CREATE FUNCTION summa._convert_view(view regclass, hidden regclass) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._is_restoring() AND summa._view_text(hidden) ~ E'^\\s*SELECT NULL::' AND strpos(summa._view_text(hidden), 'FROM') = 0 THEN
    RETURN;
  END IF;
  PERFORM summa._cache_view(view, hidden);
  PERFORM summa._replace_query(hidden, format('SELECT %s WHERE summa._reads_directly(NULL)', string_agg(format(
    'NULL::%s%s AS %I', format_type(atttypid, atttypmod), ' COLLATE ' || nullif(attcollation, 0)::regcollation, attname), ', ' ORDER BY attnum)))
  FROM pg_attribute WHERE attrelid = hidden AND attnum > 0
  HAVING (SELECT users FROM summa._hidden_views h WHERE h.hidden = _convert_view.hidden) = '{}';
END
$$;
COMMENT ON FUNCTION summa._convert_view(regclass, regclass) IS 'Internal: moves the query of a hidden view into the user''s own';

CREATE FUNCTION summa._drop_emptied_views() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp @yielding@
AS $$
DECLARE
  emptied CONSTANT text :=
    (SELECT string_agg(hidden::regclass::text, ', ') FROM summa._hidden_views WHERE users = '{}' AND summa._calls(hidden, 'summa._reads_directly'));
BEGIN
  IF emptied IS NOT NULL THEN
    EXECUTE 'DROP VIEW ' || emptied;
  END IF;
EXCEPTION WHEN lock_not_available OR dependent_objects_still_exist THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._drop_emptied_views() IS 'Internal: drops the hidden views of pairs that have been converted';
