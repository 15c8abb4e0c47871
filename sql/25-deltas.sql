-- Deltas: the rows that a statement added and removed, in the columns that some entry watches. Writers only copy values.
-- Each reader aggregates them with its own rights. A delta may be missing at any time; its weight then is too, and the
-- entry is computed again.

CREATE SEQUENCE summa._delta_id;
COMMENT ON SEQUENCE summa._delta_id IS 'Internal: puts deltas and watches in order';

CREATE TABLE summa._all_watches (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT nextval('summa._delta_id'),
  relation oid NOT NULL,
  columns smallint[] NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 200, vacuum_truncate = false);
CREATE INDEX ON summa._all_watches (relation);
COMMENT ON TABLE summa._all_watches IS 'Internal: the columns whose changes each role wants';

CREATE TABLE summa._all_deltas (
  relation oid NOT NULL,
  ids int8multirange NOT NULL, -- one for each statement
  weight bigint NOT NULL,
  bytes bigint NOT NULL,
  columns smallint[] NOT NULL,
  readers oid[] NOT NULL,
  cells text[] NOT NULL        -- the rows' signs and then each column, as the text of an array
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
CREATE INDEX ON summa._all_deltas (relation);
COMMENT ON TABLE summa._all_deltas IS 'Internal: recently changed rows of watched tables';
ALTER TABLE summa._all_deltas ALTER cells SET STORAGE EXTERNAL, REPLICA IDENTITY FULL;
ALTER TABLE summa._all_watches REPLICA IDENTITY FULL;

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
ALTER TABLE summa._all_watches ADD CHECK (cardinality(columns) <= 1600 AND array_position(columns, NULL) IS NULL);
GRANT SELECT, INSERT (relation, columns), UPDATE (owner), DELETE ON summa._watches TO PUBLIC;
GRANT USAGE ON SEQUENCE summa._delta_id TO PUBLIC;

-- A role sees a column if it was a reader when the rows were written, and may read that column now.
CREATE VIEW summa._deltas WITH (security_barrier) AS
SELECT relation, ids, weight, c.number, c.cell
FROM summa._all_deltas, unnest(0::smallint || columns, cells) c(number, cell)
WHERE (SELECT summa._me()) = ANY (readers) AND NOT row_security_active(relation)
  AND CASE c.number WHEN 0 THEN has_any_column_privilege(relation, 'SELECT') ELSE has_column_privilege(relation, c.number, 'SELECT') END;
COMMENT ON VIEW summa._deltas IS 'Internal: the deltas that the current role may read, column by column';
GRANT SELECT ON summa._deltas TO PUBLIC;

-- These types' texts read back the same under any setting, and printing them runs no user's code.
CREATE VIEW summa._capturable AS
SELECT a.attrelid, a.attnum, a.attname, a.atttypid, a.atttypmod, a.attcollation
FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
WHERE a.attnum > 0 AND a.attgenerated <> 'v' AND t.typarray <> 0 AND t.typname !~ '^reg'
  AND (t.typcategory IN ('B', 'D', 'E', 'I', 'N', 'S', 'T', 'R', 'V') OR t.oid = ANY ('{uuid,bytea,json,jsonb}'::regtype[]))
  AND t.typoutput <> 'cash_out'::regproc;
COMMENT ON VIEW summa._capturable IS 'Internal: the columns that a delta can hold';
GRANT SELECT ON summa._capturable TO PUBLIC;

-- The names of the transition tables come from the catalog: without them they could mean a user's temporary views.
CREATE FUNCTION summa._capture(target oid, trigger name, OUT query text, OUT columns smallint[], OUT readers oid[])
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
@lookup@
AS $$
DECLARE
  wanted smallint[] := '{}';
  watch record;
  names text;
  cells text;
BEGIN
  FOR watch IN SELECT w.owner, w.columns FROM summa._all_watches w WHERE relation = target ORDER BY 1 LOOP
    IF summa._may_read(watch.owner, target, watch.columns) THEN
      readers := array_remove(readers, watch.owner) || watch.owner;
      wanted := wanted || watch.columns;
    END IF;
  END LOOP;
  SELECT coalesce(array_agg(attnum), '{}'), string_agg(format(', %I AS c%s', attname, attnum), ''),
         string_agg(format(', summa._text(array_agg(c%s))', attnum), '')
  INTO columns, names, cells
  FROM (SELECT * FROM summa._capturable WHERE attrelid = target AND attnum = ANY (wanted) ORDER BY attnum) listed;
  SELECT format('SELECT CASE WHEN count(*) <= 250000 THEN ARRAY[summa._signs(count(*), sum(sign))%s] END '
                'FROM (%s LIMIT 250001) changed',
                cells, concat_ws(' UNION ALL ', 'SELECT 1 AS sign' || concat(names) || ' FROM ' || quote_ident(tgnewtable),
                                 'SELECT -1 AS sign' || concat(names) || ' FROM ' || quote_ident(tgoldtable)))
  INTO query FROM pg_trigger
  WHERE tgrelid = target AND tgname = trigger AND tgtype IN (4, 8, 16) AND readers IS NOT NULL
    AND (tgnewtable IS NULL) = (tgtype = 8) AND (tgoldtable IS NULL) = (tgtype = 4)
    AND NOT (SELECT relrowsecurity FROM pg_class WHERE oid = target);
END
$$;
COMMENT ON FUNCTION summa._capture(oid, name) IS 'Internal: the query that makes a delta of a trigger''s transition tables';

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

CREATE FUNCTION summa._elements(cell text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN left(substr(cell, 2), -1);
COMMENT ON FUNCTION summa._elements(text) IS 'Internal: the text of an array without its braces, to be joined to others';

CREATE FUNCTION summa._keep_delta(target oid, columns smallint[], readers oid[], cells text[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  id CONSTANT bigint := nextval('summa._delta_id');
  size CONSTANT bigint := pg_column_size(cells);
BEGIN
  INSERT INTO summa._all_deltas VALUES (target, int8multirange(int8range(id, id + 1)), 1, size, columns, readers, cells);
  IF size > 100000 OR id % 1000 = 0 THEN
    PERFORM summa._compact(target);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._keep_delta(oid, smallint[], oid[], text[]) IS 'Internal: stores the delta of one statement';

-- Keeps a table's newest deltas: up to 300, of 10,000 statements and 32 MB. A watch that is older than a dropped delta has no use any more. Small
-- deltas are merged, but not across the latest watch: an entry must include all of a delta or none of it.
CREATE FUNCTION summa._compact_deltas(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  latest CONSTANT bigint := (SELECT max(id) FROM summa._all_watches WHERE relation = target);
  horizon bigint;
BEGIN
  WITH gone AS (
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_deltas WHERE relation = target AND weight = 1 AND bytes < 1000 AND lower(ids) > latest
      FOR UPDATE SKIP LOCKED))
    RETURNING *),
  joined AS (
    SELECT columns, readers, position, '{' || string_agg(summa._elements(cell), ',' ORDER BY lower(ids)) || '}' AS cell
    FROM gone, unnest(cells) WITH ORDINALITY c(cell, position) GROUP BY 1, 2, 3)
  INSERT INTO summa._all_deltas
  SELECT target, range_agg(range_merge(ids)), sum(weight), sum(bytes), columns, readers,
         ARRAY(SELECT cell FROM joined WHERE (joined.columns, joined.readers) = (gone.columns, gone.readers) ORDER BY position)
  FROM gone GROUP BY columns, readers;

  WITH gone AS (
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_deltas WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM (SELECT ctid, count(*) OVER newest AS deltas, sum(weight) OVER newest AS statements, sum(bytes) OVER newest AS bytes
                          FROM summa._all_deltas WHERE relation = target WINDOW newest AS (ORDER BY upper(ids) DESC)) ranked
        WHERE deltas > 300 OR statements > 10000 OR bytes > 32 * 1024 * 1024 OR latest IS NULL))
      FOR UPDATE SKIP LOCKED))
    RETURNING ids)
  SELECT max(upper(ids)) INTO horizon FROM gone;
  DELETE FROM summa._all_watches WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM summa._all_watches WHERE relation = target AND id < horizon FOR UPDATE SKIP LOCKED));
END
$$;
COMMENT ON FUNCTION summa._compact_deltas(oid) IS 'Internal: merges and drops a table''s deltas';

CREATE FUNCTION summa._delta_ids(target oid) RETURNS int8multirange
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN (SELECT coalesce(range_agg(id), '{}') FROM summa._all_deltas, unnest(ids) id WHERE relation = target);
END
$$;
COMMENT ON FUNCTION summa._delta_ids(oid) IS 'Internal: all of a table''s deltas that the caller''s snapshot sees';

-- These run only inside functions that have pinned the search path.
REVOKE EXECUTE ON FUNCTION summa._capture, summa._keep_delta, summa._compact_deltas FROM PUBLIC;
