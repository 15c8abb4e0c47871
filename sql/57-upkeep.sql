-- Bringing an entry up to date. Its upkeep holds statements that Java wrote, over the WITH queries "added" and "removed"
-- and the old entry. An entry of a partitioned table has its groups by partition, so one partition can be scanned again.

CREATE FUNCTION summa._describe_table(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  relation CONSTANT pg_class := (SELECT c FROM pg_class c WHERE oid = to_regclass(request ->> 'name'));
  wanted CONSTANT text[] := summa._strings(request -> 'columns');
  needed smallint[] := ARRAY(SELECT attnum FROM pg_attribute WHERE attrelid = relation.oid AND quote_ident(attname) = ANY (wanted));
BEGIN
  IF cardinality(needed) < cardinality(wanted) OR NOT (relation.relkind = 'p' OR relation.relkind = 'r' AND NOT relation.relhassubclass)
    OR NOT coalesce(nullif(current_setting('summa.maintain', true), ''), 'on')::boolean
  THEN
    RETURN NULL;
  ELSIF relation.relkind = 'p' THEN
    -- A partition key's columns depend on their own table, also where they are inside an expression.
    needed := needed || ARRAY(
      SELECT own.attnum FROM summa._family(relation.oid) member
        JOIN pg_depend d ON (d.classid, d.objid, d.refobjid, d.deptype) = ('pg_class'::regclass, member, member, 'i')
        JOIN pg_attribute key ON (key.attrelid, key.attnum) = (member, d.objsubid)
        JOIN pg_attribute own ON (own.attrelid, own.attname) = (relation.oid, key.attname));
    IF NOT has_column_privilege(relation.oid, 'tableoid', 'SELECT') THEN
      RETURN NULL;
    END IF;
  END IF;
  needed := ARRAY(SELECT DISTINCT unnest(needed) ORDER BY 1);
  RETURN (
    SELECT jsonb_build_object(
      'relation', relation.oid, 'partitioned', relation.relkind = 'p', 'columns', needed,
      'fixed_scale', jsonb_agg(quote_ident(attname)) FILTER (WHERE atttypmod >= 0))
    FROM summa._capturable WHERE attrelid = relation.oid AND attnum = ANY (needed)
    HAVING count(*) = cardinality(needed) AND summa._may_read(summa._me(), relation.oid, needed));
END
$$;
COMMENT ON FUNCTION summa._describe_table(jsonb) IS 'Internal: what upkeep needs to know of a table, or NULL if it can have none';

CREATE FUNCTION summa._watch(upkeep jsonb) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  target CONSTANT oid := upkeep ->> 'relation';
  wanted CONSTANT smallint[] := summa._strings(upkeep -> 'columns');
BEGIN
  BEGIN
    DELETE FROM summa._watches
    WHERE id = ANY (ARRAY(SELECT id FROM summa._watches WHERE relation = target AND columns <@ wanted FOR UPDATE SKIP LOCKED));
  EXCEPTION WHEN serialization_failure THEN
    NULL;
  END;
  INSERT INTO summa._watches (relation, columns) VALUES (target, wanted);
END
$$;
COMMENT ON FUNCTION summa._watch(jsonb) IS 'Internal: asks a table''s writers for deltas';

-- "core" and each partition's mark change with whatever deltas cannot describe. "version" counts what they can.
CREATE FUNCTION summa._progress(root oid, basis summa._basis) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  below CONSTANT oid[] := array_remove(ARRAY(SELECT summa._descendants(root)), root);
  above CONSTANT oid[] := ARRAY(SELECT member FROM summa._family(root) member WHERE member <> ALL (below));
  marks jsonb := '{}';
BEGIN
  basis.relations := above || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (basis.types) AND typrelid <> 0);
  IF below <> '{}' THEN
    -- The bounds of a default partition change with those of every other.
    SELECT coalesce(jsonb_object_agg(c.oid, summa._stamp(ROW(path, '{}', '{}', '{}', NULL, NULL, NULL), false) || '/' || summa._version(path)
             || CASE WHEN EXISTS (SELECT FROM pg_partitioned_table WHERE partdefid = ANY (path))
                     THEN summa._stamp(ROW(below, '{}', '{}', '{}', NULL, NULL, NULL)) ELSE '' END), '{}')
    INTO marks
    FROM pg_class c, LATERAL (SELECT ARRAY(SELECT member FROM summa._family(c.oid) member WHERE member = ANY (below))) up(path)
    WHERE c.oid = ANY (below) AND c.relkind <> 'p';
  END IF;
  RETURN jsonb_build_object('core', summa._stamp(basis, false), 'version', summa._version(above),
                            'deltas', summa._delta_ids(root)::text, 'partitions', marks);
