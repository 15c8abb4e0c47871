-- approx_percentile: a count for each logarithmic bucket, as in DDSketch. A bucket's ends differ by the factor exp(1 / 50.5), so one
-- value is within 0.99% of all that it holds.
--
-- A state is empty before its first row. Then it has 8 bytes for q and 8 for the number of rows, and a sorted entry for each bucket
-- in use: 3 bytes for the bucket plus 80,000, and 8 for its rows. All are big-endian, so that bytes sort as numbers do.
-- native/percentile.c has the same arithmetic.

CREATE FUNCTION summa._bucket_of(x float8) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN x = 'NaN' THEN 80001 ELSE (sign(x) * float8smaller(ceil(ln(float8larger(abs(x), '5e-324')) * 50.5) + 40000, 80000))::integer END;
COMMENT ON FUNCTION summa._bucket_of(float8) IS 'Internal: the logarithmic bucket of a value';

-- The harmonic mean of the bucket's ends, kept within the range of float8.
CREATE FUNCTION summa._bucket_value(bucket integer) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN bucket = 0 THEN 0 WHEN bucket > 80000 THEN 'NaN' WHEN bucket = 80000 THEN 'Infinity' WHEN bucket <= -80000 THEN '-Infinity'
  ELSE sign(bucket::float8)
    * exp(float8larger(float8smaller((abs(bucket) - 40000) / 50.5::float8 + ln(2 / (1 + exp(1 / 50.5::float8))), 709.78246), -744.44)) END;
COMMENT ON FUNCTION summa._bucket_value(integer) IS 'Internal: the value with the least relative error for a logarithmic bucket';

CREATE FUNCTION summa._read_integer(bytes bytea, start integer, width integer) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN bit_in(textout('x' || lpad(encode(substr(bytes, start + 1, width), 'hex'), 16, '0')), 0, 64)::bigint;
COMMENT ON FUNCTION summa._read_integer IS 'Internal: the big-endian integer at an offset';

CREATE FUNCTION summa._increment(bytes bytea, start integer) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN get_byte(bytes, start + 7) < 255 THEN set_byte(bytes, start + 7, get_byte(bytes, start + 7) + 1)
            ELSE overlay(bytes PLACING int8send(summa._read_integer(bytes, start, 8) + 1) FROM start + 1) END;
COMMENT ON FUNCTION summa._increment IS 'Internal: adds one to the big-endian bigint at an offset';

CREATE FUNCTION summa._refuse_varying_q() RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE
AS $$
BEGIN
  RAISE invalid_parameter_value USING MESSAGE = 'argument "q" of "approx_percentile" must be the same in every row';
END
$$;
COMMENT ON FUNCTION summa._refuse_varying_q() IS 'Internal: raises the error for rows that ask for different percentiles';

CREATE FUNCTION summa._percentile_step(state bytea, x float8, q float8) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 10
AS $$
DECLARE
  -- Without its sign, since -0 equals 0.
  fraction CONSTANT pg_catalog.bytea := pg_catalog.float8send(pg_catalog.abs(q));
  key CONSTANT pg_catalog.bytea := pg_catalog.substr(pg_catalog.int4send(summa._bucket_of(x) OPERATOR(pg_catalog.+) 80000), 2);
  start integer;
BEGIN
  IF q OPERATOR(pg_catalog.<) 0 OR q OPERATOR(pg_catalog.>) 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = pg_catalog.format('percentile %s is not between 0 and 1', q);
  ELSIF state OPERATOR(pg_catalog.=) '' THEN
    state := fraction OPERATOR(pg_catalog.||) pg_catalog.int8send(0);
  ELSIF pg_catalog.substr(state, 1, 8) OPERATOR(pg_catalog.<>) fraction THEN
    PERFORM summa._refuse_varying_q();
  END IF;
  state := summa._increment(state, 8);
  start := summa._search_entries(state, 16, 11, key);
  IF pg_catalog.substr(state, start OPERATOR(pg_catalog.+) 1, 3) OPERATOR(pg_catalog.=) key THEN
    RETURN summa._increment(state, start OPERATOR(pg_catalog.+) 3);
  END IF;
  RETURN overlay(state PLACING key OPERATOR(pg_catalog.||) pg_catalog.int8send(1) FROM start OPERATOR(pg_catalog.+) 1 FOR 0);
END
$$;
COMMENT ON FUNCTION summa._percentile_step IS 'Internal: counts a value in its logarithmic bucket';

CREATE FUNCTION summa._percentile_combine(one bytea, other bytea) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF one = '' OR other = '' THEN
    RETURN one || other;
  ELSIF substr(one, 1, 8) <> substr(other, 1, 8) THEN
    PERFORM summa._refuse_varying_q();
  END IF;
  RETURN substr(one, 1, 8) || int8send(summa._read_integer(one, 8, 8) + summa._read_integer(other, 8, 8)) || (
    SELECT string_agg(key || int8send(rows), '' ORDER BY key)
    FROM (SELECT substr(state, start + 1, 3), sum(summa._read_integer(state, start + 3, 8))::bigint
          FROM unnest(ARRAY[one, other]) state, generate_series(16, length(state) - 1, 11) start GROUP BY 1) buckets(key, rows));
END
$$;
COMMENT ON FUNCTION summa._percentile_combine IS 'Internal: adds up two sets of logarithmic buckets';

CREATE FUNCTION summa._percentile_bucket(state bytea) RETURNS integer
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  wanted bigint := summa._percentile_row(summa._read_integer(state, 0, 8), summa._read_integer(state, 8, 8));
BEGIN
  FOR start IN 16 .. pg_catalog.length(state) OPERATOR(pg_catalog.-) 11 BY 11 LOOP
    wanted := wanted OPERATOR(pg_catalog.-) summa._read_integer(state, start OPERATOR(pg_catalog.+) 3, 8);
    IF wanted OPERATOR(pg_catalog.<=) 0 THEN
      RETURN summa._read_integer(state, start, 3) OPERATOR(pg_catalog.-) 80000;
    END IF;
  END LOOP;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._percentile_bucket IS 'Internal: the bucket that holds the percentile, or NULL if there are no rows';

-- SQL has no inverse of float8send. Zero and the subnormal numbers come out as another tiny number, which gives the first row too.
CREATE FUNCTION summa._percentile_row(q_bits bigint, rows bigint) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ceil(((q_bits & 4503599627370495) + 4503599627370496)::float8 * 2::float8 ^ (greatest(q_bits >> 52, 1) - 1075) * rows);
COMMENT ON FUNCTION summa._percentile_row IS 'Internal: the number of the row that percentile_disc takes, from the bits of its fraction';

CREATE FUNCTION summa._percentile_final(state bytea) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  bucket CONSTANT integer := summa._percentile_bucket(state);
BEGIN
  RETURN summa._bucket_value(bucket);
END
$$;
COMMENT ON FUNCTION summa._percentile_final IS 'Internal: estimates a percentile from logarithmic buckets';

CREATE AGGREGATE summa.approx_percentile(x float8, q float8) (
  SFUNC = summa._percentile_step, STYPE = bytea, SSPACE = 2048, INITCOND = '', COMBINEFUNC = summa._percentile_combine,
  FINALFUNC = summa._percentile_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa.approx_percentile(float8, float8) IS 'A value within 1% of percentile_disc(q) WITHIN GROUP (ORDER BY x)';
