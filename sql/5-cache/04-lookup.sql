-- How the planner finds entries, and what else it asks of the cache.

CREATE FUNCTION summa._shape(request jsonb) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended((request -> 'source')::text || (request -> 'filter')::text || (request -> 'keys')::text, 0);
COMMENT ON FUNCTION summa._shape(jsonb) IS 'Internal: the hash of a source, a filter and keys';

CREATE FUNCTION summa._anchor(item text, condition text) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended(coalesce(item, '') || E'\n' || coalesce(condition, ''), 0);
COMMENT ON FUNCTION summa._anchor(text, text) IS
  'Internal: the hash of one item and one condition of an entry, which any query that it serves also has';

CREATE FUNCTION summa._picked(arguments text[], fill jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN ARRAY(SELECT arguments[(parameter -> 'number')::integer] FROM jsonb_array_elements(fill -> 'parameters') parameter);
END
$$;
COMMENT ON FUNCTION summa._picked(text[], jsonb) IS 'Internal: the arguments that a fill reads';

-- Two equal stamps stand for the same rows of the catalog, so the query's own may spare another look at it.
CREATE FUNCTION summa._status(tables oid[], version numeric, dependencies summa._dependencies, follows boolean, refreshes boolean, stamp text) RETURNS text
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED COST 10000 SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  present CONSTANT numeric := summa._version(tables);
BEGIN
  IF present IS NULL OR dependencies.settings <> summa._settings() THEN
    RETURN 'STALE';
  ELSIF (dependencies.stamp = stamp OR dependencies.stamp = summa._stamp(dependencies)) IS NOT TRUE THEN
    RETURN CASE WHEN follows AND refreshes THEN 'REPARTITIONED' ELSE 'STALE' END;
  END IF;
  RETURN CASE WHEN version = present THEN 'FRESH' WHEN follows THEN 'BEHIND' ELSE 'STALE' END;
END
$$;
COMMENT ON FUNCTION summa._status(oid[], numeric, summa._dependencies, boolean, boolean, text) IS 'Internal: how an entry stands to the caller''s snapshot';

CREATE FUNCTION summa._find_entries(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
#variable_conflict use_column
DECLARE
  search CONSTANT jsonb := request -> 'search';
  reach CONSTANT text := search ->> 'reach';
  own_stamp CONSTANT text := search ->> 'stamp';
  own_path CONSTANT text := search ->> 'path';
  own_shape CONSTANT bigint := summa._shape(search -> 'shape');
  wanted CONSTANT text[] := summa._strings(search -> 'folds');
  signatures CONSTANT text[] := summa._strings(search -> 'signatures');
  given text[] := '{}';
  items text[];
  conditions text[];
  needs jsonb;
  shapes bigint[] := ARRAY[own_shape];
  nearest bigint[];
BEGIN
  IF summa._cache_obstacle() IS NOT NULL THEN
    RETURN '[]';
  ELSIF request -> 'arguments' <> '[]' THEN
    given := summa._strings(request -> 'arguments');
  END IF;
  IF reach <> 'SAME' THEN
    items := summa._strings(search #> '{shape,source}');
    conditions := summa._strings(search #> '{shape,filter}');
    needs := search -> 'needs';
  END IF;

  IF reach = 'NEAR' THEN
    SELECT array_agg(id), array_agg(shape) INTO nearest, shapes FROM (
      SELECT id, shape FROM summa._entries WHERE source && items
      ORDER BY shape = own_shape DESC, source = items DESC, filter <@ conditions DESC, folds && wanted DESC, id DESC LIMIT 3) near;
  ELSIF reach IN ('WIDE', 'OVERLAPPING') THEN
    shapes := ARRAY(
      SELECT shape FROM summa._entries
      WHERE source = items AND CASE reach WHEN 'WIDE' THEN wide AND filter <@ conditions ELSE folds && wanted AND NOT filter <@ conditions AND keys <> '{}' END
      ORDER BY id DESC LIMIT 16);
  ELSIF reach = 'DERIVABLE' THEN
    shapes := ARRAY(
      SELECT shape FROM (
        SELECT shape, tables, version, dependencies, progress IS NOT NULL AS follows, partitioned FROM summa._entries e
        WHERE anchor = ANY (ARRAY(SELECT summa._anchor(item, condition) FROM unnest(items) item, unnest(conditions || ''::text) condition))
          AND source <@ items AND filter <@ conditions AND folds && wanted AND shape <> own_shape
          AND NOT EXISTS (SELECT FROM jsonb_to_recordset(needs) need(condition text, alias text, name text)
                          WHERE need.condition <> ALL (e.filter) AND need.alias = ANY (e.aliases) AND need.name <> ALL (e.key_columns)
                          OFFSET 0)
        ORDER BY groups OFFSET 0) candidates
      WHERE summa._status(tables, version, dependencies, follows, partitioned, own_stamp) <> 'STALE' LIMIT 16);
  END IF;

  -- A shape can have any number of entries. Those with the most of the query's states are the ones worth checking.
  RETURN to_jsonb(ARRAY(
    SELECT jsonb_build_object(
      'id', id, 'signature', signature, 'status', status, 'partitioned', partitioned, 'groups', groups, 'widths', widths,
      'totals', totals, 'covered', covered::text, 'description', description, 'fill', fill)
    FROM (SELECT DISTINCT unnest(shapes)) s(sought), LATERAL (
      SELECT * FROM (
        SELECT *, CASE WHEN fits THEN summa._status(tables, version, dependencies, follows, partitioned AND fill IS NULL, own_stamp) ELSE 'STALE' END AS status
        FROM (SELECT id, signature, partitioned, groups, widths, totals, covered, description, fill, tables, version, dependencies, progress IS NOT NULL AS follows,
                     coalesce((dependencies).path = own_path, true) AND (arguments = '{}' OR given <> '{}' AND arguments = summa._picked(given, fill)) AS fits
              FROM summa._entries WHERE shape = sought AND (nearest IS NULL OR id = ANY (nearest))
              ORDER BY folds && wanted DESC, (SELECT count(*) FROM unnest(signatures) state WHERE state = ANY (states)) DESC, id DESC OFFSET 0) ranked
        OFFSET 0) judged
      WHERE status <> 'STALE' OR nearest IS NOT NULL LIMIT 16) best
    ORDER BY array_position(nearest, id)));
END
$$;
COMMENT ON FUNCTION summa._find_entries(jsonb) IS 'Internal: the entries that may serve a query';

CREATE FUNCTION summa._cache_access(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  unreadable CONSTANT text := summa._cache_obstacle();
BEGIN
  RETURN jsonb_build_object(
    'unreadable', unreadable, 'read_only', NOT summa._may_write(), 'writing', summa._is_writing(),
    'has_epoch', unreadable IS NULL AND summa._version('{}') IS NOT NULL, 'size', summa._cache_size());
END
$$;
COMMENT ON FUNCTION summa._cache_access(jsonb) IS 'Internal: what may keep this transaction from using the cache, or from storing in it';

CREATE FUNCTION summa._admission(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT bigint := summa._shape(request);
BEGIN
  IF summa._cache_obstacle() IS NOT NULL THEN
    RETURN '{"seen": false, "lost": 0, "refusal": null}';
  END IF;
  RETURN (SELECT jsonb_build_object('seen', count(*) FILTER (WHERE shape = wanted) > 0, 'lost', count(*) FILTER (WHERE shape = ~wanted),
                                    'refusal', (array_agg(refusal ORDER BY id DESC) FILTER (WHERE shape = wanted))[1])
          FROM summa._admissions WHERE shape IN (wanted, ~wanted));
END
$$;
COMMENT ON FUNCTION summa._admission(jsonb) IS
  'Internal: whether a shape has been asked for before, why it was not stored then, and how often a write has cost it its entry';

CREATE FUNCTION summa._history(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT oid[] := summa._strings(request -> 'tables');
BEGIN
  RETURN jsonb_build_object('version', summa._version(wanted)::text, 'unused', (
    SELECT count(*) FROM (SELECT id FROM summa._entries WHERE tables && wanted ORDER BY id DESC LIMIT 4) latest
    WHERE (SELECT sum(hits) FROM summa._uses WHERE entry = id) = 1));
END
$$;
COMMENT ON FUNCTION summa._history(jsonb) IS 'Internal: the version of some tables, and how many of their last four entries have served only once';

-- A role keeps its latest 500 notes.
CREATE FUNCTION summa._note_admission(wanted bigint, reason text, given text[] DEFAULT NULL) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@yielding@
AS $$
BEGIN
  IF summa._may_write() THEN
    INSERT INTO summa._admissions (shape, refusal, literals) VALUES (wanted, reason, given);
    DELETE FROM summa._admissions WHERE id = ANY (ARRAY(
      SELECT id FROM summa._admissions WHERE id <= (SELECT id FROM summa._admissions ORDER BY id DESC OFFSET 500 LIMIT 1)
      FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  -- Another transaction has removed the oldest since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._note_admission(bigint, text, text[]) IS 'Internal: notes that a shape was asked for and not stored';

CREATE FUNCTION summa._note_request(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN to_jsonb(summa._note_admission(summa._shape(request), NULL) IS NULL);
COMMENT ON FUNCTION summa._note_request(jsonb) IS 'Internal: notes that a shape has been put off';
