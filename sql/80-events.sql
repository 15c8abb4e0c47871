-- What follows DDL: parts go with the object that they serve, and a new partition is tracked as its parent is. No answer
-- depends on these triggers.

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
  -- A script from pg_dump, which sets these two, drops each part itself.
  IF current_setting('check_function_bodies') = 'off' AND current_setting('row_security') = 'off' THEN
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
BEGIN
  -- Only this transaction's new children: a restore attaches partitions first, and creates their triggers itself.
  PERFORM summa.track(i.inhrelid)
  FROM pg_inherits i JOIN pg_class child ON child.oid = i.inhrelid
  WHERE EXISTS (SELECT FROM pg_event_trigger_ddl_commands() c WHERE c.objid IN (i.inhrelid, i.inhparent))
    AND age(i.xmin) <= 0 AND child.relkind IN ('r', 'p') AND pg_has_role(child.relowner, 'USAGE')
    AND current_setting('row_security') = 'on'
    AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = child.oid AND tgfoid = 'summa._log_change'::regproc)
    AND NOT EXISTS (SELECT FROM summa._missing_triggers(i.inhparent));
END
$$;
COMMENT ON FUNCTION summa._after_inherit() IS 'Internal: tracks a new partition or child of a tracked table';

CREATE EVENT TRIGGER summa_after_inherit ON ddl_command_end WHEN TAG IN ('CREATE TABLE', 'ALTER TABLE')
EXECUTE FUNCTION summa._after_inherit();
COMMENT ON EVENT TRIGGER summa_after_inherit IS 'Tracks a new partition or child of a tracked table';
