-- approx_count_distinct: a HyperLogLog of 8,192 registers, each with a bit for every rank that it has seen.
--
-- A state of less than 4,096 bytes is sparse: the sorted coupons of its bits, each a byte for the rank less one and two for the
-- register. A longer one is dense: a bitmap of 1,024 bytes for each rank, up to the greatest that it has seen.
--
-- States are bytea because PL/pgSQL takes an array apart at each call. A SET clause would cost as much as the rest of a step, so
-- what runs for each row gives the schema of every name. native/distinct.c has the same arithmetic.

-- A binary search by strides that halve. Its arithmetic is in SQL functions, whose names are bound once and which the planner inlines.
CREATE FUNCTION summa._search_entries(entries bytea, start integer, width integer, key bytea) RETURNS integer
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  last CONSTANT integer := pg_catalog.length(entries) OPERATOR(pg_catalog.-) width;
  stride integer := summa._first_stride(last, width);
BEGIN
  WHILE stride OPERATOR(pg_catalog.>=) width LOOP
    start := summa._stride_on(entries, start, width, key, stride, last);
    stride := stride OPERATOR(pg_catalog.>>) 1;
  END LOOP;
  RETURN start;
END
$$;
COMMENT ON FUNCTION summa._search_entries IS 'Internal: the offset of the first of some sorted entries that is not less than a key';

CREATE FUNCTION summa._first_stride(last integer, width integer) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN width << (32 - position(B'1' IN ((last / width + 1) | 1)::bit(32)));
COMMENT ON FUNCTION summa._first_stride IS 'Internal: the bytes in the greatest power of two of entries that a binary search may skip';

CREATE FUNCTION summa._stride_on(entries bytea, start integer, width integer, key bytea, stride integer, last integer) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN start + stride - width <= last AND substr(entries, start + stride - width + 1, width) < key THEN start + stride ELSE start END;
COMMENT ON FUNCTION summa._stride_on IS 'Internal: skips a stride of sorted entries if all are less than a key';

CREATE FUNCTION summa._distinct_bit(hash bigint) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (position(B'1' IN ((hash >> 32) | 1)::bit(32)) - 1) * 8192 + (hash & 8191)::integer;
COMMENT ON FUNCTION summa._distinct_bit IS 'Internal: the bit of a dense sketch that a hash sets';

CREATE FUNCTION summa._distinct_coupon(place integer) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN substr(int4send((place >> 13 << 16) | (place & 8191)), 2);
COMMENT ON FUNCTION summa._distinct_coupon IS 'Internal: the entry of a sparse sketch for a bit';

CREATE FUNCTION summa._distinct_widen(state bytea, size integer) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN length(state) >= size THEN state ELSE state || decode(repeat('00', size - length(state)), 'hex') END;
COMMENT ON FUNCTION summa._distinct_widen IS 'Internal: pads a dense sketch with empty ranks';

CREATE FUNCTION summa._distinct_set(state bytea, place integer) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN place >> 3 < length(state) AND get_bit(state, place) = 1 THEN state
            ELSE set_bit(summa._distinct_widen(state, (place / 8192 + 1) * 1024), place, 1) END;
COMMENT ON FUNCTION summa._distinct_set IS 'Internal: sets a bit of a dense sketch';

CREATE FUNCTION summa._distinct_spread(dense bytea, coupons bytea) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  place integer;
BEGIN
  dense := summa._distinct_widen(dense, 4096);
  FOR i IN 0 .. length(coupons) - 1 BY 3 LOOP
    place := get_byte(coupons, i) * 8192 + get_byte(coupons, i + 1) * 256 + get_byte(coupons, i + 2);
    dense := summa._distinct_set(dense, place);
  END LOOP;
  RETURN dense;
END
$$;
COMMENT ON FUNCTION summa._distinct_spread IS 'Internal: sets the bits of some coupons in a dense sketch';

-- PostgreSQL's hash folds the halves of a bigint together, and loses the sign and part of the weight of a numeric. The seed makes up
-- for that. An array of anonymous rows has no extended hash. COALESCE with a bare NULL has the base type of a domain.
CREATE FUNCTION summa._distinct_step(state bytea, x anyelement) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 10
AS $$
DECLARE
  seed CONSTANT bigint := '-7046029254386353131';
  type CONSTANT pg_catalog.oid := pg_catalog.pg_typeof(coalesce(x, NULL));
  hash bigint;
  place integer;
  coupon pg_catalog.bytea;
