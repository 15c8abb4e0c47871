-- The update from 0.1.0, first part. It sets the old objects aside, so that this version's script can run after it. What
-- users may have built on stays in place, and that script replaces it: the public objects, and the functions that
-- triggers and views call.

DROP EVENT TRIGGER summa_after_drop;
DROP EVENT TRIGGER summa_after_inherit;

-- It holds no lock for long until it has them all, so that no user's transaction is taken for part of a deadlock.
DO $$
DECLARE
  patience CONSTANT text := current_setting('lock_timeout');
  deadline CONSTANT timestamptz := clock_timestamp() + nullif(patience, '0')::interval;
BEGIN
  LOOP
    BEGIN
      SET LOCAL lock_timeout = '30ms';
      EXECUTE (SELECT 'LOCK TABLE ' || string_agg(oid::regclass::text, ', ' ORDER BY relkind DESC, oid) FROM pg_class
               WHERE relnamespace = 'summa'::regnamespace AND relkind IN ('r', 'v') AND relname NOT IN ('_declared', 'aggregates', '_capturable')
                 AND EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = ('pg_class'::regclass, pg_class.oid, 'e')));
      EXIT;
    EXCEPTION WHEN lock_not_available THEN
      IF clock_timestamp() > deadline THEN
        RAISE;
      END IF;
      PERFORM pg_sleep(0.1);
    END;
  END LOOP;
  PERFORM set_config('lock_timeout', patience, true);
END
$$;

CREATE SCHEMA summa_0_1_0;
-- This takes it off the list of tables to dump.
ALTER EXTENSION summa DROP TABLE summa._dump;
ALTER EXTENSION summa ADD TABLE summa._dump;

DO $$
DECLARE
  object record;
  kept oid[] := ARRAY['summa'::regnamespace];
BEGIN
  FOR object IN
    WITH member AS (
      SELECT classid, objid FROM pg_depend WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'summa'))
    SELECT oid, CASE relkind WHEN 'c' THEN 'TYPE' ELSE 'TABLE' END AS kind, relname AS name, false AS used
    FROM pg_class WHERE ('pg_class'::regclass, oid) IN (TABLE member) OR relkind = 'c' AND ('pg_type'::regclass, reltype) IN (TABLE member)
    UNION ALL
    SELECT oid, 'ROUTINE', proname, EXISTS (
      SELECT FROM pg_depend d
      WHERE (d.refclassid, d.refobjid) = ('pg_proc'::regclass, p.oid) AND (d.classid, d.objid) NOT IN (TABLE member)
        AND NOT EXISTS (SELECT FROM pg_depend part WHERE (part.classid, part.objid) = (d.classid, d.objid) AND part.deptype IN ('a', 'i')
                        AND (part.refclassid, part.refobjid) IN (TABLE member)))
    FROM pg_proc p WHERE ('pg_proc'::regclass, oid) IN (TABLE member)
  LOOP
    IF NOT starts_with(object.name, '_') THEN
      kept := kept || object.oid;
    ELSIF NOT object.used THEN
      EXECUTE format('ALTER %s %s SET SCHEMA summa_0_1_0', object.kind,
                     CASE object.kind WHEN 'ROUTINE' THEN object.oid::regprocedure::text ELSE object.oid::regclass::text END);
    END IF;
  END LOOP;
  PERFORM set_config('summa._kept_objects', kept::text, true);
END
$$;
