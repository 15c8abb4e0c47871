-- Removing what nobody needs or may have any more. Any role may call the SECURITY DEFINER functions here, so they decide
-- for themselves what that is. They run inside users' writes and DDL, so they neither wait nor fail: what they must leave,
-- a later call removes.

-- A synopsis cannot follow a removal, but one that is being rebuilt will need what comes after.
CREATE VIEW summa._followers AS
SELECT owner, followed AS relation, watched, seen, time_column IS NOT NULL AS has_buckets FROM summa._all_entries
UNION ALL
SELECT owner, j.relation, j.watched, j.seen, false FROM summa._all_entries, unnest(joined) j WHERE joined IS NOT NULL
UNION ALL
SELECT owner, source, watched, coalesce(seen, '{}'), false FROM summa._all_synopses s JOIN summa._anchors USING (anchor)
WHERE s.xmax <> 0 OR NOT EXISTS (SELECT FROM summa._all_deltas WHERE relation = source AND removes AND NOT ids && seen);
COMMENT ON VIEW summa._followers IS 'Internal: the entries and synopses that deltas can bring up to date';

CREATE FUNCTION summa._release(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp @yielding@
@lookup@
AS $$
BEGIN
  IF NOT summa._may_write() THEN
    RETURN;
  ELSIF EXISTS (SELECT FROM summa._all_watches WHERE relation = target) OR EXISTS (SELECT FROM summa._all_deltas WHERE relation = target) THEN
    WITH follower AS MATERIALIZED (SELECT DISTINCT owner, watched, seen, has_buckets FROM summa._followers WHERE relation = target),
    wanted AS MATERIALIZED (
      SELECT owner, columns, max(id) AS id FROM summa._all_watches
      WHERE relation = target AND (owner, columns) IN (SELECT owner, watched FROM follower) AND summa._is_maintained(target)
      GROUP BY 1, 2 HAVING summa._may_read(owner, target, columns)),
    unwatched AS (
      DELETE FROM summa._all_watches WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM summa._all_watches WHERE relation = target AND (owner, columns, id) NOT IN (TABLE wanted) FOR UPDATE SKIP LOCKED)))
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_deltas d
      WHERE relation = target AND NOT EXISTS (
        SELECT FROM follower f JOIN wanted w ON (w.owner, w.columns) = (f.owner, f.watched)
        WHERE f.owner = ANY (d.readers) AND CASE WHEN d.footprint IS NULL THEN f.watched <@ d.columns ELSE f.has_buckets END
          AND NOT d.ids && f.seen)
      FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._release(oid) IS 'Internal: removes the watches and deltas of a table that nothing follows';

CREATE FUNCTION summa._remove_rows(entries tid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  relations oid[];
BEGIN
  WITH gone AS (
    DELETE FROM summa._all_entries WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_entries WHERE ctid = ANY (entries) FOR UPDATE SKIP LOCKED))
    RETURNING owner, id, followed, joined),
  emptied AS (DELETE FROM summa._all_columns WHERE (owner, entry) IN (SELECT owner, id FROM gone))
  SELECT array_agg(DISTINCT coalesce(followed, j.relation)) INTO relations FROM gone LEFT JOIN unnest(joined) j ON true;
  PERFORM summa._release(unnest(relations));
END
$$;
COMMENT ON FUNCTION summa._remove_rows(tid[]) IS 'Internal: removes entries of any role; only the extension''s owner can run it';

