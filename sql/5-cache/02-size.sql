-- How large a role's cache may grow.

-- Any role can SET a custom parameter in its session, but only a superuser can attach one to a role or a database. So the
-- cap is read from there.
CREATE FUNCTION summa._size_cap() RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN coalesce(
    (SELECT split_part(setting, '=', 2) FROM pg_db_role_setting, unnest(setconfig) setting
     WHERE lower(split_part(setting, '=', 1)) = 'summa.max_cache_size' AND setrole IN (0, summa._me())
       AND (setdatabase = 0 OR setdatabase = (SELECT oid FROM pg_database WHERE datname = current_database()))
     ORDER BY setrole DESC, setdatabase DESC LIMIT 1),
    nullif(current_setting('summa.max_cache_size', true), ''));
END
$$;
COMMENT ON FUNCTION summa._size_cap() IS 'Internal: the value of summa.max_cache_size that binds the current role';

CREATE FUNCTION summa._bytes(parameter text, setting text) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF setting !~* E'^\\s*\\d{1,15}(\\.\\d+)?\\s*(bytes|[kMGT]B)?\\s*$' THEN
    RAISE invalid_parameter_value USING MESSAGE = format('invalid value for parameter "%s": "%s"', parameter, setting),
      HINT = 'Give a size such as 256MB, or 0 to store nothing.';
  END IF;
  RETURN pg_size_bytes(setting);
END
$$;
COMMENT ON FUNCTION summa._bytes(text, text) IS 'Internal: the value of a parameter that is a size';

CREATE FUNCTION summa._cache_size() RETURNS bigint
LANGUAGE sql STABLE PARALLEL SAFE
RETURN least(summa._bytes('summa.cache_size', coalesce(nullif(current_setting('summa.cache_size', true), ''), '256MB')),
             summa._bytes('summa.max_cache_size', summa._size_cap()));
COMMENT ON FUNCTION summa._cache_size() IS 'Internal: the bytes that the current role''s entries may take';
