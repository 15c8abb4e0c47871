-- Citus repeats DDL on its workers, after creating there all that the new object depends on. What these functions create
-- depends on summa, or is rolled back at once, so it stays on this server. And a plan that is only weighed must ask no worker.
DO $$
DECLARE
  function record;
BEGIN
  FOR function IN
    SELECT p.oid::regprocedure AS name, setting
    FROM pg_proc p JOIN (VALUES
      ('citus.enable_ddl_propagation', '{_lend_view,create_view,_create_anchor,_restore_anchor,_run_monitors_of}'::name[]),
      ('citus.explain_distributed_queries', '{_estimate,_citus_refusal,_bind_by_plan}')) own(setting, names) ON proname = ANY (names)
    WHERE pronamespace = 'summa'::regnamespace
  LOOP
    EXECUTE format('ALTER FUNCTION %s SET %s = off', function.name, function.setting);
  END LOOP;
END
$$;