-- A parent's entry keeps the groups of its other partitions. Under a trigger's enable_seqscan = off, the scan of the entries
-- looks dear enough to compile.
CREATE FUNCTION summa._erase(relations oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off @yielding@
AS $$
BEGIN
  IF summa._may_write() THEN
    PERFORM summa._drop_deltas(ARRAY(SELECT summa._family(unnest(relations))), relations);
    PERFORM summa._remove_rows(ARRAY(
      SELECT ctid FROM summa._all_entries WHERE tables && relations AND coalesce(followed = ANY (relations), true)));
    -- A summary's sampled values are an array with its bounds written out.
    DELETE FROM summa._all_plans WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_plans WHERE (dependencies).relations && relations AND strpos(statement, '''[1:') > 0 FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._erase(oid[]) IS 'Internal: removes what is kept of some tables'' rows; only the extension''s owner can run it';

CREATE FUNCTION summa._forget(relations oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp @yielding@
AS $$
DECLARE
  untracked oid[];
BEGIN
  IF NOT summa._may_write() THEN
    RETURN;
  END IF;
  untracked := ARRAY(SELECT target FROM unnest(relations) target WHERE summa._is_maintained(target) IS NULL);
  PERFORM summa._erase(untracked);
  -- A version must never fall while its table exists.
  DELETE FROM summa._change WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM summa._change WHERE relation = ANY (untracked) AND pg_table_is_visible(relation) IS NULL FOR UPDATE SKIP LOCKED));
  PERFORM summa._compact(target) FROM unnest(untracked) target WHERE EXISTS (SELECT FROM summa._change WHERE relation = target);
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._forget(oid[]) IS 'Internal: removes the entries and log rows of tables that are gone or no longer tracked';

CREATE FUNCTION summa._purge(owners oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  name text;
BEGIN
  PERFORM summa._remove_rows(ARRAY(SELECT ctid FROM summa._all_entries WHERE owner = ANY (owners)));
  FOREACH name IN ARRAY '{plans,matrices,admissions,uses}'::text[] LOOP
    EXECUTE format('DELETE FROM summa._all_%1$s WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_%1$s WHERE owner = ANY ($1) FOR UPDATE SKIP LOCKED))',
                   name) USING owners;
  END LOOP;
  PERFORM summa._release(relation) FROM (SELECT relation FROM summa._all_watches UNION SELECT relation FROM summa._all_deltas) watched;
END
$$;
COMMENT ON FUNCTION summa._purge(oid[]) IS 'Internal: empties the caches of some roles; only a superuser can run it';

-- It steps from one owner to the next in the indexes, and so costs nothing for each entry.
CREATE VIEW summa._cache_owners AS
WITH RECURSIVE owners(owner) AS (
  SELECT 0::oid
  UNION ALL
  SELECT least((SELECT min(e.owner) FROM summa._all_entries e WHERE e.owner > o.owner),
               (SELECT min(p.owner) FROM summa._all_plans p WHERE p.owner > o.owner))
  FROM owners o WHERE o.owner IS NOT NULL)
SELECT owner FROM owners WHERE owner <> 0;
COMMENT ON VIEW summa._cache_owners IS 'Internal: the roles that have a cache';

-- DROP ROLE fires no event trigger.
CREATE FUNCTION summa._sweep() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp @yielding@
@lookup@
AS $$
BEGIN
  IF summa._may_write() THEN
    PERFORM summa._purge(array_agg(owner)) FROM summa._cache_owners WHERE NOT EXISTS (SELECT FROM pg_roles WHERE oid = owner);
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._sweep() IS 'Internal: removes the caches of roles that have been dropped';

CREATE FUNCTION summa._remove_anchored(anchors name[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  gone record;
BEGIN
  DELETE FROM summa._all_monitors WHERE anchor = ANY (anchors);
  DELETE FROM summa._all_results WHERE anchor = ANY (anchors);
  FOR gone IN DELETE FROM summa._all_synopses WHERE anchor = ANY (anchors) RETURNING id, source LOOP
    DELETE FROM summa._all_samples WHERE synopsis = gone.id;
    DELETE FROM summa._all_cells WHERE synopsis = gone.id;
    PERFORM summa._release(gone.source);
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._remove_anchored(name[]) IS 'Internal: removes monitors and synopses; only the extension''s owner can run it';

CREATE FUNCTION summa._require_superuser(action text) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT (SELECT rolsuper FROM pg_roles WHERE oid = summa._me()) THEN
    RAISE insufficient_privilege USING MESSAGE = 'must be superuser to ' || action;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._require_superuser(text) IS 'Internal: refuses an ordinary role';

CREATE FUNCTION summa.clear_cache() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._remove(ARRAY(SELECT id FROM summa._entries));
  DELETE FROM summa._plans WHERE id = ANY (ARRAY(SELECT id FROM summa._plans FOR UPDATE SKIP LOCKED));
  DELETE FROM summa._matrices WHERE id = ANY (ARRAY(SELECT id FROM summa._matrices FOR UPDATE SKIP LOCKED));
  DELETE FROM summa._admissions WHERE id = ANY (ARRAY(SELECT id FROM summa._admissions FOR UPDATE SKIP LOCKED));
  PERFORM summa._release(relation) FROM (SELECT DISTINCT relation FROM summa._watches) watched;
  PERFORM summa._sweep(), summa._fold_uses();
@errors@
END
$$;
COMMENT ON FUNCTION summa.clear_cache() IS 'Empties the current role''s cache';

CREATE FUNCTION summa.clear_cache(owner regrole) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._require('owner', owner) = summa._me() THEN
    PERFORM summa.clear_cache();
  ELSE
    PERFORM summa._require_superuser('clear the cache of another role');
    PERFORM summa._purge(ARRAY[owner]);
  END IF;
@errors@
END
$$;
COMMENT ON FUNCTION summa.clear_cache(regrole) IS 'Empties a role''s cache; only a superuser may name another role';

CREATE FUNCTION summa.clear_all_caches() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._require_superuser('clear the caches of all roles');
  PERFORM summa._purge(ARRAY(TABLE summa._cache_owners UNION SELECT oid FROM pg_roles));
@errors@
END
$$;
COMMENT ON FUNCTION summa.clear_all_caches() IS 'Empties the cache of every role; only a superuser may';
