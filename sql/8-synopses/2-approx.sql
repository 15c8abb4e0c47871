-- Approximate answers. Inserted rows count exactly until they are folded into the sample and the cube.

CREATE FUNCTION summa._find_synopses(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._is_readable() THEN
    RAISE feature_not_supported USING MESSAGE = 'this standby cannot read synopses',
      DETAIL = 'A publication of all tables keeps their samples unlogged.';
  END IF;
  RETURN to_jsonb(ARRAY(
    SELECT summa._describe_synopsis(s) || jsonb_build_object(
      'fresh', i.changes IS NOT NULL, 'folded', (s.layout ? 'folded') IS TRUE, 'inserted', (length(i.changes[1]) - 1) / 2,
      'statements', (i.progress -> 'version')::numeric - (s.progress -> 'version')::numeric)
    FROM summa._synopses s, summa._inserted_rows(s) i
    WHERE owner = summa._me() AND source = to_regclass(request ->> 'name') ORDER BY name));
END
$$;
COMMENT ON FUNCTION summa._find_synopses(jsonb) IS 'Internal: the current role''s synopses of a table';

CREATE FUNCTION summa._claim_synopsis(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._may_write() THEN
    RETURN (SELECT placement FROM summa._synopses WHERE owner = summa._me() AND id = (request -> 'id')::bigint FOR UPDATE SKIP LOCKED);
  END IF;
  RETURN NULL;
EXCEPTION WHEN serialization_failure THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._claim_synopsis(jsonb) IS 'Internal: locks a synopsis if that takes no wait, and says how it places rows';

CREATE FUNCTION summa._fold_inserts(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis summa._synopses := summa._lock_synopsis(request ->> 'name');
  inserted record;
BEGIN
  PERFORM summa._watch(synopsis.source, summa._strings(synopsis.layout #> '{watch,columns}')::smallint[]);
  inserted := summa._inserted_rows(synopsis);
  IF inserted.changes IS NOT NULL THEN
    synopsis.progress := inserted.progress;
    synopsis.layout := synopsis.layout || '{"folded": true}';
    PERFORM summa._load(synopsis, request ->> 'statement', inserted.changes);
  END IF;
  RETURN NULL;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
  -- The rows go on counting exactly.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._fold_inserts(jsonb) IS 'Internal: adds the inserted rows to a synopsis';

CREATE FUNCTION summa._pending_rows(sealed jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis summa._synopses;
BEGIN
  SELECT * INTO synopsis FROM summa._synopses WHERE owner = summa._me() AND revision = (sealed -> 'revision')::bigint;
  PERFORM summa._require_source(synopsis.source);
  RETURN (summa._inserted_rows(synopsis)).changes;
END
$$;
COMMENT ON FUNCTION summa._pending_rows(jsonb) IS 'Internal: the inserted rows, or NULL unless a plan''s synopsis is as it was';

CREATE FUNCTION summa._approx_request(query text, confidence float8) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1
AS $$
BEGIN
  IF NOT (summa._require('confidence', confidence) > 0 AND confidence < 1) THEN
    RAISE invalid_parameter_value USING MESSAGE = format('"confidence" must be between 0 and 1, not %s', confidence),
      HINT = 'For 95%, pass 0.95.';
  END IF;
  RETURN summa._request(query) || jsonb_build_object('confidence', confidence);
END
$$;
COMMENT ON FUNCTION summa._approx_request(text, float8) IS 'Internal: a query and a confidence, as the planner takes them';

CREATE FUNCTION summa._estimated(query text, confidence float8, sealed jsonb) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off SET max_parallel_workers_per_gather = 0
AS $$
DECLARE
  changes pg_catalog.text[];
BEGIN
  IF sealed IS NOT NULL THEN
    IF summa._seal_holds(pg_catalog.jsonb_populate_record(NULL::summa._plans, sealed)) THEN
      changes := summa._pending_rows(sealed);
    END IF;
  END IF;
  IF changes IS NULL THEN
    sealed := summa._invoke('estimate', summa._approx_request(query, confidence));
    changes := summa._pending_rows(sealed);
  END IF;
  IF changes IS NULL THEN
    RAISE serialization_failure USING MESSAGE = 'synopsis changed while it was being read', HINT = 'Run the statement again.';
  END IF;
  RETURN QUERY EXECUTE pg_catalog.jsonb_extract_path_text(sealed, 'statement') USING changes;
END
$$;
COMMENT ON FUNCTION summa._estimated(text, float8, jsonb) IS 'Internal: answers from a synopsis, by a plan that holds or by a new one';

CREATE FUNCTION summa.approx(query text, confidence float8 DEFAULT 0.95) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  planned pg_catalog.jsonb;
  hint pg_catalog.text;
BEGIN
  planned := summa._invoke('approx', summa._approx_request(query, confidence));
  hint := pg_catalog.jsonb_extract_path_text(planned, 'hint');
  IF hint IS NOT NULL THEN
    RAISE NOTICE 'groups that the sample missed are left out' USING HINT = hint;
  END IF;
  RETURN pg_catalog.jsonb_extract_path_text(planned, 'text');
@errors(query)@
END
$$;
COMMENT ON FUNCTION summa.approx(text, float8) IS 'SQL that estimates each aggregate of a query from a synopsis, with an interval';
