-- Every privilege of the extension. Default privileges have given or taken others, so each new object first loses all.
-- An update leaves alone the privileges of the public objects that it keeps, which it lists in summa._kept_objects.

-- The installing role may be demoted or dropped, so the objects go to the superuser that the cluster was made with.
-- PostgreSQL notes their grantor for pg_dump, and would not forget a dropped one.
DO $$
DECLARE
  object record;
BEGIN
  FOR object IN
    SELECT CASE WHEN o.type = 'composite type' THEN 'type' ELSE replace(o.type, '-', ' ') END AS kind, o.identity
    FROM pg_depend d, pg_identify_object(d.classid, d.objid, 0) o
    WHERE d.deptype = 'e' AND d.refobjid = (SELECT oid FROM pg_extension WHERE extname = 'summa') AND coalesce(o.schema, 'summa') = 'summa'
      AND EXISTS (SELECT FROM pg_shdepend s WHERE (s.classid, s.objid, s.deptype) = (d.classid, d.objid, 'o')
                  AND s.dbid = (SELECT oid FROM pg_database WHERE datname = current_database()))
  LOOP
    EXECUTE format('ALTER %s %s OWNER TO %s', object.kind, object.identity, 10::regrole);
  END LOOP;
  EXECUTE format('ALTER SCHEMA summa OWNER TO %s', 10::regrole);
END
$$;

-- Users' writes and DDL must not fail on summa's views in a session that forbids itself views. The native library
-- calls summa._compact from outside summa._log_change.
DO $$
DECLARE
  function regprocedure;
BEGIN
  FOR function IN
    SELECT oid FROM pg_proc WHERE (proname IN ('_log_change', '_compact') OR oid IN (SELECT evtfoid FROM pg_event_trigger))
      AND pronamespace = 'summa'::regnamespace AND current_setting('restrict_nonsystem_relation_kind', true) IS NOT NULL
  LOOP
    EXECUTE format('ALTER FUNCTION %s SET restrict_nonsystem_relation_kind = %L', function, '');
  END LOOP;
END
$$;

DO $$
DECLARE
  kept CONSTANT oid[] := coalesce(nullif(current_setting('summa._kept_objects', true), ''), '{}');
  -- These would fail for an ordinary role, or run only inside functions that have pinned the search path.
  private CONSTANT name[] := '{_log_rows,_capture,_begin_update,_end_update,_keep_delta,_drop_deltas,_compact_deltas,_signature,_sealed,_remove_rows,_erase,_purge,_remove_anchored,
    _merge_deltas,_time_watches,_footprint_query,_keep_footprints,_may_follow,_unseen_cells}';
  object record;
BEGIN
  FOR object IN
    WITH shared(names, privileges) AS (VALUES
      ('{aggregates,cached_states,cache_entries,monitors,synopses,_declared,_triggers,_capturable,_deltas,_role_key,_anchors,_tables,
         _unsettled,_hidden_views,_old_views,activity,fill_progress,pending_changes,_planned_queries,_backlogs}'::name[], 'SELECT'),
      ('{_entries,_columns,_plans,_uses,_matrices,_admissions,_monitors,_results,monitor_results}', 'SELECT, INSERT, UPDATE, DELETE'),
      ('{_samples,_cells}', 'SELECT, INSERT, DELETE'),
      ('{_watches}', 'SELECT, INSERT (relation, columns)'),
      ('{_synopses}', 'SELECT, DELETE, INSERT (anchor, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed),
         UPDATE (cells, revision, built_at, dependencies, progress, layout, placement, bounds, rows, sample_rows, watched, seen)'),
      ('{_dump}', 'SELECT, INSERT')),
    member AS (
      SELECT classid, objid FROM pg_depend WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'summa')
        AND (pg_identify_object(classid, objid, 0)).schema = 'summa'),
    listed(oid, kind, name, owner, acl, privileges, needless) AS (
      SELECT oid, 'SCHEMA', 'summa', nspowner, nspacl, 'USAGE', false FROM pg_namespace WHERE nspname = 'summa'
      UNION ALL
      SELECT oid, 'FOREIGN DATA WRAPPER', 'summa', fdwowner, fdwacl, 'USAGE', false FROM pg_foreign_data_wrapper WHERE fdwname = 'summa'
      UNION ALL
      SELECT oid, 'TABLE', oid::regclass::text, relowner, relacl, (SELECT privileges FROM shared WHERE relname = ANY (names)), false
      FROM pg_class WHERE ('pg_class'::regclass, oid) IN (TABLE member) AND relkind <> 'c'
      UNION ALL
      SELECT oid, 'ROUTINE', oid::regprocedure::text, proowner, proacl, CASE WHEN proname <> ALL (private) THEN 'EXECUTE' END,
             proacl IS NULL AND proname <> ALL (private)
      FROM pg_proc WHERE ('pg_proc'::regclass, oid) IN (TABLE member)
      UNION ALL
      SELECT oid, 'TYPE', oid::regtype::text, typowner, typacl, 'USAGE', typacl IS NULL
      FROM pg_type WHERE ('pg_type'::regclass, oid) IN (TABLE member))
    SELECT *, (SELECT string_agg(DISTINCT ', ' || grantee::regrole, '') FROM aclexplode(acl) WHERE grantee NOT IN (0, owner)) AS others
    FROM listed WHERE oid <> ALL (kept) AND NOT needless
  LOOP
    EXECUTE format('REVOKE ALL ON %s %s FROM PUBLIC%s', object.kind, object.name, object.others);
    IF object.privileges IS NOT NULL THEN
      EXECUTE format('GRANT %s ON %s %s TO PUBLIC', object.privileges, object.kind, object.name);
    END IF;
  END LOOP;

  -- A later GRANT on all tables, or pg_read_all_data, must not open these either. ANALYZE must keep no copy of a value.
  FOR object IN
    SELECT oid::regclass AS name,
           (SELECT string_agg(format(', ALTER %I SET STATISTICS 0', attname), '' ORDER BY attnum) FROM pg_attribute
            WHERE attrelid = c.oid AND attnum > 0 AND attlen < 0) AS unsampled
    FROM pg_class c WHERE relnamespace = 'summa'::regnamespace AND relkind = 'r' AND relname <> '_dump'
      AND EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = ('pg_class'::regclass, c.oid, 'e'))
  LOOP
    EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY%s', object.name, object.unsampled);
  END LOOP;
END
$$;
