-- Reading deltas. A single delta may hold a value that its own transaction overwrote, which nobody else could ever see.
-- So a role gets only the net change between a position at which it has been and the present one. A seal proves that it
-- has been there.

-- As a SQL function this could not be inlined, and would be planned anew in every transaction.
CREATE FUNCTION summa._sealed(place jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
BEGIN
  RETURN place || jsonb_build_object('seal', summa._signature(
    jsonb_build_array(place -> 'relation', place -> 'stamp', place -> 'version', place -> 'deltas', place -> 'below')::text));
END
$$;
COMMENT ON FUNCTION summa._sealed(jsonb) IS 'Internal: a position with its seal; only the extension''s owner can run it';

-- "version" counts the statements that deltas can describe, and "below" those that named a partition.
CREATE FUNCTION summa._position(root oid) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  above oid[] := ARRAY[root];
  below oid[];
  versions jsonb;
  version numeric;
  deltas text;
BEGIN
  IF EXISTS (SELECT FROM pg_inherits WHERE inhparent = root) OR EXISTS (SELECT FROM pg_inherits WHERE inhrelid = root) THEN
    below := array_remove(ARRAY(SELECT summa._descendants(root)), root);
    above := ARRAY(SELECT member FROM summa._family(root) member WHERE member <> ALL (below));
  END IF;
  version := summa._version(above);
  IF version IS NULL THEN
    RETURN NULL;
  ELSIF below <> '{}' THEN
    versions := (SELECT jsonb_object_agg(member, (SELECT coalesce(sum(weight), 0) FROM summa._log_rows(member))) FROM unnest(below) member);
  END IF;
  SELECT coalesce(range_agg(int8range(lower(ids), lower(ids) + 1)), '{}') INTO deltas FROM summa._all_deltas WHERE relation = root;
  RETURN summa._sealed(jsonb_build_object(
    'relation', root, 'stamp', summa._stamp(ROW(above, '{}', '{}', '{}', NULL, NULL, NULL), false), 'version', version,
    'deltas', deltas, 'below', versions));
END
$$;
COMMENT ON FUNCTION summa._position(oid) IS 'Internal: which of a table''s writes and deltas the caller''s snapshot sees';

CREATE FUNCTION summa._net(cells text[]) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp SET array_nulls = on SET jit = off
AS $$
DECLARE
  query text;
BEGIN
  SELECT format('SELECT ARRAY[coalesce(array_agg(sign(net)::integer), ''{}'')::text%s] '
                'FROM (SELECT sum(sign) AS net%2$s FROM (SELECT unnest($1[1]::integer[]) AS sign%3$s) signed GROUP BY ()%2$s) net, '
                'generate_series(1, abs(net))',
                string_agg(format(', coalesce(array_agg(c%s), ''{}'')::text', i), ''), string_agg(', c' || i, ''),
                string_agg(format(', unnest($1[%1$s]::text[]) AS c%1$s', i), ''))
  INTO query FROM generate_series(2, cardinality(cells)) i;
  EXECUTE query INTO cells USING cells;
  RETURN cells;
END
$$;
COMMENT ON FUNCTION summa._net(text[]) IS 'Internal: some changes, less the rows that were both added and removed';

-- A statement that named a partition may have overwritten rows that came through its parent.
CREATE FUNCTION summa._may_follow(reader oid, key text, since jsonb, present jsonb, wanted smallint[]) RETURNS boolean
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
DECLARE
  target CONSTANT oid := since ->> 'relation';
BEGIN
  RETURN (key = summa._signature('role ' || reader)
    AND since ->> 'seal' = summa._sealed(since) ->> 'seal' AND since ->> 'stamp' = present ->> 'stamp'
    AND summa._may_read(reader, target, wanted) AND NOT (SELECT relrowsecurity FROM pg_class WHERE oid = target)
    AND (present -> 'version' = since -> 'version' OR NOT EXISTS (
      SELECT FROM jsonb_each(nullif(present -> 'below', 'null')) b WHERE b.value <> coalesce(since -> 'below' -> b.key, '0')))) IS TRUE;
END
$$;
COMMENT ON FUNCTION summa._may_follow(oid, text, jsonb, jsonb, smallint[]) IS
  'Internal: whether a role may learn the changes between two positions; only the extension''s owner can run it';

CREATE FUNCTION summa._touched_since(reader oid, key text, since jsonb, number smallint) RETURNS int8multirange
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  target CONSTANT oid := since ->> 'relation';
  seen CONSTANT int8multirange := since ->> 'deltas';
  present CONSTANT jsonb := summa._position(target);
  type CONSTANT oid := (SELECT atttypid FROM pg_attribute WHERE attrelid = target AND attnum = number);
BEGIN
  IF NOT summa._may_follow(reader, key, since, present, ARRAY[number]) THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT summa._union(array_agg(spans))
    FROM (SELECT weight, summa._coarsened(summa._footprint_of(d, number, type)) AS spans FROM summa._all_deltas d
          WHERE relation = target AND NOT ids && seen AND reader = ANY (readers) OFFSET 0) fresh
    WHERE spans IS NOT NULL HAVING sum(weight) = (present -> 'version')::numeric - (since -> 'version')::numeric);
END
$$;
COMMENT ON FUNCTION summa._touched_since(oid, text, jsonb, smallint) IS 'Internal: the spans along a time column in which rows have changed, if all are known';

