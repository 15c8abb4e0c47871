-- Tracking. Each statement that writes a tracked table appends a row of weight 1 to the change log, and a table's
-- version is the weight that a snapshot sees. Whoever sees an entry also sees every write that its scan saw, so equal
-- weights mean equal writes.

CREATE TABLE summa._change (relation oid NOT NULL, weight bigint NOT NULL)
WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
CREATE INDEX ON summa._change (relation);
COMMENT ON TABLE summa._change IS 'Internal: the change log of the tracked tables';
-- A publication FOR ALL TABLES would otherwise refuse every delete from it, and with that the user's write.
ALTER TABLE summa._change REPLICA IDENTITY FULL;

-- A serializable transaction must not read the log, which would put it in conflict with every other writer.
CREATE FUNCTION summa._compact(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  IF current_setting('transaction_isolation') <> 'serializable' THEN
    WITH gone AS (
      DELETE FROM summa._change
      WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._change WHERE relation = target FOR UPDATE SKIP LOCKED))
      RETURNING weight)
    INSERT INTO summa._change SELECT target, sum(weight) FROM gone HAVING count(*) > 0;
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
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE
AS $$
DECLARE
  unused CONSTANT pg_catalog.text :=
    pg_catalog.set_config('summa._writing', pg_catalog.concat(pg_catalog.current_setting('summa._writing', true), '.'), true);
BEGIN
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
  cells text[];
BEGIN
  INSERT INTO summa._change VALUES (TG_RELID, 1)
  RETURNING EXISTS (SELECT FROM summa._all_watches WHERE relation = TG_RELID) INTO watched;
  IF TG_LEVEL = 'STATEMENT' THEN
    unused := set_config('summa._writing', substr(current_setting('summa._writing', true), 2), true);
  END IF;
  IF watched THEN
    capture := summa._capture(TG_RELID, TG_NAME);
    IF capture.query IS NOT NULL THEN
      BEGIN
        EXECUTE capture.query INTO cells;
      EXCEPTION WHEN program_limit_exceeded OR out_of_memory THEN
        NULL;
      END;
      unused := summa._keep_delta(TG_RELID, capture.columns, capture.readers, cells);
    END IF;
  END IF;
  -- Once in a transaction is enough, since nothing can remove its own dead rows before it ends.
  IF pg_current_xact_id()::text::bigint % 127 = 0 THEN
    IF strpos(concat(current_setting('summa._compacted', true)), format('<%s>', TG_RELID)) = 0 THEN
      unused := set_config('summa._compacted', format('%s<%s>', current_setting('summa._compacted', true), TG_RELID), true);
      PERFORM summa._compact(TG_RELID);
    END IF;
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._log_change() IS 'Internal: the trigger function of a tracked table';

-- In the middle of a writing statement, some of its rows are visible and its log row is not: there is no version.
CREATE FUNCTION summa._version(tables oid[]) RETURNS numeric
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  IF current_setting('summa._writing', true) <> '' THEN
    RETURN NULL;
  END IF;
  RETURN (SELECT coalesce(sum(weight), 0) FROM summa._change WHERE relation = ANY (tables));
END
$$;
COMMENT ON FUNCTION summa._version(oid[]) IS 'Internal: the version of some tables, as the caller''s snapshot sees it';

CREATE FUNCTION summa._descendants(root oid) RETURNS SETOF oid
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 2 SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE below(oid) AS (SELECT root UNION SELECT inhrelid FROM pg_inherits JOIN below ON inhparent = oid)
    SELECT oid FROM below;
END
$$;
COMMENT ON FUNCTION summa._descendants(oid) IS 'Internal: a table with its partitions or children, at any depth';

-- Statement triggers fire only on the table that a statement names, which may be any of these.
CREATE FUNCTION summa._family(root oid) RETURNS SETOF oid
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 2 SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE above(oid) AS (
      SELECT summa._descendants(root) UNION SELECT inhparent FROM pg_inherits JOIN above ON inhrelid = oid)
    SELECT oid FROM above;
END
$$;
COMMENT ON FUNCTION summa._family(oid) IS 'Internal: the tables through which a table''s rows can be written';

-- summa_replicated serves logical replication, which fires no statement trigger; a partitioned table holds no rows and
-- needs none.
CREATE VIEW summa._triggers(name, type, enabled, function, events, transitions) AS VALUES
  ('summa_writing'::name, 62, 'A'::"char", 'summa._begin_write'::regproc, 'BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE', NULL),
  ('summa_inserted', 4, 'A', 'summa._log_change', 'AFTER INSERT', 'NEW TABLE summa_new'),
  ('summa_updated', 16, 'A', 'summa._log_change', 'AFTER UPDATE', 'OLD TABLE summa_old NEW TABLE summa_new'),
  ('summa_deleted', 8, 'A', 'summa._log_change', 'AFTER DELETE', 'OLD TABLE summa_old'),
  ('summa_truncated', 32, 'A', 'summa._log_change', 'AFTER TRUNCATE', NULL),
  ('summa_replicated', 29, 'R', 'summa._log_change', 'AFTER INSERT OR UPDATE OR DELETE', NULL);
