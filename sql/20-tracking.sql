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
AS $$
BEGIN
  IF current_setting('transaction_isolation') <> 'serializable' THEN
    WITH gone AS (
      DELETE FROM summa._change
      WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._change WHERE relation = target FOR UPDATE SKIP LOCKED))
      RETURNING weight)
    INSERT INTO summa._change SELECT target, sum(weight) FROM gone HAVING count(*) > 0;
  END IF;
EXCEPTION WHEN serialization_failure THEN
  -- Another transaction has compacted these rows since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._compact(oid) IS 'Internal: swaps a table''s log rows for one of the same weight';

CREATE FUNCTION summa._log_change() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  unused text;
BEGIN
  INSERT INTO summa._change VALUES (TG_RELID, 1);
  IF TG_LEVEL = 'STATEMENT' THEN
    unused := set_config('summa._writing', substr(current_setting('summa._writing', true), 2), true);
  END IF;
  -- Once in a transaction is enough, since nothing can remove its own dead rows before it ends.
  IF pg_current_xact_id()::text::bigint % 61 = 0 THEN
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
SET enable_seqscan = off SET enable_bitmapscan = off SET plan_cache_mode = force_generic_plan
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
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE above(oid) AS (
      SELECT summa._descendants(root) UNION SELECT inhparent FROM pg_inherits JOIN above ON inhrelid = oid)
    SELECT oid FROM above;
END
$$;
COMMENT ON FUNCTION summa._family(oid) IS 'Internal: the tables through which a table''s rows can be written';

-- summa_writing only counts the statements in progress, in its WHEN. summa_replicated serves logical replication,
-- which fires no statement trigger; a partitioned table holds no rows and needs none.
CREATE VIEW summa._triggers(name, type, enabled, definition) AS VALUES
  ('summa_changed'::name, 60, 'A'::"char", 'AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s FOR EACH STATEMENT'),
  ('summa_writing', 62, 'A', 'BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %s FOR EACH STATEMENT WHEN ('
     'set_config(''summa._writing'', concat(current_setting(''summa._writing'', true), ''.''), true) IS NULL)'),
  ('summa_replicated', 29, 'R', 'AFTER INSERT OR UPDATE OR DELETE ON %s FOR EACH ROW');
COMMENT ON VIEW summa._triggers IS 'Internal: the triggers of a tracked table';
GRANT SELECT ON summa._triggers TO PUBLIC;

CREATE FUNCTION summa._missing_triggers(target oid) RETURNS SETOF summa._triggers
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 1 SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN QUERY
    SELECT wanted.* FROM summa._triggers wanted, pg_class c
    WHERE c.oid = target AND (wanted.enabled = 'A' OR c.relkind <> 'p') AND NOT EXISTS (
      SELECT FROM pg_trigger t
      WHERE t.tgrelid = target AND t.tgfoid = 'summa._log_change'::regproc AND t.tgtype = wanted.type
        AND t.tgenabled = wanted.enabled AND t.tgattr = '' AND (t.tgqual IS NULL) = (wanted.name <> 'summa_writing'));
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

CREATE FUNCTION summa.track(source regclass) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  missing record;
BEGIN
  PERFORM summa._require_owner(source);
  FOR missing IN
    SELECT c.oid::regclass AS target, t.*,
           EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgname = t.name AND tgfoid = 'summa._log_change'::regproc) AS present
    FROM summa._descendants(source) member JOIN pg_class c ON c.oid = member, summa._missing_triggers(member) t
    WHERE c.relkind <> 'f'
    -- A parent that is complete would have the event trigger track its children, so those come first.
    ORDER BY (SELECT count(*) FROM summa._descendants(member))
  LOOP
    EXECUTE format('CREATE %s TRIGGER %I %s EXECUTE FUNCTION summa._log_change()',
                   CASE WHEN missing.present THEN 'OR REPLACE' END, missing.name, format(missing.definition, missing.target));
    EXECUTE format('ALTER TABLE ONLY %s ENABLE %s TRIGGER %I',
                   missing.target, CASE missing.enabled WHEN 'A' THEN 'ALWAYS' ELSE 'REPLICA' END, missing.name);
  END LOOP;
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
    WHERE tgrelid IN (SELECT summa._descendants(source)) AND tgfoid = 'summa._log_change'::regproc
  LOOP
    EXECUTE statement;
  END LOOP;
  PERFORM summa._forget(ARRAY(SELECT summa._descendants(source)));
END
$$;
COMMENT ON FUNCTION summa.untrack(regclass) IS 'Stops tracking a table, and drops the states kept of it';
