-- What follows DDL. No answer depends on these triggers. They run as the extension's owner, since the role whose DDL it is
-- may have no right to anything here, and they give up where they would wait or fail. summa.repair does what they left.

CREATE FUNCTION summa._is_restoring() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN current_setting('check_function_bodies') = 'off'
            THEN current_setting('row_security') = 'off' OR (SELECT source = 'session' FROM pg_settings WHERE name = 'xmloption')
            ELSE false END;
COMMENT ON FUNCTION summa._is_restoring() IS 'Internal: whether the session has the settings of a script from pg_dump';

-- A script from pg_dump drops each anchor itself.
CREATE FUNCTION summa._drop_synopses_of(tables oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  anchors CONSTANT name[] := ARRAY(SELECT anchor FROM summa._all_synopses WHERE source = ANY (tables) FOR UPDATE SKIP LOCKED);
BEGIN
  IF anchors <> '{}' THEN
    PERFORM summa._remove_anchored(anchors);
    PERFORM summa._drop_anchor(anchor) FROM summa._anchors WHERE anchor = ANY (anchors) AND NOT summa._is_restoring();
  END IF;
END
$$;
COMMENT ON FUNCTION summa._drop_synopses_of(oid[]) IS 'Internal: drops the synopses of dropped tables';

CREATE FUNCTION summa._clean_up(tables oid[], aggregates text[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp @yielding@
AS $$
BEGIN
  PERFORM summa._forget(tables), summa._drop_synopses_of(tables);
  -- A script from pg_dump drops each part itself.
  IF NOT summa._is_restoring() THEN
    PERFORM summa._drop_leftovers(unnest(aggregates), summa._session_role());
    PERFORM summa._drop_emptied_views();
  END IF;
EXCEPTION WHEN OTHERS THEN
  RAISE LOG 'summa could not clean up after a drop' USING DETAIL = SQLERRM;
END
$$;
COMMENT ON FUNCTION summa._clean_up(oid[], text[]) IS 'Internal: removes what served some tables, and the aggregates of some schemas';

-- Dropping an anchor waits for a monitor that is running, as dropping a table waits for its readers.
CREATE FUNCTION summa._after_drop() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._clean_up(array_agg(objid) FILTER (WHERE object_type = 'table'),
                          array_agg(DISTINCT schema_name) FILTER (WHERE object_type = 'aggregate')),
          summa._remove_anchored(array_agg(object_name) FILTER (WHERE object_type = 'server' AND starts_with(object_name, 'summa_')))
  FROM pg_event_trigger_dropped_objects();
END
$$;
COMMENT ON FUNCTION summa._after_drop() IS 'Internal: removes what served a dropped table, aggregate or anchor';

-- A script from pg_dump attaches partitions first, and creates their triggers itself.
CREATE FUNCTION summa._track_children(altered oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp @yielding@
AS $$
BEGIN
  PERFORM summa.track(c.oid, summa._is_maintained(i.inhparent))
  FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid
  WHERE (i.inhrelid = ANY (altered) OR i.inhparent = ANY (altered)) AND age(i.xmin) <= 0 AND NOT i.inhdetachpending
    AND c.relkind IN ('r', 'p') AND summa._is_maintained(c.oid) IS NULL AND summa._is_maintained(i.inhparent) IS NOT NULL
    AND NOT summa._is_restoring();
EXCEPTION WHEN OTHERS THEN
  RAISE WARNING 'summa could not track a new partition or child, so its parent is not cached'
    USING DETAIL = SQLERRM, HINT = 'Run summa.track on the parent.';
END
$$;
COMMENT ON FUNCTION summa._track_children(oid[]) IS 'Internal: tracks a new partition or child of a tracked table';

-- ENABLE TRIGGER ALL puts every trigger in the default mode, in which replication would bypass it. Only a command that has
-- just changed a trigger is followed, since it holds the lock that this takes. The parents of a foreign table must give up
-- their transition tables, or no write would reach it. So that may take a wait, and the command fails if it does.
CREATE FUNCTION summa._after_alter() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  altered oid[];
  family oid[];
  foreign_parents oid[];
BEGIN
  IF current_setting('summa._own_ddl', true) = 'on' THEN
    RETURN;
  END IF;
  altered := ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass);
  family := ARRAY(SELECT summa._family(unnest(altered)));
  IF EXISTS (SELECT FROM pg_trigger WHERE tgrelid = ANY (family)) THEN
    foreign_parents := ARRAY(SELECT summa._family(oid) FROM pg_class WHERE oid = ANY (family) AND relkind = 'f');
    PERFORM summa._set_triggers(tgrelid, summa._is_maintained(tgrelid), false) FROM (
      SELECT DISTINCT tgrelid FROM pg_trigger t JOIN summa._triggers w ON (w.function, w.type) = (t.tgfoid, t.tgtype)
      WHERE tgrelid = ANY (family) AND (tgenabled NOT IN ('D', w.enabled) AND age(t.xmin) <= 0
                                        OR tgrelid = ANY (foreign_parents) AND coalesce(tgoldtable, tgnewtable) IS NOT NULL)) wrong;
    PERFORM summa._set_own_modes(altered), summa._track_children(altered);
  END IF;
  IF TG_TAG LIKE 'ALTER %' AND NOT summa._is_restoring() THEN
    PERFORM summa._drop_emptied_views();
  END IF;
EXCEPTION WHEN OTHERS THEN
  IF foreign_parents <> '{}' THEN
    RAISE;
  END IF;
  RAISE WARNING 'summa could not follow %', TG_TAG USING DETAIL = SQLERRM, HINT = 'Run summa.doctor().';
END
$$;
COMMENT ON FUNCTION summa._after_alter() IS 'Internal: keeps the triggers of tracked tables and of their families right';

-- pg_restore --disable-triggers would let the dumped monitors stay in summa._dump.
CREATE FUNCTION summa._set_own_modes(relations oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._set_mode(tgrelid, tgname, mode)
  FROM pg_trigger JOIN (VALUES ('summa._restore'::regproc, 'A'::"char"), ('summa._ignore_replicated', 'R')) own(function, mode) ON tgfoid = function
  WHERE tgrelid = ANY (relations) AND tgenabled <> mode;
END
$$;
COMMENT ON FUNCTION summa._set_own_modes(oid[]) IS 'Internal: enables the triggers on the extension''s own tables again';

-- DROP OWNED does not say whose privileges it took.
CREATE FUNCTION summa._remove_unreadable() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp @yielding@
AS $$
BEGIN
  PERFORM summa._remove_rows(ARRAY(
    SELECT ctid FROM summa._all_entries
    WHERE NOT EXISTS (SELECT FROM unnest(tables) source WHERE has_any_column_privilege(owner, source, 'SELECT'))));
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._remove_unreadable() IS 'Internal: removes the entries whose owners can no longer read their tables';

-- A new anchor must not come into what an earlier one of its name has left.
CREATE FUNCTION summa._after_ownership() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  anchors CONSTANT name[] := ARRAY(
    SELECT anchor FROM pg_event_trigger_ddl_commands() c JOIN pg_foreign_server s ON s.oid = c.objid JOIN summa._anchors ON anchor = s.srvname
    WHERE c.classid = 'pg_foreign_server'::regclass);
  anchored name[];
BEGIN
  IF TG_TAG = 'CREATE SERVER' AND anchors <> '{}' THEN
    PERFORM summa._remove_anchored(anchors), summa._settle('{kept,dump}', 3);
  ELSIF TG_TAG = 'ALTER SERVER' AND anchors <> '{}' THEN
    -- The name is all that ties an anchor to its rows.
    anchored := ARRAY(SELECT anchor FROM summa._all_monitors UNION ALL SELECT anchor FROM summa._all_synopses);
    IF NOT anchors <@ anchored AND NOT anchored <@ ARRAY(SELECT anchor FROM summa._anchors) THEN
      RAISE feature_not_supported USING MESSAGE = 'cannot rename the server that stands for a monitor or a synopsis';
    END IF;
  ELSIF TG_TAG = 'DROP OWNED' AND summa._may_write() THEN
    PERFORM summa._remove_unreadable(), summa._sweep();
  END IF;
END
$$;
COMMENT ON FUNCTION summa._after_ownership() IS 'Internal: follows a new or renamed anchor, and DROP OWNED';

CREATE FUNCTION summa._after_publication() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._settle('{cache,kept,dump}', 3);
  IF EXISTS (SELECT FROM summa._unsettled WHERE permanent) THEN
    RAISE WARNING 'a publication of all tables includes those of summa, which were in use'
      USING HINT = 'Run SELECT summa.repair() before you subscribe.';
  ELSIF TG_TAG = 'CREATE PUBLICATION' AND EXISTS (SELECT FROM summa._anchors) THEN
    PERFORM summa._warn_of_publication();
  END IF;
END
$$;
COMMENT ON FUNCTION summa._after_publication() IS 'Internal: keeps the extension''s tables out of a publication of all tables';

-- This one reads a user's SQL again, so it runs as that user.
CREATE FUNCTION summa._after_view() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_class WHERE relname ~ '^_summa_view_') THEN
    PERFORM summa._convert_view(view, hidden) FROM summa._old_views
    WHERE ARRAY[view, hidden] && ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands());
  END IF;
EXCEPTION WHEN OTHERS THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._after_view() IS 'Internal: converts a view of version 0.1.0 that a dump has brought';

DO $$
DECLARE
  trigger record;
BEGIN
  FOR trigger IN VALUES
    ('drop', 'sql_drop', 'Removes what served a dropped table, aggregate, monitor or synopsis'),
    ('alter', $tags$ddl_command_end WHEN TAG IN
      ('CREATE TABLE', 'ALTER TABLE', 'CREATE FOREIGN TABLE', 'ALTER FOREIGN TABLE', 'CREATE SCHEMA', 'ALTER VIEW')$tags$,
     'Tracks new partitions, and keeps the triggers of tracked tables right'),
    ('ownership', $tags$ddl_command_end WHEN TAG IN ('CREATE SERVER', 'ALTER SERVER', 'DROP OWNED')$tags$,
     'Keeps monitors and synopses with their owners, and removes what a role has left'),
    ('publication', $tags$ddl_command_end WHEN TAG IN ('CREATE PUBLICATION', 'DROP PUBLICATION')$tags$,
     'Keeps the tables of summa out of a publication of all tables'),
    ('view', $tags$ddl_command_end WHEN TAG IN ('CREATE VIEW')$tags$, 'Converts the views of version 0.1.0 in a dump')
  LOOP
    EXECUTE format($sql$
      CREATE EVENT TRIGGER summa_after_%1$s ON %2$s EXECUTE FUNCTION summa._after_%1$s();
      ALTER EVENT TRIGGER summa_after_%1$s ENABLE ALWAYS;
      COMMENT ON EVENT TRIGGER summa_after_%1$s IS %3$L
    $sql$, trigger.column1, trigger.column2, trigger.column3);
  END LOOP;
END
$$;
