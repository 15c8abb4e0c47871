-- Footprints. Where a delta would be too large or too old to keep, writers keep only where its rows lie along the time
-- columns of entries that have buckets. A reader scans those buckets again, and keeps all the others.
--
-- A place along such a column is an ordinal: a time's whole seconds since 1970, or an integer itself. The class TimeColumn
-- has the same limits.

CREATE FUNCTION summa._ordinal_sql(value text, type oid) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE
  WHEN type IN ('smallint'::regtype, 'integer'::regtype, 'bigint'::regtype)
    THEN 'least(greatest(' || value || ', -2305843009213693953), 2305843009213693952)'
  WHEN type IN ('timestamp'::regtype, 'timestamptz'::regtype)
    THEN 'floor(least(greatest(date_part(''epoch'', ' || value || '), -4294967297), 4294967296))::bigint'
  WHEN type = 'date'::regtype THEN 'least(greatest(extract(epoch FROM ' || value || '), -4294967297), 4294967296)::bigint' END;
COMMENT ON FUNCTION summa._ordinal_sql(text, oid) IS 'Internal: the SQL for the ordinal of a value, if its type has ordinals';

CREATE FUNCTION summa._coarsened(spans int8multirange) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN multirange(range_merge(spans)) - (
    SELECT coalesce(range_agg(gap), '{}')
    FROM (SELECT gap FROM (SELECT unnest(multirange(range_merge(spans)) - spans)) gaps(gap) ORDER BY upper(gap) - lower(gap) DESC LIMIT 999) widest);
END
$$;
COMMENT ON FUNCTION summa._coarsened(int8multirange) IS 'Internal: the least 1,000 spans that hold the given ones';

CREATE FUNCTION summa._union(footprints int8multirange[]) RETURNS int8multirange
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN (SELECT summa._coarsened(coalesce(range_agg(span), '{}')) FROM unnest(footprints) one, unnest(one) span);
COMMENT ON FUNCTION summa._union(int8multirange[]) IS 'Internal: the same for several lists of spans';

CREATE FUNCTION summa._spans_sql(value text, type oid, rows text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN '(SELECT coalesce(range_agg(int8range(place, place + 1)), ''{}'') FROM (SELECT DISTINCT '
  || summa._ordinal_sql(value, type) || ' AS place FROM ' || rows || ') places)';
COMMENT ON FUNCTION summa._spans_sql(text, oid, text) IS 'Internal: the SQL for the ordinals of a column in some rows';

CREATE FUNCTION summa._spans_of(signs text, cell text, type oid) RETURNS int8multirange
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp SET array_nulls = on SET jit = off
AS $$
DECLARE
  query CONSTANT text := summa._spans_sql(
    'value', type, format('(SELECT unnest($1::integer[]) AS sign, unnest($2::%s[]) AS value) changed WHERE $1 IS NULL OR sign < 0', type::regtype));
  spans int8multirange;
BEGIN
  IF query IS NOT NULL AND cell IS NOT NULL THEN
    EXECUTE query INTO spans USING signs, cell;
  END IF;
  RETURN spans;
END
$$;
COMMENT ON FUNCTION summa._spans_of(text, text, oid) IS 'Internal: the ordinals in one column of some changes; given their signs, only of the removed rows';

-- A watch that has not been renewed for a week has no reader who would thank the writers.
CREATE FUNCTION summa._time_watches(target oid) RETURNS TABLE (owner oid, id bigint, number smallint, name name, type oid)
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY
    SELECT w.owner, w.id, a.attnum, a.attname, a.atttypid FROM summa._all_entries e
    JOIN summa._all_watches w ON (w.owner, w.relation, w.columns) = (e.owner, e.followed, e.watched)
    JOIN pg_attribute a ON (a.attrelid, a.attnum) = (target, e.time_column)
    WHERE e.followed = target AND e.time_column = ANY (e.watched) AND summa._ordinal_sql('', a.atttypid) IS NOT NULL
      AND w.id > summa._tick() - 7 * 86400 * 1000000::bigint * 2048 AND summa._may_read(w.owner, target, w.columns);
END
$$;
COMMENT ON FUNCTION summa._time_watches(oid) IS 'Internal: the watches of a table that footprints can serve, with their time columns';

CREATE FUNCTION summa._footprint_query(target oid, trigger name) RETURNS text
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN (
    SELECT 'SELECT jsonb_build_object(' || string_agg(format('%s, summa._coarsened(%s)', number, summa._spans_sql('value', type, '(' || concat_ws(
             ' UNION ALL ', 'SELECT ' || quote_ident(name) || ' FROM ' || quote_ident(tgnewtable),
             'SELECT ' || quote_ident(name) || ' FROM ' || quote_ident(tgoldtable)) || ') changed(value)')), ', ') || ')'
    FROM (SELECT DISTINCT number, name, type FROM summa._time_watches(target) LIMIT 20) times, pg_trigger WHERE tgrelid = target AND tgname = trigger);
END
$$;
COMMENT ON FUNCTION summa._footprint_query(oid, name) IS 'Internal: the query for the footprint of a trigger''s transition tables, if one is wanted';

CREATE FUNCTION summa._footprint_of(delta summa._all_deltas, number smallint, type oid) RETURNS int8multirange
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN (delta).footprint IS NOT NULL THEN ((delta).footprint ->> number::text)::int8multirange
            WHEN (delta).cells[1] IS NULL THEN '{}'
            ELSE summa._spans_of(NULL, (delta).cells[1 + array_position((delta).columns, number)], type) END;
COMMENT ON FUNCTION summa._footprint_of(summa._all_deltas, smallint, oid) IS 'Internal: the ordinals that a delta touches along one column, if it says';

-- An entry must include all of a footprint or none of it, so only those that the same entries have seen are merged. A
-- column may have another type by now, and a writer may have no room for the work. The deltas then just go.
CREATE FUNCTION summa._keep_footprints(target oid, places tid[]) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  WITH times AS MATERIALIZED (SELECT DISTINCT number, type FROM summa._time_watches(target)),
  gone AS (
    DELETE FROM summa._all_deltas d WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_deltas WHERE relation = target AND (ctid = ANY (places) OR footprint IS NOT NULL) FOR UPDATE SKIP LOCKED))
    RETURNING ids, weight, readers, (SELECT jsonb_object_agg(number, summa._coarsened(summa._footprint_of(d, number, type))) FROM times) AS footprint,
      ARRAY(SELECT e.id FROM summa._all_entries e WHERE e.followed = target AND e.time_column IS NOT NULL AND NOT d.ids && e.seen ORDER BY 1) AS waiting),
  merged AS (
    SELECT readers, waiting, number, multirange(range_merge(range_agg(range_merge(ids)))) AS ids, sum(weight) AS weight,
           CASE WHEN count(spans) = count(*) THEN summa._union(array_agg(spans::int8multirange)) END AS spans
    FROM gone, jsonb_each_text(footprint) marked(number, spans) WHERE waiting <> '{}' GROUP BY 1, 2, 3)
  INSERT INTO summa._all_deltas (relation, ids, weight, bytes, removes, columns, readers, cells, footprint)
  SELECT target, ids, weight, 0, true, '{}', readers, '{}', jsonb_object_agg(number, spans) FROM merged GROUP BY readers, waiting, ids, weight;
  RETURN true;
EXCEPTION WHEN data_exception OR insufficient_resources OR program_limit_exceeded THEN
  RETURN false;
END
$$;
COMMENT ON FUNCTION summa._keep_footprints(oid, tid[]) IS 'Internal: swaps some deltas for their footprints, if it can';
