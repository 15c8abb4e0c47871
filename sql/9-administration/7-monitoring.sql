-- The views for monitoring. The counters of calls and the progress of fills are in the native library's shared memory, so
-- that no reader has to write. The library stands in for summa._activity, summa._reset_activity and summa._fills.

-- DISTINCT keeps pg_write_all_data from writing through it.
CREATE VIEW summa._planned_queries WITH (security_barrier) AS
SELECT DISTINCT ON (1, 2) owner,
       CASE WHEN types = '{}' THEN written ELSE replace(regexp_replace(written, '%([0-9]+)[$]L', E'$\\1', 'g'), '%%', '%') END AS query, reason
FROM summa._all_plans WHERE owner = (SELECT summa._me()) OR (SELECT pg_has_role('pg_read_all_stats', 'USAGE'))
ORDER BY 1, 2, id DESC;
COMMENT ON VIEW summa._planned_queries IS 'Internal: the queries that have a stored plan, of the roles that the current one may watch';

-- Times are in microseconds. An answer is a call that summa's plan served, which is a hit unless it had to plan or fill first.
CREATE FUNCTION summa._activity()
RETURNS TABLE (owner oid, query text, miss text, calls bigint, hits bigint, hit_time bigint, answers bigint, spent bigint,
               plain_runs bigint, plain_time bigint, first_call timestamptz, last_call timestamptz, last_miss timestamptz)
LANGUAGE plpgsql VOLATILE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._cache_obstacle() IS NULL THEN
    FOR owner, query, miss IN TABLE summa._planned_queries LOOP
      RETURN NEXT;
    END LOOP;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._activity() IS 'Internal: the counters of each query shape; without the native library, only the planned queries';

CREATE VIEW summa.activity AS
SELECT owner::regrole, query, calls, hits,
       (answers * (plain_time::float8 / nullif(plain_runs, 0)) - spent) * interval '1 microsecond' AS time_saved,
       miss AS miss_reason,
       hit_time / nullif(hits, 0) * interval '1 microsecond' AS mean_hit_time,
       plain_time / nullif(plain_runs, 0) * interval '1 microsecond' AS mean_plain_time,
       plain_runs, first_call, last_call, last_miss
FROM summa._activity();
COMMENT ON VIEW summa.activity IS 'For each query shape: its calls, its hits, the time saved, and the reason for its latest miss';

CREATE FUNCTION summa._reset_activity() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL RESTRICTED
AS 'BEGIN END';
COMMENT ON FUNCTION summa._reset_activity() IS 'Internal: forgets the counters, of which there are none without the native library';

CREATE FUNCTION summa.reset_activity() RETURNS void
LANGUAGE sql VOLATILE PARALLEL RESTRICTED
RETURN summa._reset_activity();
COMMENT ON FUNCTION summa.reset_activity() IS 'Forgets the current role''s counters in summa.activity; for a superuser, those of every role';

CREATE FUNCTION summa._fills()
RETURNS TABLE (pid integer, owner oid, relation oid, query text, command text, phase text, started timestamptz,
               blocks_total bigint, blocks_done bigint, rows_done bigint)
LANGUAGE plpgsql VOLATILE PARALLEL RESTRICTED
AS 'BEGIN END';
COMMENT ON FUNCTION summa._fills() IS 'Internal: the fills in progress, of which only the native library knows';

CREATE VIEW summa.fill_progress AS
SELECT pid, owner::regrole, coalesce(pg_partition_root(relation), relation::regclass) AS source, query, command, phase, started,
       blocks_total, blocks_done, rows_done
FROM summa._fills();
COMMENT ON VIEW summa.fill_progress IS 'The scans that are storing entries of the cache just now, and how far they are';

-- A role may have written anything into its own entries, which must neither fail this view nor show it another's deltas.
-- The entry of a join counts only the statements that named its table or a parent, as summa._position does.
CREATE VIEW summa._backlogs WITH (security_barrier) AS
WITH watched AS MATERIALIZED (
  SELECT owner, tables, version, followed, seen, joined FROM summa._all_entries
  WHERE progress IS NOT NULL AND (owner = (SELECT summa._me()) OR (SELECT pg_has_role('pg_read_all_stats', 'USAGE')))),
follower AS (
  SELECT owner, followed AS relation, seen, summa._version(tables) - version AS statements FROM watched WHERE followed IS NOT NULL
  UNION ALL
  SELECT owner, j.relation, j.seen,
         summa._version(ARRAY(SELECT j.relation UNION (SELECT summa._family(j.relation) EXCEPT SELECT summa._descendants(j.relation))))
           - (j.progress -> 'version')::numeric
  FROM watched, unnest(joined) j WHERE jsonb_typeof(j.progress -> 'version') = 'number'),
furthest AS (
  SELECT DISTINCT ON (relation) *, count(*) OVER own AS entries, count(*) FILTER (WHERE statements > 0) OVER own AS entries_behind
  FROM follower WINDOW own AS (PARTITION BY relation) ORDER BY relation, statements DESC NULLS LAST)
SELECT relation, entries, entries_behind, statements, kept.bytes,
       CASE WHEN kept.weight = statements THEN kept.rows END AS rows,
       CASE WHEN kept.weight = statements THEN to_timestamp(kept.tick / 2048 / 1e6) END AS oldest
FROM furthest f, LATERAL (
  SELECT coalesce(sum(weight), 0) AS weight, coalesce(sum(bytes), 0) AS bytes, min(lower(ids)) AS tick,
         CASE WHEN count(footprint) = 0 THEN coalesce(sum(octet_length(translate(cells[1], '{},-', ''))), 0) END AS rows
  FROM summa._all_deltas d WHERE d.relation = f.relation AND NOT d.ids && f.seen AND f.owner = ANY (d.readers)) kept;
COMMENT ON VIEW summa._backlogs IS 'Internal: for each table, what its entry that is furthest behind has yet to fold in';

CREATE FUNCTION summa._readable_backlogs() RETURNS SETOF summa._backlogs
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
BEGIN
  IF summa._cache_obstacle() IS NULL THEN
    RETURN QUERY TABLE summa._backlogs;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._readable_backlogs() IS 'Internal: the same, or nothing where the cache cannot be read';

-- It reads the catalog and summa's own tables, and opens no table of a user.
CREATE VIEW summa.pending_changes AS
SELECT c.oid::regclass AS source, summa._is_maintained(c.oid) AS maintained,
       coalesce(b.entries, idle.zero) AS entries, coalesce(b.entries_behind, idle.zero) AS entries_behind,
       coalesce(b.statements, idle.zero) AS statements, coalesce(b.rows, idle.zero) AS rows, coalesce(b.bytes, idle.zero) AS bytes,
       clock_timestamp() - b.oldest AS age, NOT EXISTS (SELECT FROM summa._descendants(c.oid) member, summa._missing_triggers(member)) AS logging
FROM pg_class c LEFT JOIN summa._readable_backlogs() b ON b.relation = c.oid,
LATERAL (SELECT CASE WHEN b.relation IS NULL AND summa._cache_obstacle() IS NULL THEN 0 END) idle(zero)
WHERE c.oid IN (SELECT tgrelid FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) AND (NOT c.relispartition OR b.relation IS NOT NULL);
COMMENT ON VIEW summa.pending_changes IS 'For each tracked table, the changes that the entries of the cache have yet to fold in';
