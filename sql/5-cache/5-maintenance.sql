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
    OR NOT summa._maintain_setting() OR NOT summa._is_maintained(relation.oid) AND relation.relkind = 'r'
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
AS $$
DECLARE
  target CONSTANT oid := upkeep ->> 'relation';
BEGIN
  IF summa._is_maintained(target) THEN
    INSERT INTO summa._watches (relation, columns) VALUES (target, summa._strings(upkeep -> 'columns')::smallint[]);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._watch(jsonb) IS 'Internal: asks a table''s writers for deltas';

-- The start of a WITH clause that makes rows of the changes in $2.
CREATE FUNCTION summa._changed_rows(upkeep jsonb, partitions oid[], OUT clause text, OUT names text)
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  texts text;
  typed text;
  partition CONSTANT text := (
    SELECT 'CASE ' || string_agg(format('WHEN %s THEN %s::oid', coalesce(pg_get_partition_constraintdef(leaf), 'true'), leaf), ' ') || ' END'
    FROM unnest(partitions) leaf);
BEGIN
  SELECT string_agg(format(', unnest($2[%s]::text[]) AS c%s', position + 1, position), ''),
         string_agg(format(', c%s::%s%s AS %I', position, format_type(atttypid, atttypmod),
                           ' COLLATE ' || nullif(attcollation, 0)::regcollation, attname), ''),
         string_agg(format(', %I', attname), '')
  INTO texts, typed, names
  FROM unnest(summa._strings(upkeep -> 'columns')::smallint[]) WITH ORDINALITY wanted(number, position)
    JOIN pg_attribute ON attrelid = (upkeep ->> 'relation')::oid AND attnum = number;
  clause := format('SELECT unnest($2[1]::integer[]) AS sign%s', texts);
  -- No table has a column named xmin, so the sign can take that name.
  clause := format('WITH changed AS (SELECT *, %s AS tableoid FROM (SELECT sign AS xmin%s FROM (%s) texts OFFSET 0) typed)',
                   coalesce(partition, '0::oid'), typed, clause);
END
$$;
COMMENT ON FUNCTION summa._changed_rows(jsonb, oid[]) IS 'Internal: SQL that reads changes as rows of their table';

-- Being STABLE, it reads deltas, versions and partitions under one snapshot.
CREATE FUNCTION summa._scan_changes(entry summa._entries) RETURNS summa._scan
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  root CONSTANT oid := entry.upkeep ->> 'relation';
  facts CONSTANT jsonb := summa._inspect_relation(root);
  progress CONSTANT jsonb := summa._progress(root, entry.basis);
  changes CONSTANT text[] := (summa._changes(entry.upkeep, entry.progress, progress)).cells;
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
  changed := summa._changed_rows(entry.upkeep, leaves);
  IF strpos(changes[1], '-') > 0 THEN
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
  EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
    RAISE;
  WHEN OTHERS OR assert_failure THEN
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
RETURN (SELECT jsonb_build_object('covered', (summa._changes(upkeep, progress, summa._progress(followed, basis))).cells IS NOT NULL)
        FROM summa._entries e WHERE id = (request -> 'id')::bigint AND progress IS NOT NULL);
COMMENT ON FUNCTION summa._can_refresh(jsonb) IS 'Internal: whether deltas cover all that has happened since an entry was stored';
