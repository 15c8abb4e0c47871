-- The epoch is the time since the cache's tables were last emptied. A crash empties them if they are unlogged, and to an
-- older snapshot they look empty after a rewrite. Whoever sees no epoch knows no table's version.

CREATE TABLE summa._epoch (secret uuid PRIMARY KEY DEFAULT gen_random_uuid());
COMMENT ON TABLE summa._epoch IS 'Internal: has a row for as long as the change log is whole';

-- A view would show it to any role that is granted all tables.
CREATE FUNCTION summa._signature(content text) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  RETURN summa._digest(content || ' ' || (SELECT secret::text FROM summa._epoch ORDER BY secret LIMIT 1));
END
$$;
COMMENT ON FUNCTION summa._signature(text) IS 'Internal: a digest that only the extension''s owner can make';

-- A SECURITY DEFINER function cannot tell who calls it. A view can.
CREATE VIEW summa._role_key WITH (security_barrier) AS
SELECT summa._digest('role ' || summa._me() || ' ' || min(secret::text)) AS key FROM summa._epoch;
COMMENT ON VIEW summa._role_key IS 'Internal: a text that only the current role knows';

-- Only an unlogged index has an initial fork. Its size, unlike pg_class, is the same under every snapshot. As a SQL
-- function this could not be inlined, and would be planned anew on every hit.
CREATE FUNCTION summa._is_readable() RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE
AS $$
BEGIN
  RETURN NOT pg_catalog.pg_is_in_recovery() OR pg_catalog.pg_relation_size('summa._epoch_pkey', 'init') OPERATOR(pg_catalog.=) 0;
END
$$;
COMMENT ON FUNCTION summa._is_readable() IS 'Internal: false on a standby while the cache''s tables are unlogged';

CREATE FUNCTION summa._checks_conflicts() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('transaction_isolation') = 'serializable'
   AND NOT (current_setting('transaction_read_only') = 'on' AND current_setting('transaction_deferrable') = 'on');
COMMENT ON FUNCTION summa._checks_conflicts() IS 'Internal: whether a needless read could make this transaction or another fail';

CREATE FUNCTION summa._cache_obstacle() RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
  WHEN summa._checks_conflicts() THEN 'a serializable transaction that read the change log would conflict with every writer'
  WHEN NOT summa._is_readable() THEN 'a publication of all tables keeps the cache unlogged, so a standby cannot read it'
END;
COMMENT ON FUNCTION summa._cache_obstacle() IS 'Internal: why this transaction may not read the cache';

-- A serializable transaction stores nothing, because that could make it or another one fail.
CREATE FUNCTION summa._may_write() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('transaction_read_only') = 'off' AND current_setting('transaction_isolation') <> 'serializable';
COMMENT ON FUNCTION summa._may_write() IS 'Internal: whether this transaction may change the cache';

-- A prepared transaction outlives a crash that takes its log rows. So an epoch opens only when none is left, and when
-- every snapshot that will see the epoch also sees how they ended.
CREATE FUNCTION summa._open_epoch() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._may_write() THEN
    RETURN;
  ELSIF NOT EXISTS (SELECT FROM summa._epoch)
    AND NOT EXISTS (SELECT FROM pg_prepared_xacts WHERE database = current_database())
    AND (current_setting('transaction_isolation') <> 'repeatable read'
         OR pg_relation_size('summa._epoch') = 0 AND NOT EXISTS (SELECT FROM pg_snapshot_xip(pg_current_snapshot())))
  THEN
    INSERT INTO summa._epoch DEFAULT VALUES;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._open_epoch() IS 'Internal: starts an epoch if there is none and that is safe';