END
$$;
COMMENT ON FUNCTION summa._progress(oid, summa._basis) IS 'Internal: which changes to a table the caller''s snapshot sees';

-- Gives the signs and each column as the text of an array, or NULL if the deltas do not cover all that has happened.
CREATE FUNCTION summa._changes(upkeep jsonb, since jsonb, progress jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  target CONSTANT oid := upkeep ->> 'relation';
  seen CONSTANT int8multirange := since ->> 'deltas';
  missing CONSTANT numeric := (progress -> 'version')::numeric - (since -> 'version')::numeric;
BEGIN
  IF (progress ->> 'core' = since ->> 'core') IS NOT TRUE THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT array_agg(cells ORDER BY number) FROM (
      SELECT number, concat('{', string_agg(summa._elements(cell), ',' ORDER BY lower(ids)), '}') AS cells,
             coalesce(sum(weight), 0) AS covered
      FROM unnest(0::smallint || summa._strings(upkeep -> 'columns')::smallint[]) wanted(number)
        LEFT JOIN (SELECT * FROM summa._deltas WHERE relation = target AND NOT ids && seen) fresh USING (number)
      GROUP BY number) columns
    HAVING bool_and(covered = missing));
END
$$;
COMMENT ON FUNCTION summa._changes(jsonb, jsonb, jsonb) IS 'Internal: the rows that have changed since some progress was noted';

-- The start of a WITH clause that makes rows of the changes in $2. Rows that were both added and removed cancel.
CREATE FUNCTION summa._changed_rows(upkeep jsonb, removals boolean, partitions oid[], OUT clause text, OUT names text)
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  texts text;
  numbers text;
  typed text;
  partition CONSTANT text := (
    SELECT 'CASE ' || string_agg(format('WHEN %s THEN %s::oid', coalesce(pg_get_partition_constraintdef(leaf), 'true'), leaf), ' ') || ' END'
    FROM unnest(partitions) leaf);
BEGIN
  SELECT string_agg(format(', unnest($2[%s]::text[]) AS c%s', position + 1, position), ''), string_agg(', c' || position, ''),
         string_agg(format(', c%s::%s%s AS %I', position, format_type(atttypid, atttypmod),
                           ' COLLATE ' || nullif(attcollation, 0)::regcollation, attname), ''),
         string_agg(format(', %I', attname), '')
  INTO texts, numbers, typed, names
  FROM unnest(summa._strings(upkeep -> 'columns')::smallint[]) WITH ORDINALITY wanted(number, position)
    JOIN pg_attribute ON attrelid = (upkeep ->> 'relation')::oid AND attnum = number;
  clause := format('SELECT unnest($2[1]::integer[]) AS sign%s', texts);
  IF removals THEN
    clause := format('SELECT sign%1$s FROM (SELECT sum(sign) AS sign%1$s FROM (%2$s) signed GROUP BY ()%1$s) net, generate_series(1, abs(sign))',
                     numbers, clause);
  END IF;
  -- No table has a column named xmin, so the sign can take that name.
  clause := format('WITH changed AS (SELECT *, %s AS tableoid FROM (SELECT sign AS xmin%s FROM (%s) texts OFFSET 0) typed)',
                   coalesce(partition, '0::oid'), typed, clause);
END
$$;
COMMENT ON FUNCTION summa._changed_rows(jsonb, boolean, oid[]) IS 'Internal: SQL that reads changes as rows of their table';

-- Being STABLE, it reads deltas, versions and partitions under one snapshot.
CREATE FUNCTION summa._scan_changes(entry summa._entries) RETURNS summa._scan
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  root CONSTANT oid := entry.upkeep ->> 'relation';
  facts CONSTANT jsonb := summa._inspect_relation(root);
  progress CONSTANT jsonb := summa._progress(root, entry.basis);
  changes CONSTANT text[] := summa._changes(entry.upkeep, entry.progress, progress);
  removals boolean := strpos(changes[1], '-') > 0;
  leaves CONSTANT oid[] := ARRAY(SELECT jsonb_object_keys(progress -> 'partitions'));
  kept oid[] := ARRAY(SELECT leaf FROM unnest(leaves) leaf
                      WHERE progress -> 'partitions' ->> leaf::text = entry.progress -> 'partitions' ->> leaf::text);
  basis summa._basis := entry.basis;
  changed record;
  emptied oid[];
  scan summa._scan;
