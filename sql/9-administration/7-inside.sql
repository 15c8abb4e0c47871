-- The native library must leave alone the queries that summa itself builds, such as a fill or a query as it is written. So
-- each function that runs a text says that it is summa's. Triggers read no tracked table, and are spared the setting.
DO $$
DECLARE
  function regprocedure;
BEGIN
  FOR function IN
    SELECT oid FROM pg_proc p
    WHERE pronamespace = 'summa'::regnamespace AND prosrc ~ E'\\mEXECUTE\\M[^'']' AND prorettype <> 'trigger'::regtype
      AND EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = ('pg_proc'::regclass, p.oid, 'e'))
  LOOP
    EXECUTE format('ALTER FUNCTION %s SET summa._inside = on', function);
  END LOOP;
END
$$;
