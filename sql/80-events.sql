-- What follows DDL: parts go with the object that they serve, and a new partition is tracked as its parent is. No answer
-- depends on these triggers.

CREATE FUNCTION summa._is_restoring() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('check_function_bodies') = 'off' AND current_setting('row_security') = 'off';
COMMENT ON FUNCTION summa._is_restoring() IS 'Internal: whether the session has the settings of a script from pg_dump';

CREATE FUNCTION summa._after_drop() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  tables oid[];
  aggregates text[];
  views text[];
  plain regclass;
BEGIN
  SELECT array_agg(objid) FILTER (WHERE object_type = 'table' AND NOT is_temporary),
         array_agg(DISTINCT schema_name) FILTER (WHERE object_type = 'aggregate'),
         array_agg(DISTINCT schema_name) FILTER (WHERE object_type = 'view')
  INTO tables, aggregates, views FROM pg_event_trigger_dropped_objects();
  PERFORM summa._forget(tables);
  IF tables IS NOT NULL THEN
    PERFORM summa._sweep_synopses();
  END IF;
  -- A script from pg_dump drops each part itself.
  IF summa._is_restoring() THEN
    RETURN;
  END IF;
  PERFORM summa._drop_leftovers(unnest(aggregates));
  FOR plain IN
    SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname ~ '^_summa_view_[0-9]+_' AND c.relkind = 'v' AND n.nspname = ANY (views)
      AND pg_has_role(c.relowner, 'USAGE') AND has_schema_privilege(n.oid, 'USAGE')
      AND NOT EXISTS (SELECT FROM pg_depend d JOIN pg_rewrite r ON r.oid = d.objid
                      WHERE d.refclassid = 'pg_class'::regclass AND d.refobjid = c.oid
                        AND d.classid = 'pg_rewrite'::regclass AND r.ev_class <> c.oid)
  LOOP
    -- Dropping one fires this trigger again, which drops the others.
    EXECUTE format('DROP VIEW %s', plain);
    EXIT;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._after_drop() IS 'Internal: removes what served a dropped table, aggregate or view';

CREATE EVENT TRIGGER summa_after_drop ON sql_drop EXECUTE FUNCTION summa._after_drop();
COMMENT ON EVENT TRIGGER summa_after_drop IS 'Removes what served a dropped table, aggregate or view';

CREATE FUNCTION summa._after_inherit() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  altered CONSTANT oid[] := ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass);
  child record;
BEGIN
  -- A script from pg_dump attaches partitions first, and creates their triggers itself.
  IF summa._is_restoring() THEN
    RETURN;
  END IF;
  FOR child IN
    SELECT c.oid, c.relkind FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid
    WHERE (i.inhrelid = ANY (altered) OR i.inhparent = ANY (altered)) AND age(i.xmin) <= 0
      AND pg_has_role(c.relowner, 'USAGE') AND c.relkind IN ('r', 'p', 'f')
      AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgfoid IN (SELECT function FROM summa._triggers))
      AND NOT EXISTS (SELECT FROM summa._missing_triggers(i.inhparent))
  LOOP
    IF child.relkind <> 'f' THEN
      PERFORM summa.track(child.oid);
    END IF;
    -- The parents of a foreign table must give up their transition tables.
    PERFORM summa._add_triggers(parent.oid) FROM pg_class parent
    WHERE parent.oid = ANY (ARRAY(SELECT summa._family(child.oid))) AND pg_has_role(parent.relowner, 'USAGE')
      AND NOT EXISTS (SELECT FROM summa._missing_triggers(parent.oid));
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._after_inherit() IS 'Internal: tracks a new partition or child of a tracked table';

CREATE EVENT TRIGGER summa_after_inherit ON ddl_command_end
WHEN TAG IN ('CREATE TABLE', 'ALTER TABLE', 'CREATE FOREIGN TABLE', 'ALTER FOREIGN TABLE')
EXECUTE FUNCTION summa._after_inherit();
COMMENT ON EVENT TRIGGER summa_after_inherit IS 'Tracks a new partition or child of a tracked table';
