-- Numbers and digests. Nothing calls nextval, which would change what lastval() tells the application.

CREATE SEQUENCE summa._id;
COMMENT ON SEQUENCE summa._id IS 'Internal: numbers entries, plans and synopses';

-- The error releases the lock at once, and leaves the sequence as it was set.
CREATE FUNCTION summa._next_id() RETURNS bigint
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  id bigint;
BEGIN
  PERFORM pg_advisory_xact_lock('pg_class'::regclass::integer, 'summa._id'::regclass::integer);
  id := setval('summa._id', coalesce(pg_sequence_last_value('summa._id'), 0) + 1);
  RAISE SQLSTATE 'SUMMA';
EXCEPTION WHEN SQLSTATE 'SUMMA' THEN
  RETURN id;
END
$$;
COMMENT ON FUNCTION summa._next_id() IS 'Internal: a number that has not been given before';

-- Writers share no lock. Should two get the same tick, a reader misses a delta and scans.
CREATE FUNCTION summa._tick() RETURNS bigint
LANGUAGE sql VOLATILE PARALLEL RESTRICTED
RETURN (date_part('epoch', clock_timestamp()) * 1000000)::bigint * 2048 + pg_backend_pid() % 2048;
COMMENT ON FUNCTION summa._tick() IS 'Internal: a number that puts deltas and watches in order of time';

CREATE FUNCTION summa._digest(content text) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN encode(substr(sha256(textsend(content)), 1, 15), 'base64');
COMMENT ON FUNCTION summa._digest(text) IS 'Internal: a short text that stands for a long one';