-- The arrays are joined as bytes, since counting characters would take most of the time.
CREATE FUNCTION summa._unseen_cells(target oid, seen int8multirange, reader oid, wanted smallint[], most numeric, missing numeric) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
AS $$
BEGIN
  RETURN (
    SELECT array_agg(joined ORDER BY number) FROM (
      SELECT number, concat('{', convert_from(string_agg(btrim(convert_to(cell, 'SQL_ASCII'), '{}'), ',' ORDER BY lower(ids), fresh.key), 'SQL_ASCII'), '}') AS joined,
             coalesce(sum(weight), 0) AS covered
      FROM (SELECT DISTINCT unnest(0::smallint || wanted)) w(number)
        LEFT JOIN (SELECT d.ids, d.key, d.weight, c.* FROM summa._all_deltas d, unnest(0::smallint || d.columns, d.cells) c(number, cell)
                   WHERE relation = target AND NOT ids && seen AND reader = ANY (readers) AND footprint IS NULL
                     AND (SELECT sum(bytes) FROM summa._all_deltas WHERE relation = target AND NOT ids && seen) <= most) fresh USING (number)
      GROUP BY number) columns
    HAVING bool_and(covered = missing));
END
$$;
COMMENT ON FUNCTION summa._unseen_cells(oid, int8multirange, oid, smallint[], numeric, numeric) IS
  'Internal: the cells of a role''s new deltas, if they cover the missing statements; only the extension''s owner can run it';

-- A role gets a column if it was a reader when the rows were written, and may read that column now.
CREATE FUNCTION summa._changes_since(reader oid, key text, since jsonb, wanted smallint[], most numeric,
  OUT cells text[], OUT removals boolean, OUT present jsonb)
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  target CONSTANT oid := since ->> 'relation';
  seen CONSTANT int8multirange := since ->> 'deltas';
  missing numeric;
BEGIN
  present := summa._position(target);
  missing := (present -> 'version')::numeric - (since -> 'version')::numeric;
  IF NOT summa._may_follow(reader, key, since, present, wanted) THEN
    RETURN;
  END IF;
  cells := summa._unseen_cells(target, seen, reader, wanted, most, missing);
  removals := strpos(cells[1], '-') > 0;
  IF removals THEN
    cells := summa._net(cells);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._changes_since(oid, text, jsonb, smallint[], numeric) IS
  'Internal: the net change of some columns, if deltas of at most so many bytes cover it';

-- "core" and each partition's mark change with whatever deltas cannot describe.
CREATE FUNCTION summa._progress(root oid, dependencies summa._dependencies) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  below CONSTANT oid[] := array_remove(ARRAY(SELECT summa._descendants(root)), root);
  marks jsonb := '{}';
BEGIN
  dependencies.relations := ARRAY(SELECT member FROM summa._family(root) member WHERE member <> ALL (below)
                           UNION ALL SELECT typrelid FROM pg_type WHERE oid = ANY (dependencies.types) AND typrelid <> 0);
  IF below <> '{}' THEN
    -- The bounds of a default partition change with those of every other.
    SELECT coalesce(jsonb_object_agg(c.oid, summa._stamp(ROW(path, '{}', '{}', '{}', NULL, NULL, NULL), false) || '/' || summa._version(path)
             || CASE WHEN EXISTS (SELECT FROM pg_partitioned_table WHERE partdefid = ANY (path))
                     THEN summa._stamp(ROW(below, '{}', '{}', '{}', NULL, NULL, NULL)) ELSE '' END), '{}')
    INTO marks
    FROM pg_class c, LATERAL (SELECT ARRAY(SELECT member FROM summa._family(c.oid) member WHERE member = ANY (below))) up(path)
    WHERE c.oid = ANY (below) AND c.relkind <> 'p';
  END IF;
  RETURN summa._position(root) || jsonb_build_object('core', summa._stamp(dependencies, false), 'partitions', marks);
END
$$;
COMMENT ON FUNCTION summa._progress(oid, summa._dependencies) IS 'Internal: which changes to a table the caller''s snapshot sees';

-- Gives the signs and each column as the text of an array, or NULL if the deltas do not cover all that has happened.
CREATE FUNCTION summa._changes(watched smallint[], since jsonb, progress jsonb, OUT cells text[], OUT removals boolean)
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF progress ->> 'core' = since ->> 'core' THEN
    SELECT c.cells, c.removals INTO cells, removals FROM summa._changes_since(summa._me(), (TABLE summa._role_key), since, watched, 'Infinity') c;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._changes(smallint[], jsonb, jsonb) IS 'Internal: the rows that have changed since some progress was noted';

CREATE VIEW summa._deltas AS
SELECT e.id AS entry, e.followed AS relation, c.number, c.cell
FROM summa._entries e, summa._changes(e.watched, e.progress, summa._progress(e.followed, e.dependencies)) changes,
     unnest(0::smallint || e.watched, changes.cells) c(number, cell)
WHERE c.cell <> '{}';
COMMENT ON VIEW summa._deltas IS 'Internal: the changes that wait for each of the current role''s entries, column by column';

CREATE FUNCTION summa._watch(target oid, watched smallint[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._is_maintained(target) THEN
    INSERT INTO summa._watches (relation, columns) VALUES (target, watched);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._watch(oid, smallint[]) IS 'Internal: asks a table''s writers for deltas';
