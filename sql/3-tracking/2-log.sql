-- The change log. Each statement that writes a tracked table appends a row of weight 1, and a table's version is the
-- weight that a snapshot sees. Whoever sees an entry also sees every write that its scan saw, so equal weights mean equal
-- writes. The trigger functions run as the extension's owner, so that a writer needs no privilege for them.
--
-- The native library stands in for summa._begin_write, summa._log_change and summa._version. It knows the columns of the
-- log, the watches and the deltas by position: native/log_tables.h lists them.

CREATE TABLE summa._change (
  relation oid NOT NULL,
  weight bigint NOT NULL,
  writer bigint NOT NULL DEFAULT pg_current_xact_id()::text::bigint, -- or for a signpost, its horizon with a minus sign
  open bigint[]                                                      -- for a signpost, the earlier writers that still count
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
CREATE INDEX ON summa._change (relation, writer);
COMMENT ON TABLE summa._change IS 'Internal: the change log of the tracked tables';

-- An old snapshot keeps compacted rows from being vacuumed, and every reader would walk them. So each compaction leaves
-- a signpost: whoever sees it sees no row of a writer before its horizon, other than those that it lists as open.
CREATE FUNCTION summa._log_rows(target oid) RETURNS TABLE (place tid, writer bigint, weight bigint)
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
BEGIN ATOMIC
  SELECT live.* FROM (SELECT) one
  LEFT JOIN (SELECT -c.writer AS horizon, c.open FROM summa._change c WHERE c.relation = target AND c.writer < 0 ORDER BY c.writer LIMIT 1) signpost ON true,
  LATERAL (SELECT c.ctid, c.writer, c.weight FROM summa._change c WHERE c.relation = target AND c.writer >= coalesce(signpost.horizon, 0)
           UNION ALL
           SELECT listed.* FROM unnest(signpost.open) unfinished,
           LATERAL (SELECT c.ctid, c.writer, c.weight FROM summa._change c WHERE c.relation = target AND c.writer = unfinished OFFSET 0) listed
           OFFSET 0) live;
END;
COMMENT ON FUNCTION summa._log_rows(oid) IS 'Internal: the rows of a table''s log that count; only the extension''s owner can run it';

-- A serializable transaction must not read the log, which would put it in conflict with every other writer.
CREATE FUNCTION summa._compact(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  IF summa._may_write() THEN
    WITH seen AS MATERIALIZED (SELECT * FROM summa._log_rows(target)),
    gone AS (
      DELETE FROM summa._change WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM summa._change
        WHERE (SELECT count(*) > 1 FROM seen) AND ctid = ANY (ARRAY(
          SELECT place FROM seen UNION ALL SELECT ctid FROM summa._change WHERE relation = target AND writer < 0))
        FOR UPDATE SKIP LOCKED))
      RETURNING ctid AS place, weight),
    present(own, horizon) AS (SELECT pg_current_xact_id()::text::bigint, pg_snapshot_xmax(pg_current_snapshot())::text::bigint FROM gone LIMIT 1)
    INSERT INTO summa._change
    SELECT target, (SELECT sum(weight) FROM gone), own, NULL FROM present
    UNION ALL
    SELECT target, 0, -horizon, ARRAY(
      SELECT writer FROM (SELECT own UNION SELECT pg_snapshot_xip(pg_current_snapshot())::text::bigint
                          UNION SELECT writer FROM seen WHERE place NOT IN (SELECT place FROM gone)) unfinished(writer)
      WHERE writer < horizon)
    FROM present;
    PERFORM summa._release(target);
    IF EXISTS (SELECT FROM summa._all_deltas WHERE relation = target) THEN
      PERFORM summa._compact_deltas(target);
    END IF;
  END IF;
EXCEPTION WHEN serialization_failure THEN
  -- Another transaction has compacted these rows since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._compact(oid) IS 'Internal: swaps a table''s log rows for one of the same weight';

-- summa._writing holds a mark for each statement that is writing a tracked table.
CREATE FUNCTION summa._begin_write() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  unused CONSTANT text := set_config('summa._writing', concat(current_setting('summa._writing', true), '.'), true);
BEGIN
  IF TG_OP = 'UPDATE' AND pg_relation_filenode(TG_RELID) IS NULL THEN
    PERFORM summa._begin_update(TG_RELID);
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._begin_write() IS 'Internal: notes that a statement has begun to write a tracked table';

