-- Tracking: the triggers that write the change log.

-- A partition that is being detached is no longer read through its parent.
CREATE FUNCTION summa._descendants(root oid) RETURNS SETOF oid
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 2 SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE below(oid) AS (
      SELECT root UNION SELECT inhrelid FROM pg_inherits JOIN below ON inhparent = oid WHERE NOT inhdetachpending)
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

CREATE FUNCTION summa._maintain_setting() RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN coalesce(nullif(current_setting('summa.maintain', true), ''), 'on')::boolean;
EXCEPTION WHEN invalid_text_representation THEN
  RAISE invalid_parameter_value USING MESSAGE = 'parameter "summa.maintain" requires a Boolean value';
END
$$;
COMMENT ON FUNCTION summa._maintain_setting() IS 'Internal: the value of summa.maintain';

-- A trigger that only counts statements has an argument, which a dump keeps.
CREATE FUNCTION summa._is_maintained(target oid) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (SELECT bool_and(tgnargs = 0) FROM pg_trigger WHERE tgrelid = target AND tgfoid = 'summa._log_change'::regproc);
END
$$;
COMMENT ON FUNCTION summa._is_maintained(oid) IS 'Internal: whether a table''s writers may copy rows, or NULL if it is not tracked';

CREATE FUNCTION summa._has_foreign_rows(root oid) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN EXISTS (SELECT FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(root))) AND relkind = 'f');
COMMENT ON FUNCTION summa._has_foreign_rows(oid) IS 'Internal: whether a table is foreign, or has a foreign partition or child';

-- The setting tells the event trigger that this ALTER TABLE is not a user's.
CREATE FUNCTION summa._set_mode(target regclass, trigger name, mode "char") RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET summa._own_ddl = on
AS $$
BEGIN
  EXECUTE format('ALTER TABLE ONLY %s %s TRIGGER %I', target,
                 CASE mode WHEN 'A' THEN 'ENABLE ALWAYS' WHEN 'R' THEN 'ENABLE REPLICA' ELSE 'DISABLE' END, trigger);
END
$$;
COMMENT ON FUNCTION summa._set_mode(regclass, name, "char") IS 'Internal: says when a trigger fires';

-- PostgreSQL cannot fill a transition table from a foreign partition, and would fail the write.
CREATE FUNCTION summa._set_triggers(target regclass, maintain boolean, revive boolean) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  spools CONSTANT boolean := maintain AND NOT summa._has_foreign_rows(target);
  wanted record;
BEGIN
  FOR wanted IN
    SELECT w.*, coalesce(t.tgname, w.name) AS own_name, t.tgenabled,
           CASE WHEN t.tgenabled = 'D' AND NOT revive THEN t.tgenabled ELSE w.enabled END AS mode,
           t.tgtype = w.type AND t.tgattr = '' AND t.tgqual IS NULL AND (t.tgnargs = 0) = (maintain OR w.transitions IS NULL)
             AND (coalesce(t.tgoldtable, t.tgnewtable) IS NULL) = (NOT spools OR w.transitions IS NULL) AS fits
    FROM pg_class c, summa._triggers w
      LEFT JOIN pg_trigger t ON t.tgrelid = target AND t.tgfoid = w.function AND (t.tgtype = w.type OR t.tgname = w.name)
    WHERE c.oid = target AND (w.enabled = 'A' OR c.relkind <> 'p') AND (revive OR t.oid IS NOT NULL)
  LOOP
    CONTINUE WHEN wanted.fits AND wanted.tgenabled = wanted.mode;
    IF wanted.fits IS NOT TRUE THEN
      EXECUTE format('CREATE %s TRIGGER %I %s ON %s %s FOR EACH %s EXECUTE FUNCTION %s(%s)',
                     CASE WHEN wanted.tgenabled IS NOT NULL THEN 'OR REPLACE' END, wanted.own_name, wanted.events, target,
                     CASE WHEN spools THEN 'REFERENCING ' || wanted.transitions END,
                     CASE wanted.enabled WHEN 'A' THEN 'STATEMENT' ELSE 'ROW' END, wanted.function,
                     CASE WHEN NOT maintain AND wanted.transitions IS NOT NULL THEN quote_literal('count') END);
    END IF;
    PERFORM summa._set_mode(target, wanted.own_name, wanted.mode);
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._set_triggers(regclass, boolean, boolean) IS
  'Internal: puts one table''s triggers right; with revive, also those that are missing or disabled';

CREATE FUNCTION summa._track(source regclass, maintain boolean) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._require_owner(source), summa._require('maintain', maintain), summa._refuse_citus(source);
  -- Parents come first, in the order in which a writer locks them.
  PERFORM summa._set_triggers(member, maintain, true) FROM summa._descendants(source) member
  WHERE (SELECT relkind FROM pg_class WHERE oid = member) <> 'f';
  PERFORM summa._release(member) FROM summa._descendants(source) member WHERE NOT maintain;
END
$$;
COMMENT ON FUNCTION summa._track(regclass, boolean) IS 'Internal: gives a table and its partitions their triggers';

CREATE FUNCTION summa.track(source regclass, maintain boolean) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._track(source, maintain);
@errors@
END
$$;
COMMENT ON FUNCTION summa.track(regclass, boolean) IS
  'Lets the cache keep states of a table and its partitions. With maintain => false, writers copy no rows';

CREATE FUNCTION summa.track(source regclass) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._track(source, coalesce(summa._is_maintained(source), summa._maintain_setting()));
@errors@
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
@errors@
END
$$;
COMMENT ON FUNCTION summa.untrack(regclass) IS 'Stops tracking a table, and drops the states kept of it';