COMMENT ON VIEW summa._triggers IS 'Internal: the triggers of a tracked table';
GRANT SELECT ON summa._triggers TO PUBLIC;

CREATE FUNCTION summa._missing_triggers(target oid) RETURNS SETOF summa._triggers
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 1
SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN QUERY
    SELECT wanted.* FROM summa._triggers wanted, pg_class c
    WHERE c.oid = target AND (wanted.enabled = 'A' OR c.relkind <> 'p') AND NOT EXISTS (
      SELECT FROM pg_trigger t
      WHERE t.tgrelid = target AND t.tgfoid = wanted.function AND t.tgtype = wanted.type
        AND t.tgenabled = wanted.enabled AND t.tgattr = '' AND t.tgqual IS NULL);
END
$$;
COMMENT ON FUNCTION summa._missing_triggers(oid) IS 'Internal: the triggers that a table lacks, or has disabled';

CREATE FUNCTION summa._require_owner(source regclass) RETURNS void
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  relation CONSTANT pg_class := (SELECT c FROM pg_class c WHERE oid = summa._require('source', source));
BEGIN
  IF relation.oid IS NULL THEN
    RAISE undefined_table USING MESSAGE = format('relation with OID %s does not exist', source);
  ELSIF relation.relkind NOT IN ('r', 'p') OR relation.relnamespace = 'summa'::regnamespace THEN
    RAISE wrong_object_type USING MESSAGE = format('"%s" is not a table that can be tracked', relation.relname),
      HINT = 'Track ordinary or partitioned tables. A view is cached when the tables beneath it are tracked.';
  ELSIF NOT pg_has_role(relation.relowner, 'USAGE') THEN
    RAISE insufficient_privilege USING MESSAGE = format('must be owner of table %s', relation.relname);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._require_owner(regclass) IS 'Internal: refuses anything but a table of the caller';

-- PostgreSQL cannot fill a transition table from a foreign partition, and would fail the write.
CREATE FUNCTION summa._add_triggers(target regclass) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  local CONSTANT boolean :=
    NOT EXISTS (SELECT FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(target))) AND relkind = 'f');
  wanted record;
BEGIN
  FOR wanted IN
    SELECT w.*, t.oid IS NOT NULL AS present
    FROM summa._triggers w LEFT JOIN pg_trigger t ON (t.tgrelid, t.tgname, t.tgfoid) = (target, w.name, w.function)
    WHERE w.name IN (SELECT name FROM summa._missing_triggers(target))
       OR (NOT local AND coalesce(t.tgoldtable, t.tgnewtable) IS NOT NULL)
  LOOP
    EXECUTE format('CREATE %s TRIGGER %I %s ON %s %s FOR EACH %s EXECUTE FUNCTION %s()',
                   CASE WHEN wanted.present THEN 'OR REPLACE' END, wanted.name, wanted.events, target,
                   CASE WHEN local THEN 'REFERENCING ' || wanted.transitions END,
                   CASE wanted.enabled WHEN 'A' THEN 'STATEMENT' ELSE 'ROW' END, wanted.function);
    EXECUTE format('ALTER TABLE ONLY %s ENABLE %s TRIGGER %I',
                   target, CASE wanted.enabled WHEN 'A' THEN 'ALWAYS' ELSE 'REPLICA' END, wanted.name);
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._add_triggers(regclass) IS 'Internal: gives one table the triggers that it lacks';

CREATE FUNCTION summa.track(source regclass) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._require_owner(source);
  -- Parents come first, in the order in which a writer locks them.
  PERFORM summa._add_triggers(member) FROM summa._descendants(source) member
  WHERE (SELECT relkind FROM pg_class WHERE oid = member) <> 'f';
END
$$;
COMMENT ON FUNCTION summa.track(regclass) IS 'Lets the cache keep states of a table and its partitions; only its owner may';

CREATE FUNCTION summa.untrack(source regclass) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  statement text;
BEGIN
  PERFORM summa._require_owner(source);
  FOR statement IN
    SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass) FROM pg_trigger
    WHERE tgrelid IN (SELECT summa._descendants(source)) AND tgfoid IN (SELECT function FROM summa._triggers)
  LOOP
    EXECUTE statement;
  END LOOP;
  PERFORM summa._forget(ARRAY(SELECT summa._descendants(source)));
END
$$;
COMMENT ON FUNCTION summa.untrack(regclass) IS 'Stops tracking a table, and drops the states kept of it';