-- Only this function can see the transition tables, so it runs the statement that captures them.
CREATE FUNCTION summa._log_change() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET enable_seqscan = off
AS $$
DECLARE
  unused text;
  watched boolean;
  capture record;
  query text;
  cells text[];
  footprint jsonb;
BEGIN
  IF TG_LEVEL = 'STATEMENT' THEN
    unused := set_config('summa._writing', substr(current_setting('summa._writing', true), 2), true);
  ELSIF current_setting('summa._writing', true) <> '' AND current_query() IS NOT NULL THEN
    -- A client's statement in replica mode is logged once, by its statement trigger.
    RETURN NULL;
  END IF;
  IF current_setting('transaction_read_only') = 'on' THEN
    -- The table is temporary, and so is never cached.
    RETURN NULL;
  END IF;
  INSERT INTO summa._change VALUES (TG_RELID, 1)
  RETURNING EXISTS (SELECT FROM summa._all_watches WHERE relation = TG_RELID) INTO watched;
  IF TG_OP = 'TRUNCATE' THEN
    PERFORM summa._erase(ARRAY[TG_RELID]);
  ELSIF watched THEN
    capture := summa._capture(TG_RELID, TG_NAME);
    FOREACH query IN ARRAY coalesce(capture.queries, '{}') LOOP
      BEGIN
        EXECUTE query INTO cells;
      EXCEPTION WHEN program_limit_exceeded OR insufficient_resources THEN
        NULL;
      END;
      EXIT WHEN cells IS NOT NULL;
    END LOOP;
    IF TG_OP = 'UPDATE' AND pg_relation_filenode(TG_RELID) IS NULL THEN
      cells := CASE WHEN summa._end_update(TG_RELID, cells[1]) THEN cells END;
    ELSIF cells IS NULL AND capture.queries IS NOT NULL THEN
      BEGIN
        EXECUTE coalesce(summa._footprint_query(TG_RELID, TG_NAME), 'SELECT NULL') INTO footprint;
      EXCEPTION WHEN program_limit_exceeded OR insufficient_resources THEN
        NULL;
      END;
    END IF;
    unused := summa._keep_delta(TG_RELID, capture.columns, capture.readers, cells, footprint);
  END IF;
  -- Once in a transaction is enough, since nothing can remove its own dead rows before it ends.
  IF pg_current_xact_id()::text::bigint % 127 = 0 THEN
    IF strpos(concat(current_setting('summa._compacted', true)), format('<%s>', TG_RELID)) = 0 THEN
      unused := set_config('summa._compacted', format('%s<%s>', current_setting('summa._compacted', true), TG_RELID), true);
      PERFORM summa._compact(TG_RELID), summa._sweep();
    END IF;
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._log_change() IS 'Internal: the trigger function of a tracked table';

-- Logical replication fires no statement trigger, and so leaves no mark. Its worker has no query of a client.
-- The function is VOLATILE, as current_query is, so that PostgreSQL inlines it.
CREATE FUNCTION summa._is_writing() RETURNS boolean
LANGUAGE sql VOLATILE PARALLEL RESTRICTED
RETURN coalesce(current_setting('summa._writing', true), '') <> ''
    OR current_setting('session_replication_role') = 'replica' AND (pg_trigger_depth() > 0 OR current_query() IS NULL);
COMMENT ON FUNCTION summa._is_writing() IS 'Internal: whether some rows of a write may be visible, and its log row not yet';

CREATE FUNCTION summa._version(tables oid[]) RETURNS numeric
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  version numeric := 0;
  target oid;
  signpost record;
  unfinished bigint;
BEGIN
  IF summa._is_writing() OR pg_is_in_recovery() AND NOT summa._is_readable() THEN
    RETURN NULL;
  END IF;
  -- This is summa._log_rows in steps, which start up faster.
  FOREACH target IN ARRAY tables LOOP
    SELECT -writer AS horizon, open INTO signpost FROM summa._change WHERE relation = target AND writer < 0 ORDER BY writer LIMIT 1;
    version := version + (SELECT coalesce(sum(weight), 0) FROM summa._change WHERE relation = target AND writer >= coalesce(signpost.horizon, 0));
    FOREACH unfinished IN ARRAY coalesce(signpost.open, '{}') LOOP
      version := version + (SELECT coalesce(sum(weight), 0) FROM summa._change WHERE relation = target AND writer = unfinished);
    END LOOP;
  END LOOP;
  RETURN (SELECT version FROM summa._epoch LIMIT 1);
END
$$;
COMMENT ON FUNCTION summa._version(oid[]) IS 'Internal: the version of some tables as the caller''s snapshot sees it, if it has one';
