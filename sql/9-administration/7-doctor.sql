-- The version, and a check of the set-up that works even where Java does not.

CREATE FUNCTION summa.version() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '@version@';
COMMENT ON FUNCTION summa.version() IS 'The version of the extension';

CREATE FUNCTION summa._diagnosis(host text, error text, OUT subject text, OUT remedy text)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  home CONSTANT text := (SELECT setting || '/summa' FROM pg_config WHERE name = 'SHAREDIR');
BEGIN
  IF pg_stat_file(home || '/summa.jar', true) IS NULL THEN
    subject := 'jar';
    remedy := 'The jar is missing. Run install/install, and reconnect.';
  ELSIF error ~ 'ClassNotFoundException' THEN
    subject := 'jar';
    remedy := 'The jar is not on the class path in pljava.vmoptions. Run install/install --apply, and reconnect.';
  ELSIF error ~ 'AccessControlException|access denied|SecurityException' THEN
    subject := 'policy';
    remedy := 'summa needs the grants of PL/Java''s own pljava.policy and no others. Name that file in pljava.policy_urls, and reconnect.';
  ELSIF error ~ 'schema sqlj' THEN
    subject := 'policy';
    remedy := 'GRANT USAGE ON SCHEMA sqlj TO PUBLIC';
  ELSE
    subject := 'jvm';
    remedy := CASE host
      WHEN 'pljava' THEN 'Set pljava.libjvm_location to the libjvm of a Java from 17 to 23, check pljava.vmoptions, and reconnect.'
      ELSE 'Run install/install with JAVA_HOME at a Java of 17 or later that the server''s user can run, and check ' || home || '/jvm.options.' END;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._diagnosis(text, text) IS 'Internal: why Java may have failed to answer, and what to do';

CREATE FUNCTION summa._check_replication() RETURNS TABLE (subject text, ok boolean, detail text, remedy text)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  everything CONSTANT boolean := EXISTS (SELECT FROM pg_publication WHERE puballtables);
BEGIN
  IF EXISTS (SELECT FROM summa._unsettled) THEN
    RETURN QUERY VALUES ('publication', false,
      CASE WHEN everything AND EXISTS (SELECT FROM summa._unsettled WHERE permanent)
           THEN 'a publication of all tables includes those of summa, which stops a subscriber that lacks them'
           ELSE 'tables of summa are unlogged without need, so a standby cannot read them' END, 'SELECT summa.repair()');
  ELSIF everything THEN
    RETURN QUERY VALUES ('publication', true,
      'a publication of all tables keeps the cache unlogged: a standby cannot use it, and a crash empties it', NULL);
  END IF;
  IF everything AND EXISTS (SELECT FROM summa._anchors) THEN
    RETURN QUERY VALUES ('publication', false,
      'a publication of all tables includes those of monitors and synopses, which stops a subscriber without summa',
      'Create the extension on each subscriber, or publish tables by name or by schema, or drop them and run summa.repair().');
  END IF;
  IF everything AND to_regnamespace('sqlj') IS NOT NULL THEN
    RETURN QUERY VALUES ('publication', false,
      'a publication of all tables includes those of PL/Java in schema sqlj, which a subscriber must have',
      'Create the extension pljava on each subscriber, or publish tables by name or by schema.');
  END IF;
  IF summa._is_readable() AND summa._version('{}') IS NULL AND EXISTS (SELECT FROM pg_prepared_xacts WHERE database = current_database()) THEN
    RETURN QUERY VALUES ('change log', false, 'a crash has emptied it, and nothing is cached while a transaction is prepared',
      'Commit or roll back those in pg_prepared_xacts.');
  END IF;
END
$$;
COMMENT ON FUNCTION summa._check_replication() IS 'Internal: what doctor says of publications';

