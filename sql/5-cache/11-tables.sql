-- What Java must know of a table to keep an entry of it up to date, and the refresh of a partitioned one. Such an entry
-- has its groups by partition, so that one partition can be scanned again.

-- A partition key's columns depend on their own table, also where they are inside an expression. The constraints are kept
-- in the entry, and so must read the same in any session.
CREATE FUNCTION summa._table_facts(target oid, wanted smallint[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
@printing@ SET standard_conforming_strings = on
@lookup@
AS $$
DECLARE
  relation CONSTANT pg_class := (SELECT c FROM pg_class c WHERE oid = target);
  partitions jsonb;
BEGIN
  IF relation.relkind = 'p' THEN
    wanted := wanted || ARRAY(
      SELECT own.attnum FROM summa._family(target) member
      JOIN pg_depend d ON (d.classid, d.objid, d.refobjid, d.deptype) = ('pg_class'::regclass, member, member, 'i')
      JOIN pg_attribute key ON (key.attrelid, key.attnum) = (member, d.objsubid)
      JOIN pg_attribute own ON (own.attrelid, own.attname) = (target, key.attname));
    SELECT jsonb_agg(jsonb_build_object(
      'oid', oid, 'name', oid::regclass::text, 'constraint', coalesce(pg_get_partition_constraintdef(oid), 'true'),
      'readable', has_table_privilege(oid, 'SELECT') AND has_schema_privilege(relnamespace, 'USAGE')))
    INTO partitions FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(target))) AND relkind <> 'p';
  END IF;
  RETURN jsonb_build_object(
    'oid', target, 'name', target::regclass::text, 'kind', relation.relkind, 'has_children', relation.relhassubclass,
    'maintained', summa._is_maintained(target) IS TRUE, 'wanted', summa._maintain_setting(), 'partitions', partitions,
    'tableoid', relation.relkind = 'p' AND has_column_privilege(target, 'tableoid', 'SELECT'),
    'columns', ARRAY(
      SELECT jsonb_build_object(
        'number', attnum, 'name', quote_ident(attname), 'fixed_scale', atttypmod >= 0,
        'type', format_type(atttypid, atttypmod), 'collate', concat(' COLLATE ' || nullif(attcollation, 0)::regcollation),
        'capturable', EXISTS (SELECT FROM summa._capturable c WHERE (c.attrelid, c.attnum) = (target, a.attnum))
                      AND has_column_privilege(target, attnum, 'SELECT'))
      FROM pg_attribute a WHERE attrelid = target AND attnum = ANY (wanted) ORDER BY attnum));
END
$$;
COMMENT ON FUNCTION summa._table_facts(oid, smallint[]) IS 'Internal: a table with some of its columns, and its partitions';

