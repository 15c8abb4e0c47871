-- The version, and a check of the set-up that works even where Java does not.

CREATE FUNCTION summa.version() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '@version@';
COMMENT ON FUNCTION summa.version() IS 'The version of the extension';

CREATE FUNCTION summa._diagnosis(host text, error text, OUT subject text, OUT remedy text)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF pg_stat_file('@home@/summa.jar', true) IS NULL THEN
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
      ELSE 'Run install/install with JAVA_HOME at a Java of 17 or later that the server''s user can run, and check @home@/jvm.options.' END;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._diagnosis(text, text) IS 'Internal: why Java may have failed to answer, and what to do';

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
  BEGIN
    RETURN QUERY VALUES ('cache size', true, pg_size_pretty(summa._cache_size()), NULL);
  EXCEPTION WHEN invalid_parameter_value THEN
    RETURN QUERY VALUES ('cache size', false, SQLERRM, 'Set summa.cache_size to a size such as 256MB.');
  END;
  IF NOT has_database_privilege(current_database(), 'TEMPORARY') THEN
    RETURN QUERY VALUES ('binding', false, 'queries are bound as temporary views, which this role may not create',
      format('GRANT TEMPORARY ON DATABASE %I TO %I', current_database(), current_user));
  END IF;
  RETURN QUERY
    SELECT 'tracking', false, format('a trigger of %s is missing or disabled', tracked), format('SELECT summa.track(%L)', tracked)
    FROM (SELECT DISTINCT tgrelid::regclass FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) t(tracked)
    WHERE EXISTS (SELECT FROM summa._missing_triggers(tracked));
END
$$;
COMMENT ON FUNCTION summa.doctor() IS 'The host in use, and each fault of the set-up with its remedy';
