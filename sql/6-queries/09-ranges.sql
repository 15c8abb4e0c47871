-- Range aggregates.

CREATE FUNCTION summa._require_items(name text, items text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  flat CONSTANT text[] := summa._flat(summa._require(name, items));
BEGIN
  IF array_position(flat, NULL) IS NOT NULL THEN
    RAISE null_value_not_allowed USING MESSAGE = format('item %s of "%s" must not be null', array_position(flat, NULL), name);
  END IF;
  RETURN flat;
END
$$;
COMMENT ON FUNCTION summa._require_items(text, text[]) IS 'Internal: returns a list, or refuses it if it has a NULL';

CREATE FUNCTION summa._check_items(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  probe record;
  hint pg_catalog.text;
BEGIN
  FOR probe IN
    SELECT * FROM pg_catalog.jsonb_to_recordset(pg_catalog.jsonb_extract_path(request, 'probes'))
      AS p(item pg_catalog.text, query pg_catalog.text)
  LOOP
    -- Citus may run a subquery whose rows are not wanted, but no WITH query that nothing reads.
    EXECUTE CASE WHEN summa._has_citus() THEN pg_catalog.format('WITH unread AS (%s) SELECT', probe.query) ELSE summa._without_rows(probe.query) END;
  END LOOP;
  RETURN NULL;
EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception OR feature_not_supported OR invalid_schema_name THEN
  GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
  RETURN summa._result(pg_catalog.jsonb_build_object('error', pg_catalog.jsonb_strip_nulls(pg_catalog.jsonb_build_object(
    'code', SQLSTATE, 'message', pg_catalog.format('%s, in %s', SQLERRM, probe.item), 'hint', nullif(hint, '')))));
END
$$;
COMMENT ON FUNCTION summa._check_items(jsonb) IS 'Internal: raises the error of the first bad item in a list, with its name';

CREATE FUNCTION summa.mda_query(base text, detail text, aggregates text[], conditions text[]) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._invoke('mda', pg_catalog.jsonb_concat(summa._request(summa._require('base', base)), pg_catalog.jsonb_build_object(
    'detail', summa._require('detail', detail),
    'aggregates', summa._require_items('aggregates', aggregates),
    'conditions', summa._require_items('conditions', conditions)))) OPERATOR(pg_catalog.#>>) '{}';
@errors@
END
$$;
COMMENT ON FUNCTION summa.mda_query(text, text, text[], text[]) IS
  'The query behind mda in plain SQL, for explain, query and create_view';

CREATE FUNCTION summa.mda(base text, detail text, aggregates text[], conditions text[]) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._rewrite(summa.mda_query(base, detail, aggregates, conditions), NULL, false);
@errors@
END
$$;
COMMENT ON FUNCTION summa.mda(text, text, text[], text[]) IS
  'The SQL that gives each base row b the aggregates of the detail rows r that meet a condition';