BEGIN
  IF type OPERATOR(pg_catalog.=) 'bigint'::pg_catalog.regtype THEN
    hash := pg_catalog.hash_array_extended(ARRAY[x], seed OPERATOR(pg_catalog.#) (x::bigint OPERATOR(pg_catalog.>>) 32));
  ELSIF type OPERATOR(pg_catalog.=) 'numeric'::pg_catalog.regtype THEN
    hash := pg_catalog.hash_array_extended(ARRAY[x], seed OPERATOR(pg_catalog.#) (
      (pg_catalog.hash_numeric(x)::bigint OPERATOR(pg_catalog.*) 2) OPERATOR(pg_catalog.+) (x::numeric OPERATOR(pg_catalog.<) 0)::integer));
  ELSIF type OPERATOR(pg_catalog.=) 'pg_catalog.record'::pg_catalog.regtype THEN
    hash := pg_catalog.hash_record_extended(x, seed);
  ELSE
    hash := pg_catalog.hash_array_extended(ARRAY[x], seed);
  END IF;
  place := summa._distinct_bit(hash);
  IF pg_catalog.length(state) OPERATOR(pg_catalog.>=) 4096 THEN
    RETURN summa._distinct_set(state, place);
  END IF;
  coupon := summa._distinct_coupon(place);
  place := summa._search_entries(state, 0, 3, coupon) OPERATOR(pg_catalog.+) 1;
  IF pg_catalog.substr(state, place, 3) OPERATOR(pg_catalog.=) coupon THEN
    RETURN state;
  END IF;
  state := overlay(state PLACING coupon FROM place FOR 0);
  RETURN CASE WHEN pg_catalog.length(state) OPERATOR(pg_catalog.<) 4096 THEN state ELSE summa._distinct_spread('', state) END;
END
$$;
COMMENT ON FUNCTION summa._distinct_step IS 'Internal: adds a value to a sketch of distinct values';

CREATE FUNCTION summa._distinct_combine(one bytea, other bytea) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  size CONSTANT integer := greatest(length(one), length(other));
BEGIN
  IF length(one) < length(other) THEN
    RETURN summa._distinct_combine(other, one);
  ELSIF other = '' THEN
    RETURN one;
  ELSIF length(other) >= 4096 THEN
    -- Only bit strings have an OR. Their binary form starts with four bytes of length.
    RETURN substr(varbit_send(('x' || encode(one, 'hex'))::varbit | ('x' || encode(summa._distinct_widen(other, size), 'hex'))::varbit), 5);
  ELSIF size >= 4096 THEN
    RETURN summa._distinct_spread(one, other);
  END IF;
  one := (SELECT string_agg(DISTINCT substr(state, i, 3), '' ORDER BY substr(state, i, 3))
          FROM unnest(ARRAY[one, other]) state, generate_series(1, length(state), 3) i);
  RETURN CASE WHEN length(one) < 4096 THEN one ELSE summa._distinct_spread('', one) END;
END
$$;
COMMENT ON FUNCTION summa._distinct_combine IS 'Internal: merges two sketches of distinct values';

-- With a Poisson number of values, at a mean of `load` for each register, the bits are independent. That of a rank with the share p
-- of all hashes stays clear with the probability exp(-load p). The likelihood is greatest where
--
--   sum(bits h(load p)) = load clear,    h(x) = x / (exp(x) - 1),    clear = sum((8192 - bits) p)
--
-- The left side is convex and falls, so Newton's method converges from any start. Written with tanh, h neither overflows nor cancels.
CREATE FUNCTION summa._distinct_estimate(ranks integer[], bits bigint[]) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  -- By rank, so that rounding does not depend on the order of the arguments. The last two ranks have the same share.
  counts float8[] := array_fill(0::float8, '{31}');
  rank integer;
  highest integer := 0;
  total float8 := 0;
  clear float8 := 8192;
  load float8;
  previous float8;
  half float8;
  h float8;
  level float8;
  intercept float8;
BEGIN
  IF cardinality(ranks) > 0 AND cardinality(bits) > 0 AND (array_dims(ranks) <> array_dims(bits) OR array_ndims(ranks) > 1) THEN
    RAISE invalid_parameter_value USING MESSAGE = 'ranks and bits must be lists with the same bounds';
  END IF;
  FOR i IN coalesce(array_lower(ranks, 1), 1) .. coalesce(array_upper(ranks, 1), 0) LOOP
    CONTINUE WHEN ranks[i] IS NULL OR coalesce(bits[i], 0) = 0;
    IF ranks[i] NOT BETWEEN 1 AND 32 OR bits[i] NOT BETWEEN 0 AND 8192 THEN
      RAISE invalid_parameter_value USING MESSAGE = format('no sketch has %s registers with the rank %s', bits[i], ranks[i]);
    END IF;
    rank := least(ranks[i], 31);
    counts[rank] := counts[rank] + bits[i];
    highest := greatest(highest, rank);
    total := total + bits[i];
    clear := clear - bits[i]::float8 / (1::bigint << rank);
  END LOOP;
  IF total = 0 THEN
    RETURN 0;
  END IF;
  -- A full sketch has no greatest likelihood, and counts as lacking one bit.
  clear := greatest(clear, 0.5::float8 ^ 31);
  -- The first is close while few bits are set. The second is Flajolet and Martin's rule that each doubling sets one more bit.
  load := greatest(2 * total / (8192 + clear), 0.794 * (2 ^ (total / 8192) - 1));
  FOR step IN 1 .. 100 LOOP
    level := 0;
    intercept := 0;
    half := load / 2;
    FOR r IN 1 .. highest LOOP
      half := half / 2;
      h := half / tanh(half) - half;
      level := level + counts[r] * h;
      intercept := intercept + counts[r] * h * (h + 2 * half);
    END LOOP;
    previous := load;
    load := greatest(load * intercept / (load * clear + intercept - level), load / 16);
    -- The error is then about the square of this.
    EXIT WHEN abs(load - previous) < 0.001 * load;
  END LOOP;
  RETURN load * 8192;
END
$$;
COMMENT ON FUNCTION summa._distinct_estimate IS 'Internal: the likeliest number of distinct values, if bits[i] registers have seen ranks[i]';

CREATE FUNCTION summa._distinct_counts(state bytea) RETURNS bigint[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  bits bigint[] := '{}';
  size CONSTANT integer := pg_catalog.length(state);
  start integer := 0;
  stop integer;
BEGIN
  FOR rank IN 1 .. 32 LOOP
    EXIT WHEN start OPERATOR(pg_catalog.>=) size;
    IF size OPERATOR(pg_catalog.>=) 4096 THEN
      stop := start OPERATOR(pg_catalog.+) 1024;
      bits[rank] := pg_catalog.bit_count(pg_catalog.substr(state, start OPERATOR(pg_catalog.+) 1, 1024));
    ELSE
      stop := summa._search_entries(state, start, 3, pg_catalog.set_byte('0', 0, rank));
      bits[rank] := (stop OPERATOR(pg_catalog.-) start) OPERATOR(pg_catalog./) 3;
    END IF;
    start := stop;
  END LOOP;
  RETURN bits;
END
$$;
COMMENT ON FUNCTION summa._distinct_counts IS 'Internal: how many registers of a sketch have seen each rank, up to the greatest';

CREATE FUNCTION summa._distinct_final(state bytea) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  ranks CONSTANT integer[] := '{1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32}';
  bits CONSTANT bigint[] := summa._distinct_counts(state);
BEGIN
  RETURN summa._distinct_estimate(ranks[:pg_catalog.cardinality(bits)], bits);
END
$$;
COMMENT ON FUNCTION summa._distinct_final IS 'Internal: estimates the number of distinct values from a sketch';

CREATE AGGREGATE summa.approx_count_distinct(x anyelement) (
  SFUNC = summa._distinct_step, STYPE = bytea, SSPACE = 4096, INITCOND = '', COMBINEFUNC = summa._distinct_combine,
  FINALFUNC = summa._distinct_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa.approx_count_distinct(anyelement) IS 'An estimate of count(DISTINCT x), with a standard error under 1%';
