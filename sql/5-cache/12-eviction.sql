-- Removing entries and plans. What another transaction has locked, it is removing already, so that is skipped.

CREATE FUNCTION summa._remove(ids bigint[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  mine CONSTANT bigint[] := ARRAY(SELECT id FROM summa._entries WHERE id = ANY (ids) FOR UPDATE SKIP LOCKED);
  relations oid[];
BEGIN
  WITH gone AS (DELETE FROM summa._entries WHERE id = ANY (mine) RETURNING followed, joined)
  SELECT array_agg(DISTINCT coalesce(followed, j.relation)) INTO relations FROM gone LEFT JOIN unnest(joined) j ON true;
  DELETE FROM summa._columns WHERE entry = ANY (mine);
  PERFORM summa._release(unnest(relations));
END
$$;
COMMENT ON FUNCTION summa._remove(bigint[]) IS 'Internal: removes some of the current role''s entries';

CREATE FUNCTION summa._discard(wanted bigint) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
@yielding@
AS $$
BEGIN
  IF summa._may_write() THEN
    PERFORM summa._remove(ARRAY[wanted]);
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  -- Another transaction has changed it since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._discard(bigint) IS 'Internal: removes an entry that cannot be brought up to date, where that is possible';

CREATE FUNCTION summa._remove_entry(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN to_jsonb(summa._discard((request -> 'id')::bigint) IS NULL);
COMMENT ON FUNCTION summa._remove_entry(jsonb) IS 'Internal: the same, for Java';

-- A wide entry does the work of one with the same keys and fewer states, and of one that is filtered on its keys.
CREATE FUNCTION summa._is_needless(old summa._entries, new summa._entries) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN (new).arguments = '{}' AND array_remove((old).states, NULL) <@ (new).states
  AND coalesce(((new).dependencies).settings = ((old).dependencies).settings, true) AND CASE
    WHEN (old).filter = (new).filter THEN (old).keys = (new).keys
    ELSE array_remove((new).filter, 'its buckets') <@ (old).filter AND ((old).buckets IS NULL OR (new).buckets IS NOT NULL)
      AND cardinality(array_remove((old).filter, 'its buckets')) > cardinality(array_remove((new).filter, 'its buckets'))
      AND (old).key_columns <@ (new).key_columns AND (old).filter_columns <@ ((new).filter_columns || (new).key_columns) END;
COMMENT ON FUNCTION summa._is_needless(summa._entries, summa._entries) IS 'Internal: whether a new wide entry of the same source replaces an old one';

-- An entry's usefulness is the rows that it saves for each byte, times its uses, fading by the hour.
CREATE FUNCTION summa._make_room(newcomer summa._entries) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  space CONSTANT bigint := summa._cache_size() - newcomer.bytes;
BEGIN
  PERFORM summa._remove(ARRAY(
    SELECT id FROM summa._entries e
    WHERE id <> newcomer.id AND (
      progress IS NULL AND tables = newcomer.tables AND version < newcomer.version
      OR newcomer.wide AND source = newcomer.source AND summa._is_needless(e, newcomer)
      OR signature = newcomer.signature AND arguments = newcomer.arguments AND version <= newcomer.version
      OR shape = newcomer.shape AND (dependencies).settings IS NOT DISTINCT FROM (newcomer.dependencies).settings
         AND array_remove(states, NULL) <@ newcomer.states
         AND CASE WHEN (dependencies).stamp <> (newcomer.dependencies).stamp THEN (dependencies).stamp <> summa._stamp(dependencies) END)));
  IF (SELECT sum(bytes) FROM summa._entries WHERE id <> newcomer.id) > space THEN
    PERFORM summa._remove(ARRAY(
      SELECT id FROM (
        SELECT id, sum(bytes) OVER (ORDER BY (progress IS NOT NULL OR version = summa._version(tables)) DESC,
                 (1 + coalesce(hits, 0)) * (1 + rows) / bytes
                   / (1 + abs(extract(epoch FROM clock_timestamp() - greatest(created, latest))) / 3600) DESC, id DESC) AS kept
        FROM summa._entries LEFT JOIN summa._use_counts() ON entry = id WHERE id <> newcomer.id) ranked
      WHERE kept > space));
  END IF;
EXCEPTION WHEN serialization_failure THEN
  -- Another transaction has made room since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._make_room(summa._entries) IS 'Internal: removes stale entries, and then the least useful';

CREATE FUNCTION summa._fold_uses() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  WITH gone AS (
    DELETE FROM summa._all_uses WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_uses FOR UPDATE SKIP LOCKED))
    RETURNING *)
  INSERT INTO summa._all_uses
  SELECT owner, entry, sum(hits), max(latest) FROM gone
  WHERE (owner, entry) IN (SELECT owner, id FROM summa._all_entries) GROUP BY 1, 2;
EXCEPTION WHEN serialization_failure THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._fold_uses() IS 'Internal: swaps the rows that count an entry''s uses for one';