BEGIN
  IF changes IS NULL OR facts -> 'obstacles' <> '[]' THEN
    RETURN NULL;
  END IF;
  changed := summa._changed_rows(entry.upkeep, removals, leaves);
  IF removals THEN
    EXECUTE changed.clause || ' SELECT array_agg(DISTINCT tableoid) FROM changed WHERE xmin < 0' INTO emptied USING entry.id, changes;
  END IF;
  IF NOT (entry.upkeep -> 'partitioned')::boolean THEN
    kept := '{0}';
  END IF;
  IF emptied IS NOT NULL AND entry.upkeep ->> 'change' IS NOT NULL THEN
    scan := summa._gather(summa._upkeep_query(entry.upkeep, 'change', changed.clause, changed.names, leaves, kept), entry, changes, kept);
  END IF;
  IF scan.groups IS NULL THEN
    kept := ARRAY(SELECT unnest(kept) EXCEPT SELECT unnest(emptied));
    IF kept = '{}' THEN
      RETURN NULL;
    END IF;
    scan := summa._gather(summa._upkeep_query(entry.upkeep, 'insert', changed.clause, changed.names, leaves, kept), entry, changes, kept);
  END IF;

  scan.tables := ARRAY(SELECT unnest(summa._strings(facts -> 'tables')) ORDER BY 1);
  basis.relations := scan.tables || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (basis.types) AND typrelid <> 0);
  basis.stamp := summa._stamp(basis);
  scan.basis := basis;
  scan.version := summa._version(scan.tables);
  scan.progress := progress;
  RETURN scan;
END
$$;
COMMENT ON FUNCTION summa._scan_changes(summa._entries) IS 'Internal: the columns of an entry after its table''s changes, or NULL';

-- A partition that is not kept is scanned: directly if the role may, and otherwise through its parent.
CREATE FUNCTION summa._upkeep_query(upkeep jsonb, kind text, changed text, names text, leaves oid[], kept oid[]) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN (
  SELECT format('%1$s, added AS NOT MATERIALIZED (SELECT tableoid%2$s FROM changed WHERE xmin > 0 AND tableoid = ANY ($3)%3$s), '
                'removed AS (SELECT tableoid%2$s FROM changed WHERE xmin < 0 AND tableoid = ANY ($3)) %4$s',
                changed, names,
                string_agg(format(' UNION ALL SELECT tableoid%s FROM %s', names, CASE
                  WHEN has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(c.relnamespace, 'USAGE') THEN c.oid::regclass::text
                  ELSE format('%s WHERE tableoid = %s AND %s', (upkeep ->> 'relation')::oid::regclass, c.oid,
                              coalesce(pg_get_partition_constraintdef(c.oid), 'true')) END), ''),
                upkeep ->> kind)
  FROM pg_class c WHERE c.oid = ANY (leaves) AND c.oid <> ALL (kept));
COMMENT ON FUNCTION summa._upkeep_query(jsonb, text, text, text, oid[], oid[]) IS 'Internal: one of an entry''s upkeep statements, complete';

CREATE FUNCTION summa._refresh(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old CONSTANT summa._entries := summa._latest_entry((request -> 'id')::bigint);
  scan summa._scan;
  stored jsonb;
BEGIN
  BEGIN
    IF old.progress IS NOT NULL THEN
      scan := summa._scan_changes(old);
    END IF;
  EXCEPTION WHEN data_exception OR integrity_constraint_violation OR syntax_error_or_access_rule_violation
    OR program_limit_exceeded OR plpgsql_error OR serialization_failure THEN
    -- A changed row may be gone by now, so only a scan of the table can say whether the error is real.
    NULL;
  END;
  IF scan.groups IS NOT NULL THEN
    stored := summa._store(old, scan);
    INSERT INTO summa._uses (entry, hits, latest)
    SELECT (stored -> 'id')::bigint, hits, latest FROM summa._uses WHERE entry = old.id AND stored ? 'id';
  END IF;
  BEGIN
    PERFORM summa._remove(ARRAY[old.id]);
  EXCEPTION WHEN serialization_failure THEN
    NULL;
  END;
  RETURN stored;
END
$$;
COMMENT ON FUNCTION summa._refresh(jsonb) IS 'Internal: replaces an entry by an up-to-date one, or else just removes it';

CREATE FUNCTION summa._can_refresh(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN (SELECT jsonb_build_object('covered', summa._changes(upkeep, progress, summa._progress((upkeep ->> 'relation')::oid, basis)) IS NOT NULL)
        FROM summa._entries e WHERE id = (request -> 'id')::bigint AND progress IS NOT NULL);
COMMENT ON FUNCTION summa._can_refresh(jsonb) IS 'Internal: whether deltas cover all that has happened since an entry was stored';