CREATE FUNCTION summa._check_objects() RETURNS TABLE (subject text, ok boolean, detail text, remedy text)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  spool_limit CONSTANT bigint := pg_size_bytes(current_setting('temp_file_limit'));
BEGIN
  RETURN QUERY
    SELECT 'tracking', false, format('a trigger of %s is missing or disabled', tracked), format('SELECT summa.track(%L)', tracked)
    FROM (SELECT DISTINCT tgrelid::regclass FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) t(tracked)
    WHERE EXISTS (SELECT FROM summa._missing_triggers(tracked));
  RETURN QUERY
    SELECT 'tracking', false, format('an UPDATE of all of %s would spool more than temp_file_limit', tgrelid::regclass),
           format('SELECT summa.track(%L, maintain => false)', tgrelid::regclass)
    FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc AND tgoldtable IS NOT NULL AND tgnewtable IS NOT NULL AND spool_limit >= 0
      AND (SELECT 2 * sum(pg_relation_size(member)) FROM summa._descendants(tgrelid) member) > spool_limit;
  RETURN QUERY
    SELECT 'view', false, format('%s is a view of version 0.1.0, and is not cached', view::regclass), 'SELECT summa.repair()'
    FROM summa._old_views;
  IF EXISTS (SELECT FROM summa._anchors WHERE held) THEN
    RETURN QUERY
      SELECT 'restore', false, format('the monitor or synopsis behind server %I has no definition', anchor),
             format('Restore the data of a dump by a role that may read it, or run DROP SERVER %I.', anchor)
      FROM summa._anchors WHERE held AND anchor NOT IN (SELECT anchor FROM summa._monitors UNION ALL SELECT anchor FROM summa._synopses);
    RETURN QUERY
      SELECT 'monitor', false, format('"%s" is not run: %s', name, last_error), 'Keep what you need of its results, drop it and create it again.'
      FROM summa._monitors WHERE parked;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._check_objects() IS 'Internal: what doctor says of tracked tables, views, monitors and synopses';

CREATE FUNCTION summa._check_library() RETURNS TABLE (subject text, ok boolean, detail text, remedy text)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  -- Without the library, anyone can SET a placeholder of this name. pg_settings lists no placeholders.
  library CONSTANT text := (SELECT setting FROM pg_settings WHERE name = 'summa.library_version');
  extension CONSTANT text := (SELECT extversion FROM pg_extension WHERE extname = 'summa');
  lost CONSTANT text := 'plain SQL is not sped up, and tracked writes and plain calls of declared aggregates are slower';
BEGIN
  IF library IS NULL AND current_setting('server_version_num')::integer < 150000 THEN
    RETURN QUERY VALUES ('native', true, 'not loaded, so ' || lost, 'The optional library needs PostgreSQL 15 or later.');
  ELSIF library IS NULL THEN
    RETURN QUERY VALUES ('native', true, 'not loaded, so ' || lost,
      'To load the optional library, run install/install --apply, and restart the server.');
  ELSIF library <> extension THEN
    RETURN QUERY VALUES ('native', false, format('version %s, switched off for extension version %s', library, extension),
      'Run install/install, restart the server, and run ALTER EXTENSION summa UPDATE.');
  ELSIF current_setting('max_worker_processes') = '0' THEN
    RETURN QUERY VALUES ('native', false, format('version %s, but max_worker_processes is 0, so no worker fills the cache', library),
      'Raise max_worker_processes, and restart the server.');
  ELSIF current_setting('summa.max_workers') = '0' THEN
    RETURN QUERY VALUES ('native', false, format('version %s, but summa.max_workers is 0, so no worker fills the cache', library),
      'Raise summa.max_workers, and reload the configuration.');
  ELSIF current_setting('summa.auto') = 'off' THEN
    RETURN QUERY VALUES ('native', true, format('version %s; summa.auto is off, so this session''s plain SQL is not sped up', library),
      'SET summa.auto = on');
  ELSE
    RETURN QUERY VALUES ('native', true, format('version %s', library), NULL);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._check_library() IS 'Internal: what doctor says of the native library';

CREATE FUNCTION summa.doctor() RETURNS TABLE (subject text, ok boolean, detail text, remedy text)
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  host CONSTANT text := (SELECT CASE lanname WHEN 'java' THEN 'pljava' ELSE 'process' END
                         FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang WHERE p.oid = 'summa._host'::regproc);
  jar text;
BEGIN
  RETURN QUERY VALUES ('host', true, host, NULL);
  BEGIN
    jar := coalesce(summa._invoke('version', '{}') #>> '{}', 'unknown');
    RETURN QUERY VALUES ('jar', jar = summa.version(), format('version %s, for extension version %s', jar, summa.version()),
      CASE WHEN jar <> summa.version() THEN 'Run install/install, then ALTER EXTENSION summa UPDATE, and reconnect.' END);
  EXCEPTION WHEN OTHERS THEN
    RETURN QUERY SELECT d.subject, false, SQLERRM, d.remedy FROM summa._diagnosis(host, SQLERRM) d;
  END;
  RETURN QUERY SELECT * FROM summa._check_library();
  BEGIN
    RETURN QUERY VALUES ('cache size', true, pg_size_pretty(summa._cache_size()), NULL);
  EXCEPTION WHEN invalid_parameter_value THEN
    RETURN QUERY VALUES ('cache size', false, SQLERRM, 'Give it a size such as 256MB.');
  END;
  RETURN QUERY SELECT * FROM summa._check_replication() UNION ALL SELECT * FROM summa._check_objects();
END
$$;
COMMENT ON FUNCTION summa.doctor() IS 'The host in use, the native library, and each fault of the set-up with its remedy';
