-- Deltas: the rows that a statement added and removed, in the columns that some entry watches. Writers only copy values.
-- Each reader aggregates them with its own rights. A delta may be missing at any time; its weight then is too, and the
-- entry is computed again.

CREATE TABLE summa._all_watches (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT summa._tick(),
  relation oid NOT NULL,
  columns smallint[] NOT NULL CHECK (cardinality(columns) <= 1600 AND array_position(columns, NULL) IS NULL AND coalesce(array_lower(columns, 1), 1) = 1)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 200, vacuum_truncate = false);
CREATE INDEX ON summa._all_watches (relation);
COMMENT ON TABLE summa._all_watches IS 'Internal: the columns whose changes each role wants';

CREATE TABLE summa._all_deltas (
  relation oid NOT NULL,
  ids int8multirange NOT NULL, -- a tick for each statement
  weight bigint NOT NULL,
  bytes bigint NOT NULL,
  removes boolean NOT NULL,
  columns smallint[] NOT NULL,
  readers oid[] NOT NULL,
  cells text[] NOT NULL,       -- the rows' signs and then each column, as the text of an array
  -- Without a key, wal_level = logical would have a delete write the whole row to the WAL again.
  key uuid NOT NULL DEFAULT gen_random_uuid(),
  footprint jsonb,             -- in place of the cells: for each time column, the spans in which the rows lie
  PRIMARY KEY (relation, key)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
COMMENT ON TABLE summa._all_deltas IS 'Internal: recently changed rows of watched tables';
ALTER TABLE summa._all_deltas ALTER cells SET STORAGE EXTERNAL;

CREATE FUNCTION summa._may_read(reader oid, relation oid, columns smallint[]) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  number smallint;
BEGIN
  FOREACH number IN ARRAY columns LOOP
    IF pg_catalog.has_column_privilege(reader, relation, number, 'SELECT') IS NOT TRUE THEN
      RETURN false;
    END IF;
  END LOOP;
  RETURN pg_catalog.has_any_column_privilege(reader, relation, 'SELECT') IS TRUE;
END
$$;
COMMENT ON FUNCTION summa._may_read(oid, oid, smallint[]) IS 'Internal: whether a role may read some columns';

CREATE VIEW summa._watches WITH (security_barrier) AS
SELECT * FROM summa._all_watches WHERE owner = (SELECT summa._me()) WITH CHECK OPTION;
COMMENT ON VIEW summa._watches IS 'Internal: the current role''s watches';

-- It is not STRICT, so that PostgreSQL inlines it for writers.
CREATE FUNCTION summa._names_objects(type oid) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN type < 16384 AND starts_with(format_type(type, NULL), 'reg');
COMMENT ON FUNCTION summa._names_objects(oid) IS 'Internal: whether a type is regclass or one of its kin, or an array of those';

-- These types' texts read back the same under any setting, and printing them runs no user's code.
CREATE VIEW summa._capturable AS
SELECT a.attrelid, a.attnum, a.attname, a.atttypid, a.atttypmod, a.attcollation, a.attlen, t.typoutput
FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
WHERE a.attnum > 0 AND a.attgenerated <> 'v' AND t.typarray <> 0 AND NOT summa._names_objects(t.oid)
  AND (t.typcategory IN ('B', 'D', 'E', 'I', 'N', 'S', 'T', 'R', 'V') OR t.oid = ANY ('{uuid,bytea,json,jsonb}'::regtype[]))
  AND t.typoutput <> 'cash_out'::regproc;
COMMENT ON VIEW summa._capturable IS 'Internal: the columns that a delta can hold';

-- A delta holds at most 250,000 rows and about 8 MB. A column of bounded width lowers the number of rows. Any other is
-- measured before anything is built, and a value that is stored out of line is not even fetched for that.
-- Measuring takes a second scan, which is dear to plan. So a first query tries the common case of a few narrow rows.
-- The names of the transition tables come from the catalog: without them they could mean a user's temporary views.
CREATE FUNCTION summa._capture(target oid, trigger name, OUT queries text[], OUT columns smallint[], OUT readers oid[])
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
@lookup@
AS $$
DECLARE
  cap CONSTANT integer := 8 * 1024 * 1024;
  wanted smallint[] := '{}';
  watch record;
  names text;
  cells text;
  sizes text;
  most integer;
  changed text;
  copy text;
BEGIN
  FOR watch IN SELECT w.owner, w.columns FROM summa._all_watches w WHERE relation = target ORDER BY 1 LOOP
    IF summa._may_read(watch.owner, target, watch.columns) THEN
      readers := array_remove(readers, watch.owner) || watch.owner;
      wanted := wanted || watch.columns;
    END IF;
  END LOOP;
  SELECT coalesce(array_agg(attnum), '{}'), string_agg(format(', %I AS c%s', attname, attnum), ''),
         string_agg(format(', summa._text(array_agg(c%s))', attnum), ''), least(250000, cap / (3 + sum(3 + coalesce(width, 0)))),
         string_agg(format(CASE
           WHEN typoutput = 'byteaout'::regproc THEN '2 * coalesce(octet_length(c%s), 0)::bigint'
           WHEN typoutput IN ('textout'::regproc, 'varcharout'::regproc, 'bpcharout'::regproc) THEN 'coalesce(octet_length(c%s), 0)::bigint'
           ELSE 'CASE WHEN pg_column_size(c%1$s) > 65536 THEN %2$s + 1 ELSE octet_length(concat(c%1$s)) END::bigint'
         END, attnum, cap), ' + ') FILTER (WHERE width IS NULL)
  INTO columns, names, cells, most, sizes
  FROM (SELECT *, CASE WHEN attlen > 0 THEN 3 * attlen
                       WHEN atttypid IN ('varchar'::regtype, 'bpchar'::regtype) AND atttypmod BETWEEN 0 AND 40 THEN atttypmod
                       WHEN atttypid = 'numeric'::regtype AND atttypmod >= 0 THEN 2 + greatest(atttypmod >> 16, atttypmod & 2047) END AS width
        FROM summa._capturable WHERE attrelid = target AND attnum = ANY (wanted) ORDER BY attnum) listed;
  SELECT '(' || concat_ws(' UNION ALL ', 'SELECT 1 AS sign' || concat(names) || ' FROM ' || quote_ident(tgnewtable),
                          'SELECT -1 AS sign' || concat(names) || ' FROM ' || quote_ident(tgoldtable))
  INTO changed FROM pg_trigger
  WHERE tgrelid = target AND tgname = trigger AND tgtype IN (4, 8, 16) AND readers IS NOT NULL
    AND (tgnewtable IS NULL) = (tgtype = 8) AND (tgoldtable IS NULL) = (tgtype = 4)
    AND NOT (SELECT relrowsecurity FROM pg_class WHERE oid = target);
  IF changed IS NULL THEN
    RETURN;
  END IF;
  copy := concat(' THEN ARRAY[summa._signs(count(*), sum(sign))', cells, '] END FROM ');
  IF sizes IS NOT NULL THEN
    queries := ARRAY[format('SELECT CASE WHEN count(*) <= 7%s%s LIMIT 8) changed WHERE summa._is_narrow(%s)', copy, changed, sizes)];
  END IF;
  changed := format('%s LIMIT %s) changed', changed, most + 1);
  copy := concat('SELECT CASE WHEN count(*) <= ', most, copy, changed);
  queries := queries || CASE
    WHEN sizes IS NULL THEN copy
    WHEN strpos(sizes, 'concat') = 0 THEN format('SELECT (%s) WHERE (SELECT coalesce(sum(%s), 0) FROM %s) <= %s', copy, sizes, changed, cap)
    -- Some value is measured by printing it. That is dear, so it stops at the cap.
    ELSE format('SELECT (%s) WHERE NOT EXISTS (SELECT FROM (SELECT sum(%s) OVER (ROWS UNBOUNDED PRECEDING) AS bytes FROM %s) sizes '
                'WHERE bytes > %s)', copy, sizes, changed, cap) END;
END
$$;
COMMENT ON FUNCTION summa._capture(oid, name) IS 'Internal: the queries that may make a delta of a trigger''s transition tables';

CREATE FUNCTION summa._is_narrow(bytes bigint) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  IF bytes > 1000000 THEN
    RAISE program_limit_exceeded;
  END IF;
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._is_narrow(bigint) IS 'Internal: ends a query before it copies a wide row';

-- The new rows come first. Writing their signs out is much faster than aggregating them.
CREATE FUNCTION summa._signs(rows bigint, balance bigint) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  added CONSTANT integer := (rows + balance) / 2;
  removed CONSTANT integer := rows - added;
BEGIN
  RETURN CASE WHEN removed = 0 THEN '{' || repeat('1,', added - 1) || '1}'
              ELSE '{' || repeat('1,', added) || repeat('-1,', removed - 1) || '-1}' END;
END
$$;
COMMENT ON FUNCTION summa._signs(bigint, bigint) IS 'Internal: the signs of a statement''s rows, as the text of an array';

-- A row that MERGE moves to another partition is not in the transition tables of its UPDATE. So the delta of an update of
-- a partitioned table must account for every row that the statistics have seen go. Only the first of some nested
-- statements notes the count, and only the first to end gets it.
CREATE FUNCTION summa._rows_gone(root oid) RETURNS bigint
LANGUAGE sql VOLATILE STRICT PARALLEL RESTRICTED
RETURN (SELECT sum(pg_stat_get_xact_tuples_updated(member) + pg_stat_get_xact_tuples_deleted(member))
        FROM summa._descendants(root) member WHERE current_setting('track_counts')::boolean);
COMMENT ON FUNCTION summa._rows_gone(oid) IS 'Internal: counts the rows of a table''s partitions that this backend updates or deletes';

CREATE FUNCTION summa._begin_update(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
@lookup@
AS $$
BEGIN
  IF concat(current_setting('summa._gone_' || target, true)) = '' AND EXISTS (SELECT FROM summa._all_watches WHERE relation = target) THEN
    PERFORM set_config('summa._gone_' || target, concat(summa._rows_gone(target)), true);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._begin_update(oid) IS 'Internal: notes that count before an update of a watched, partitioned table';

CREATE FUNCTION summa._end_update(target oid, signs text) RETURNS boolean
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  before CONSTANT bigint := nullif(current_setting('summa._gone_' || target, true), '');
BEGIN
  PERFORM set_config('summa._gone_' || target, '', true);
  RETURN summa._rows_gone(target) - before = coalesce(length(signs) - length(replace(signs, '-', '')), 0);
END
$$;
COMMENT ON FUNCTION summa._end_update(oid, text) IS 'Internal: whether a delta has all the rows that have gone since';

CREATE FUNCTION summa._elements(cell text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN left(substr(cell, 2), -1);
COMMENT ON FUNCTION summa._elements(text) IS 'Internal: the text of an array without its braces, to be joined to others';

-- No entry can get past a statement without a delta or a footprint, so the table's other deltas and its watches are then of no use.
-- A serializable transaction cannot remove any, and stops adding to them when they have piled up.
CREATE FUNCTION summa._keep_delta(target oid, columns smallint[], readers oid[], cells text[], footprint jsonb) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  id CONSTANT bigint := summa._tick();
  size CONSTANT bigint := pg_column_size(cells);
BEGIN
  IF footprint IS NOT NULL THEN
    INSERT INTO summa._all_deltas VALUES (target, int8multirange(int8range(id, id + 1)), 1, 0, true, '{}', readers, '{}', DEFAULT, footprint);
    PERFORM summa._compact(target);
  ELSIF cells IS NULL THEN
    PERFORM summa._drop_deltas(ARRAY[target], ARRAY[target]);
  ELSIF summa._may_write() OR pg_total_relation_size('summa._all_deltas') < 512 * 1024 * 1024 THEN
    INSERT INTO summa._all_deltas
    VALUES (target, int8multirange(int8range(id, id + 1)), 1, size, coalesce(right(cells[1], 3) = '-1}', false), columns, readers, cells);
    IF size > 100000 OR hashint8(id) % 200 = 0 THEN
      PERFORM summa._compact(target);
    END IF;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._keep_delta(oid, smallint[], oid[], text[], jsonb) IS 'Internal: stores the delta of one statement';

CREATE FUNCTION summa._drop_deltas(relations oid[], unwatched oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  IF summa._may_write() THEN
    DELETE FROM summa._all_deltas
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_deltas WHERE relation = ANY (relations) FOR UPDATE SKIP LOCKED));
    DELETE FROM summa._all_watches
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_watches WHERE relation = ANY (unwatched) FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._drop_deltas(oid[], oid[]) IS 'Internal: removes the deltas of some tables, and the watches of some';

-- An entry must include all of a delta or none of it, so only those that the same entries and synopses have seen are merged.
CREATE FUNCTION summa._merge_deltas(target oid, places tid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  WITH positions AS MATERIALIZED (SELECT DISTINCT seen FROM summa._followers WHERE relation = target),
  gone AS (
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_deltas WHERE ctid = ANY (places) FOR UPDATE SKIP LOCKED))
    RETURNING *),
  sorted AS MATERIALIZED (
    SELECT *, ARRAY[dense_rank() OVER (ORDER BY columns, readers, seers), div(sum(bytes) OVER (PARTITION BY columns, readers, seers ORDER BY lower(ids)), 524288)] AS lot
    FROM (SELECT *, ARRAY(SELECT ids && seen FROM positions) AS seers FROM gone OFFSET 0) marked),
  joined AS (
    SELECT lot, array_agg(cell ORDER BY position) AS cells FROM (
      SELECT lot, position, '{' || string_agg(summa._elements(cell), ',' ORDER BY lower(ids), key) || '}' AS cell
      FROM sorted, unnest(cells) WITH ORDINALITY c(cell, position) GROUP BY 1, 2) each GROUP BY 1)
  INSERT INTO summa._all_deltas
  SELECT target, range_agg(range_merge(ids)), sum(weight), sum(bytes), bool_or(removes), columns, readers, (SELECT cells FROM joined j WHERE j.lot = s.lot)
  FROM sorted s GROUP BY lot, columns, readers;
EXCEPTION WHEN insufficient_resources THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._merge_deltas(oid, tid[]) IS 'Internal: merges some deltas into a few of about half a megabyte';

-- Keeps a table's newest deltas: up to 300, of 32 MB. A watch that is older than a dropped delta has no use any more, unless
-- a footprint will do for it. The newest deltas are merged only if they are tiny and no reader is likely to be folding them.
CREATE FUNCTION summa._compact_deltas(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  latest CONSTANT bigint := (SELECT max(id) FROM summa._all_watches WHERE relation = target);
  places tid[] := ARRAY(SELECT ctid FROM summa._all_deltas WHERE relation = target AND weight = 1 AND bytes < 1000 AND footprint IS NULL AND lower(ids) > latest);
  size numeric;
  horizon bigint;
  lasting bigint[];
BEGIN
  PERFORM summa._merge_deltas(target, places) WHERE cardinality(places) > 1;
  places := ARRAY(SELECT ctid FROM summa._all_deltas WHERE relation = target AND bytes < 262144 AND footprint IS NULL ORDER BY upper(ids) DESC OFFSET 30 LIMIT 250);
  PERFORM summa._merge_deltas(target, places) WHERE cardinality(places) > 50;

  SELECT array_agg(ctid), sum(bytes), max(upper(ids)) INTO places, size, horizon
  FROM (SELECT ctid, bytes, ids, count(*) OVER newest AS deltas, sum(bytes) OVER newest AS total
        FROM summa._all_deltas WHERE relation = target WINDOW newest AS (ORDER BY upper(ids) DESC)) ranked
  WHERE deltas > 300 OR total > 32 * 1024 * 1024 OR latest IS NULL;
  IF places IS NULL THEN
    RETURN;
  END IF;
  -- Serializable writers may have left more than one writer should be asked to read.
  lasting := ARRAY(SELECT id FROM summa._time_watches(target) WHERE size <= 32 * 1024 * 1024);
  IF (CASE WHEN lasting <> '{}' THEN summa._keep_footprints(target, places) END) IS NOT TRUE THEN
    lasting := '{}';
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_deltas WHERE ctid = ANY (places) FOR UPDATE SKIP LOCKED));
  END IF;
  DELETE FROM summa._all_watches WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM summa._all_watches WHERE relation = target AND id < horizon AND id <> ALL (lasting) FOR UPDATE SKIP LOCKED));
END
$$;
COMMENT ON FUNCTION summa._compact_deltas(oid) IS 'Internal: merges and drops a table''s deltas';