CREATE FUNCTION summa._describe_table(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  target CONSTANT oid := to_regclass(request ->> 'name');
BEGIN
  RETURN summa._table_facts(target, ARRAY(
    SELECT attnum FROM pg_attribute WHERE attrelid = target AND request -> 'columns' ? quote_ident(attname)));
END
$$;
COMMENT ON FUNCTION summa._describe_table(jsonb) IS 'Internal: the same by their names';

CREATE FUNCTION summa._unchanged_partitions(since jsonb, progress jsonb) RETURNS oid[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ARRAY(SELECT key::oid FROM jsonb_each_text(progress -> 'partitions') WHERE value = since -> 'partitions' ->> key);
COMMENT ON FUNCTION summa._unchanged_partitions(jsonb, jsonb) IS 'Internal: the partitions that only deltas have changed';

CREATE FUNCTION summa._followed_table(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN (
  SELECT jsonb_build_object('table', summa._table_facts(followed, watched), 'unchanged', summa._unchanged_partitions(progress, present))
  FROM (SELECT followed, watched, progress, summa._progress(followed, dependencies) AS present
        FROM summa._entries WHERE id = (request -> 'id')::bigint OFFSET 0) entry
  WHERE (summa._changes(watched, progress, present)).cells IS NOT NULL AND summa._inspect_relation(followed) -> 'obstacles' = '[]');
COMMENT ON FUNCTION summa._followed_table(jsonb) IS 'Internal: the table of an entry, if deltas cover all that was written through it';

-- Being STABLE, it reads deltas, versions and partitions under one snapshot. That is a later one than Java has planned by.
CREATE FUNCTION summa._refresh(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on
AS $$
DECLARE
  failure CONSTANT jsonb := '{"stored": false, "inexact": []}';
  refresh CONSTANT jsonb := request -> 'refresh';
  kept CONSTANT oid[] := summa._strings(refresh -> 'kept');
  planned CONSTANT oid[] := summa._strings(refresh -> 'partitions');
  entry summa._entries := (SELECT e FROM summa._entries e WHERE id = (refresh -> 'id')::bigint);
  facts CONSTANT jsonb := summa._inspect_relation(entry.followed);
  progress CONSTANT jsonb := summa._progress(entry.followed, entry.dependencies);
  changes CONSTANT text[] := (summa._changes(entry.watched, entry.progress, progress)).cells;
  partitions CONSTANT oid[] := ARRAY(SELECT jsonb_object_keys(progress -> 'partitions'));
  losers oid[];
  gathered summa._gathered;
BEGIN
  IF (changes IS NOT NULL AND facts -> 'obstacles' = '[]' AND partitions <@ planned AND planned <@ partitions
      AND kept <@ summa._unchanged_partitions(entry.progress, progress)) IS NOT TRUE
  THEN
    RETURN failure;
  ELSIF strpos(changes[1], '-') > 0 THEN
    EXECUTE refresh ->> 'head' || ' SELECT array_agg(DISTINCT tableoid) FROM removed' INTO losers USING NULL, NULL, NULL, NULL, NULL, changes, kept;
  END IF;
  gathered := summa._merge_changes(
    refresh ->> 'head' || CASE WHEN losers IS NULL THEN coalesce(entry.add_many, entry.add_few) ELSE entry.change END,
    (entry.dependencies).path, summa._strings(request -> 'arguments'), summa._read_of(entry.id, entry.widths, NULL, entry.covered), changes, kept);
  IF gathered.widths IS NULL OR gathered.inexact THEN
    RETURN jsonb_build_object('stored', false, 'inexact', losers);
  END IF;

  entry.tables := ARRAY(SELECT unnest(summa._strings(facts -> 'tables')::oid[]) ORDER BY 1);
  entry.dependencies := summa._restamped(entry.dependencies, entry.tables);
  entry.version := summa._version(entry.tables);
  entry.progress := progress;
  entry.head := refresh ->> 'next_head';
  RETURN jsonb_build_object('inexact', NULL, 'stored', (entry.dependencies).stamp IS NOT NULL AND summa._keep_refresh(entry, gathered.pages));
EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
  RETURN failure;
END
$$;
COMMENT ON FUNCTION summa._refresh(jsonb) IS 'Internal: brings an entry up to date from its changes, and from a scan of some partitions';

CREATE FUNCTION summa._restamped(dependencies summa._dependencies, tables oid[]) RETURNS summa._dependencies
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  dependencies.relations := tables || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (dependencies.types) AND typrelid <> 0);
  dependencies.stamp := summa._stamp(dependencies);
  RETURN dependencies;
END
$$;
COMMENT ON FUNCTION summa._restamped(summa._dependencies, oid[]) IS 'Internal: the dependencies of an entry whose table has other partitions';

-- All the pages are new, and so is the entry. Its count of uses carries over.
CREATE FUNCTION summa._keep_refresh(entry summa._entries, pages summa._page[]) RETURNS boolean
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
#variable_conflict use_variable
DECLARE
  old CONSTANT bigint := entry.id;
  summary CONSTANT summa._summary := summa._summarize(NULL, entry.roles, entry.widths, NULL, pages);
  new bigint;
BEGIN
  entry.signature := summa._signature_of(entry);
  entry.hash := summa._entry_hash(entry.signature, entry.arguments);
  entry.seen := entry.progress ->> 'deltas';
  entry.groups := summary.groups;
  entry.totals := summary.totals;
  entry.sizes := summary.sizes;
  entry.rows := greatest(summa._estimated_rows(entry.tables), summary.totals[strpos(entry.roles, 'c')]);
  entry := summa._measured(entry);
  IF summa._objection(entry) IS NOT NULL THEN
    RETURN false;
  END IF;
  new := summa._store(entry, pages);
  IF new = 0 THEN
    RETURN false;
  END IF;
  INSERT INTO summa._uses (entry, hits, latest) SELECT new, u.hits, u.latest FROM summa._uses u WHERE u.entry = old;
  PERFORM summa._discard(old);
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._keep_refresh(summa._entries, summa._page[]) IS 'Internal: stores a refreshed entry in place of the old one';
