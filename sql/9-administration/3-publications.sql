-- A publication FOR ALL TABLES takes every permanent table, and stops a subscriber that lacks one. A standby can read
-- only permanent tables. So the extension's tables are permanent until there is such a publication, and unlogged while
-- there is. Monitors and synopses must outlive a crash, so their tables stay permanent if there are any.

CREATE VIEW summa._tables(relation, part) AS
SELECT to_regclass('summa.' || name)::oid, part FROM (VALUES
  ('_change', 'cache'), ('_epoch', 'cache'), ('_all_watches', 'cache'), ('_all_deltas', 'cache'), ('_all_plans', 'cache'),
  ('_all_entries', 'cache'), ('_all_columns', 'cache'), ('_all_matrices', 'cache'), ('_all_admissions', 'cache'),
  ('_all_samples', 'cache'), ('_all_cells', 'cache'),
  ('_all_monitors', 'kept'), ('_all_results', 'kept'), ('_all_synopses', 'kept'),
  ('_dump', 'dump')) listed(name, part);
COMMENT ON VIEW summa._tables IS 'Internal: the tables that may be permanent; those of one part change together';

CREATE VIEW summa._unsettled AS
SELECT c.oid::regclass AS relation, t.part, c.relpersistence = 'p' AS permanent
FROM summa._tables t JOIN pg_class c ON c.oid = t.relation
WHERE (c.relpersistence = 'p') <> (NOT EXISTS (SELECT FROM pg_publication WHERE puballtables)
                                   OR t.part <> 'cache' AND EXISTS (SELECT FROM summa._anchors));
COMMENT ON VIEW summa._unsettled IS 'Internal: the tables that are permanent and should be unlogged, or the reverse';

-- It gives up all locks before a transaction that waits for one would look for a deadlock.
CREATE FUNCTION summa._lock_briefly(relations regclass[], attempts integer) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET lock_timeout = '50ms'
AS $$
BEGIN
  FOR attempt IN 1 .. attempts LOOP
    BEGIN
      EXECUTE 'LOCK TABLE ' || array_to_string(relations, ', ');
      RETURN true;
    EXCEPTION WHEN lock_not_available THEN
      PERFORM pg_sleep(0.02);
    END;
  END LOOP;
  RETURN false;
END
$$;
COMMENT ON FUNCTION summa._lock_briefly(regclass[], integer) IS 'Internal: locks all of some tables, or none';

-- A snapshot from before the lock may not show the latest anchor.
CREATE FUNCTION summa._settle(parts text[], attempts integer) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted text;
  statement text;
BEGIN
  FOREACH wanted IN ARRAY parts LOOP
    BEGIN
      CONTINUE WHEN (SELECT summa._lock_briefly(array_agg(relation), attempts) FROM summa._unsettled WHERE part = wanted) IS NOT TRUE;
      FOREACH statement IN ARRAY ARRAY(
        SELECT format('ALTER TABLE %s SET %s', relation, CASE WHEN permanent THEN 'UNLOGGED' ELSE 'LOGGED' END)
        FROM summa._unsettled
        WHERE part = wanted AND (part <> 'kept' OR NOT permanent OR current_setting('transaction_isolation') LIKE 'read %'
                                 OR pg_relation_size(relation) = 0))
      LOOP
        EXECUTE statement;
      END LOOP;
    EXCEPTION WHEN OTHERS THEN
      RAISE LOG 'summa could not change the persistence of its tables' USING DETAIL = SQLERRM;
    END;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._settle(text[], integer) IS 'Internal: makes tables permanent or unlogged, where that takes no long wait';

CREATE FUNCTION summa._warn_of_publication() RETURNS void
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_publication WHERE puballtables) THEN
    RAISE WARNING 'a publication of all tables includes those that hold monitors and synopses'
      USING DETAIL = 'A subscriber without the extension summa stops at their first change.',
            HINT = 'Create the extension on each subscriber, where it ignores these rows, or publish tables by name or by schema.';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._warn_of_publication() IS 'Internal: says what subscribers need while there are monitors or synopses';

CREATE FUNCTION summa._require_durable() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._settle('{kept}', 20);
  IF EXISTS (SELECT FROM summa._unsettled WHERE part = 'kept') THEN
    RAISE lock_not_available USING MESSAGE = 'could not make the tables of monitors and synopses permanent',
      DETAIL = 'Another transaction is using them.', HINT = 'Try again.';
  END IF;
  PERFORM summa._warn_of_publication();
END
$$;
COMMENT ON FUNCTION summa._require_durable() IS 'Internal: fails unless a new monitor or synopsis would outlive a crash';

-- What another server wrote here means nothing on this one: its OIDs name other tables and other roles.
CREATE FUNCTION summa._ignore_replicated() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN CASE WHEN current_setting('session_replication_role') <> 'replica' THEN coalesce(NEW, OLD) END;
END
$$;
COMMENT ON FUNCTION summa._ignore_replicated() IS 'Internal: drops a change that logical replication brings';

-- A table that is published all the same must have a replica identity, or no row could be deleted from it.
DO $$
DECLARE
  target regclass;
BEGIN
  FOR target IN SELECT relation FROM summa._tables WHERE part <> 'dump' LOOP
    EXECUTE format($sql$
      CREATE TRIGGER ignore_replicated BEFORE INSERT OR UPDATE OR DELETE ON %1$s FOR EACH ROW
        WHEN (pg_trigger_depth() = 0 AND current_query() IS NULL) EXECUTE FUNCTION summa._ignore_replicated();
      ALTER TABLE %1$s ENABLE REPLICA TRIGGER ignore_replicated
    $sql$, target);
    IF NOT EXISTS (SELECT FROM pg_index WHERE indrelid = target AND indisprimary) THEN
      EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', target);
    END IF;
  END LOOP;
END
$$;

-- The first row is written only now, so that no publication takes it.
SELECT summa._settle('{cache,kept,dump}', 1);
INSERT INTO summa._epoch DEFAULT VALUES;
