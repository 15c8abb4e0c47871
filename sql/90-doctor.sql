-- The version, and a check of the set-up that works even where Java does not.

CREATE FUNCTION summa.version() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '@version@';
COMMENT ON FUNCTION summa.version() IS 'The version of the extension';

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
    jar := summa._invoke('version', '{}') #>> '{}';
    RETURN QUERY VALUES ('jar', jar = summa.version(), format('version %s, for extension version %s', jar, summa.version()),
      CASE WHEN jar <> summa.version() THEN 'Run install/install, then ALTER EXTENSION summa UPDATE, and reconnect.' END);
  EXCEPTION WHEN OTHERS THEN
    RETURN QUERY VALUES ('jar', false, SQLERRM, CASE host
      WHEN 'pljava' THEN 'Run install/install --apply, which sets pljava.libjvm_location and pljava.vmoptions, and reconnect.'
      ELSE 'Run install/install with a JDK of version 17 or later that the server''s user can run.' END);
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
