-- Finding and storing entries.

CREATE FUNCTION summa._strings(list jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
BEGIN
  RETURN ARRAY(SELECT pg_catalog.jsonb_array_elements_text(list));
END
$$;
COMMENT ON FUNCTION summa._strings(jsonb) IS 'Internal: a JSON array as an array of text';

CREATE FUNCTION summa._shape(request jsonb) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended((request -> 'source')::text || (request -> 'filter')::text || (request -> 'keys')::text, 0);
COMMENT ON FUNCTION summa._shape(jsonb) IS 'Internal: the hash of a source, a filter and keys';

CREATE FUNCTION summa._anchor(item text, condition text) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended(coalesce(item, '') || E'\n' || coalesce(condition, ''), 0);
COMMENT ON FUNCTION summa._anchor(text, text) IS
  'Internal: the hash of one item and one condition of an entry, which any query that it serves also has';

CREATE FUNCTION summa._find_entries(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
#variable_conflict use_column
DECLARE
  items text[];
  conditions text[];
  wanted CONSTANT text[] := summa._strings(request -> 'folds');
  signatures CONSTANT text[] := summa._strings(request -> 'signatures');
  needs jsonb;
  shapes bigint[] := ARRAY[summa._shape(request)];
  anchors bigint[];
  behind CONSTANT boolean := request ->> 'reach' = 'BEHIND';
BEGIN
  IF summa._cache_obstacle() IS NOT NULL THEN
    RETURN '[]';
  END IF;
  IF request ->> 'reach' <> 'SAME' THEN
    items := summa._strings(request -> 'source');
    conditions := summa._strings(request -> 'filter');
    needs := request -> 'needs';
  END IF;
  IF request ->> 'reach' = 'NEAR' THEN
    RETURN to_jsonb(ARRAY(
      SELECT description || jsonb_build_object('fresh', summa._is_fresh(tables, version, basis))
      FROM (SELECT * FROM summa._entries WHERE source && items
            ORDER BY shape = shapes[1] DESC, source = items DESC, filter <@ conditions DESC, folds && wanted DESC, id DESC
            LIMIT 3) nearest));
  ELSIF request ->> 'reach' <> 'SAME' THEN
    anchors := ARRAY(SELECT summa._anchor(item, condition) FROM unnest(items) item, unnest(conditions || ''::text) condition);
    shapes := ARRAY(
      SELECT shape FROM (
        SELECT * FROM summa._entries e
        WHERE anchor = ANY (anchors) AND source <@ items AND filter <@ conditions AND folds && wanted
          AND (behind OR shape <> shapes[1])
          AND NOT EXISTS (SELECT FROM jsonb_to_recordset(needs) need(condition text, alias text, name text)
                          WHERE need.condition <> ALL (e.filter) AND need.alias = ANY (e.aliases) AND need.name <> ALL (e.key_columns)
                          OFFSET 0)
        ORDER BY groups OFFSET 0) candidates
      WHERE CASE WHEN behind AND upkeep IS NOT NULL THEN true ELSE summa._is_fresh(tables, version, basis) END LIMIT 16);
  END IF;
  -- A shape can have any number of entries. Those with the most of the query's states are the ones worth checking.
  RETURN to_jsonb(ARRAY(
    SELECT description || jsonb_build_object('fresh', fresh)
    FROM (SELECT DISTINCT unnest(shapes)) s(sought), LATERAL (
      SELECT description, fresh FROM (
        SELECT description, upkeep, basis, summa._is_fresh(tables, version, basis) AS fresh
        FROM (SELECT * FROM summa._entries
              WHERE shape = sought AND coalesce((basis).path = request #>> '{basis,path}', true)
              ORDER BY folds && wanted DESC,
                       jsonb_array_length((description -> 'signatures') - signatures) - jsonb_array_length(description -> 'signatures'),
                       id DESC OFFSET 0) ranked OFFSET 0) e
      WHERE fresh OR (behind AND upkeep IS NOT NULL AND coalesce((basis).settings = summa._settings(), true))
      LIMIT 16) best));
END
$$;
COMMENT ON FUNCTION summa._find_entries(jsonb) IS 'Internal: the entries that may serve a query';

CREATE FUNCTION summa._has_row(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  answer boolean;
BEGIN
  EXECUTE pg_catalog.format('SELECT EXISTS (%s)', pg_catalog.jsonb_extract_path_text(request, 'query')) INTO answer;
  RETURN pg_catalog.jsonb_build_object('found', answer);
EXCEPTION WHEN data_exception OR object_not_in_prerequisite_state OR insufficient_privilege THEN
  RETURN '{"found": true}';
END
$$;
COMMENT ON FUNCTION summa._has_row(jsonb) IS 'Internal: whether a guard of a plan objects';

CREATE FUNCTION summa._fill_obstacle(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN jsonb_build_object('obstacle', CASE
  WHEN summa._cache_obstacle() IS NOT NULL THEN summa._cache_obstacle()
  WHEN NOT summa._may_write() THEN 'a read-only transaction uses entries, but stores none'
  WHEN summa._is_writing() THEN 'a statement that writes a tracked table is in progress'
  WHEN summa._version('{}') IS NULL THEN 'a crash has emptied the change log, and it is not yet known to be whole again'
  WHEN summa._cache_size() = 0 THEN 'summa.cache_size or summa.max_cache_size is 0'
END);
COMMENT ON FUNCTION summa._fill_obstacle(jsonb) IS 'Internal: why nothing can be stored just now';

CREATE TYPE summa._scan AS (
  tables oid[], version numeric, basis summa._basis, progress jsonb, groups bigint, rows numeric, columns summa._column[]);
COMMENT ON TYPE summa._scan IS 'Internal: the columns of an entry, and the moment for which they hold';

CREATE FUNCTION summa._at_most(groups bigint, most bigint) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  IF groups > most THEN
    RAISE too_many_rows USING MESSAGE = pg_catalog.format('its %s groups are too many to be worth keeping', groups);
  END IF;
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._at_most(bigint, bigint) IS 'Internal: ends a scan whose result would not be kept';

-- As the planner does, this scales the last count by the present size. A table that was never counted is taken as dense.
CREATE FUNCTION summa._estimated_rows(tables oid[]) RETURNS bigint
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (SELECT coalesce(sum(pg_relation_size(oid) / current_setting('block_size')::bigint
                            * CASE WHEN reltuples > 0 AND relpages > 0 THEN reltuples / relpages ELSE 200 END), 0)
        FROM pg_class WHERE oid = ANY (tables));
COMMENT ON FUNCTION summa._estimated_rows(oid[]) IS 'Internal: about how many rows some tables have';

CREATE FUNCTION summa._most_groups(entry summa._entries, rows numeric) RETURNS bigint
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN least(((entry).description -> 'limit')::bigint, greatest(1000, floor(rows / 2)));
COMMENT ON FUNCTION summa._most_groups(summa._entries, numeric) IS 'Internal: the most groups worth keeping of so many rows';

CREATE FUNCTION summa._gather(query text, entry summa._entries, changes text[], kept oid[]) RETURNS summa._scan
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  most CONSTANT bigint := summa._most_groups(entry, summa._estimated_rows(entry.tables));
  scan summa._scan;
BEGIN
  PERFORM set_config('search_path', (entry.basis).path, true) WHERE (entry.basis).path IS NOT NULL;
  EXECUTE query INTO scan.groups, scan.rows, scan.columns USING entry.id, changes, kept, most;
  RETURN scan;
END
$$;
COMMENT ON FUNCTION summa._gather(text, summa._entries, text[], oid[]) IS 'Internal: runs a query that gives the columns of an entry';

-- Being STABLE, it reads the version and the rows under one snapshot.
CREATE FUNCTION summa._scan_source(entry summa._entries, query text) RETURNS summa._scan
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  scan summa._scan := summa._gather(query, entry, NULL, NULL);
BEGIN
  scan.tables := entry.tables;
  scan.version := summa._version(entry.tables);
  scan.basis := entry.basis;
  IF entry.upkeep IS NOT NULL AND summa._holds(entry.basis) THEN
    scan.progress := summa._progress((entry.upkeep ->> 'relation')::oid, entry.basis);
  END IF;
  RETURN scan;
END
$$;
COMMENT ON FUNCTION summa._scan_source(summa._entries, text) IS 'Internal: computes the columns of an entry';

CREATE FUNCTION summa._fill(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  entry summa._entries := jsonb_populate_record(NULL::summa._entries, request);
  scan summa._scan;
BEGIN
  entry.description := request - '{queries,basis,tables,aliases,key_columns,upkeep}'::text[];
  BEGIN
    -- The first form is the faster, and the last is safe from overflow.
    BEGIN
      scan := summa._scan_source(entry, request -> 'queries' ->> 0);
    EXCEPTION WHEN numeric_value_out_of_range THEN
      scan := summa._scan_source(entry, request -> 'queries' ->> -1);
    END;
  EXCEPTION WHEN too_many_rows THEN
    RETURN jsonb_build_object('obstacle', SQLERRM);
  WHEN transaction_rollback OR lock_not_available THEN
    RAISE;
  WHEN OTHERS OR assert_failure THEN
    -- The query as written may avoid this error, or else it raises its own.
    RETURN jsonb_build_object('obstacle', 'the scan for its states failed: ' || SQLERRM, 'passing', true);
  END;
  entry.shape := summa._shape(request);
  entry.anchor := summa._anchor(entry.source[1], entry.filter[1]);
  entry.folds := ARRAY(SELECT DISTINCT jsonb_array_elements(request -> 'states') ->> 'fold');
  RETURN summa._store(entry, scan);
END
$$;
COMMENT ON FUNCTION summa._fill(jsonb) IS 'Internal: scans a source and stores an entry, or says why not';

CREATE FUNCTION summa._store(entry summa._entries, scan summa._scan) RETURNS jsonb
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  keys CONSTANT integer := cardinality(entry.keys);
  states CONSTANT jsonb := entry.description -> 'states';
  -- Without a filter or a join, the scan has counted the rows of the table.
  scanned CONSTANT numeric := CASE WHEN entry.filter = '{}' AND cardinality(entry.source) = 1 THEN coalesce(scan.rows, 0)
                                   ELSE summa._estimated_rows(scan.tables) END;
BEGIN
  entry.bytes := pg_column_size(scan.columns) + pg_column_size(entry.description) + coalesce(pg_column_size(entry.upkeep), 0);
  IF scan.groups > summa._most_groups(entry, scanned) THEN
    RETURN jsonb_build_object('obstacle', format('its %s groups are too many to be worth keeping', scan.groups));
  ELSIF entry.bytes > summa._cache_size() THEN
    RETURN jsonb_build_object('obstacle', format('its %s exceed the cache''s size of %s',
                                                 pg_size_pretty(entry.bytes), pg_size_pretty(summa._cache_size())));
  END IF;

  entry.owner := summa._me();
  entry.id := summa._next_id();
  entry.tables := scan.tables;
  entry.version := scan.version;
  entry.basis := scan.basis;
  entry.progress := scan.progress;
  entry.followed := entry.upkeep ->> 'relation';
  entry.watched := summa._strings(entry.upkeep -> 'columns');
  entry.seen := scan.progress ->> 'deltas';
  entry.groups := scan.groups;
  entry.rows := scanned;
  entry.created := clock_timestamp();
  SELECT entry.description || jsonb_build_object(
           'id', entry.id, 'fresh', true, 'moment', concat(entry.tables, entry.version), 'groups', entry.groups,
           'digest', concat(string_agg(summa._digest(concat(c.numbers, c.texts)), '' ORDER BY c.position) FILTER (WHERE c.position <= keys)),
           'signatures', jsonb_agg(state -> 'signature') FILTER (WHERE c.position > keys),
           'states', jsonb_agg(state || jsonb_build_object(
             'position', c.position, 'bytes', coalesce(pg_column_size(c.numbers), pg_column_size(c.texts), 0),
             'floats', c.floats IS NOT NULL, 'comoments', c.comoments IS NOT NULL,
             'digest', CASE WHEN (state -> 'counts')::boolean THEN summa._digest(concat(c.numbers)) ELSE '' END))
             FILTER (WHERE c.position > keys))
  INTO entry.description
  FROM unnest(scan.columns) WITH ORDINALITY c(numbers, texts, floats, comoments, position),
       LATERAL (SELECT states -> (c.position::integer - keys - 1)) listed(state);

  INSERT INTO summa._entries SELECT entry.*;
  INSERT INTO summa._columns (entry, numbers, texts, floats, comoments, position)
    SELECT entry.id, c.* FROM unnest(scan.columns) WITH ORDINALITY c;
  PERFORM summa._watch(entry.upkeep);
  PERFORM summa._make_room(entry), summa._sweep();
  PERFORM summa._compact(unnest(entry.tables));
  RETURN entry.description;
END
$$;
COMMENT ON FUNCTION summa._store(summa._entries, summa._scan) IS 'Internal: stores an entry, or says why not';
