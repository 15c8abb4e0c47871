-- The finalizers of summaries. Each takes the values of a group in their order, and beside them the running total of their
-- rows. They repeat the arithmetic of PostgreSQL's own percentiles. A fraction that is out of range is an error, after which
-- the query runs as written and raises its own.

CREATE FUNCTION summa._value_at(sorted anyarray, totals float8[], rank float8) RETURNS anyelement
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS 'SELECT sorted[pg_catalog.width_bucket(rank OPERATOR(pg_catalog.-) 0.5::pg_catalog.float8, totals) OPERATOR(pg_catalog.+) 1]';
COMMENT ON FUNCTION summa._value_at(anyarray, float8[], float8) IS 'Internal: the value of the row with a rank, counted from 1';

CREATE FUNCTION summa._fraction(fraction float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF fraction NOT BETWEEN 0 AND 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = format('quantile %s is not between 0 and 1', fraction);
  END IF;
  RETURN fraction;
END
$$;
COMMENT ON FUNCTION summa._fraction(float8) IS 'Internal: the fraction of a percentile, or an error if it is none';

CREATE FUNCTION summa._percentile_disc(sorted anyarray, totals float8[], fraction float8) RETURNS anyelement
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  rank CONSTANT float8 := float8larger(1, ceil(summa._fraction(fraction) * totals[cardinality(totals)]));
BEGIN
  RETURN summa._value_at(sorted, totals, rank);
END
$$;
COMMENT ON FUNCTION summa._percentile_disc(anyarray, float8[], float8) IS 'Internal: percentile_disc from counts of values';

CREATE FUNCTION summa._percentile_cont(sorted anyarray, totals float8[], fraction float8) RETURNS anyelement
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  place CONSTANT float8 := summa._fraction(fraction) * (nullif(totals[cardinality(totals)], 0) - 1);
  low ALIAS FOR $0;
BEGIN
  low := summa._value_at(sorted, totals, floor(place) + 1);
  RETURN CASE WHEN place = floor(place) THEN low
              ELSE low + (summa._value_at(sorted, totals, ceil(place) + 1) - low) * (place - floor(place)) END;
END
$$;
COMMENT ON FUNCTION summa._percentile_cont(anyarray, float8[], float8) IS 'Internal: percentile_cont from counts of values';

-- The result has the shape of the fractions, so only a plain list is taken.
CREATE FUNCTION summa._fractions(fractions float8[]) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF array_ndims(fractions) > 1 OR array_lower(fractions, 1) <> 1 THEN
    RAISE feature_not_supported USING MESSAGE = 'the fractions are not a list that starts at 1';
  END IF;
  PERFORM summa._fraction(unnest(fractions));
  RETURN fractions;
END
$$;
COMMENT ON FUNCTION summa._fractions(float8[]) IS 'Internal: the fractions of some percentiles, or an error if they are none';

CREATE FUNCTION summa._percentile_disc(sorted anyarray, totals float8[], fractions float8[]) RETURNS anyarray
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN CASE WHEN totals[cardinality(totals)] > 0 AND fractions IS NOT NULL
              THEN ARRAY(SELECT summa._percentile_disc(sorted, totals, unnest(summa._fractions(fractions)))) END;
END
$$;
COMMENT ON FUNCTION summa._percentile_disc(anyarray, float8[], float8[]) IS 'Internal: the same for some fractions';

CREATE FUNCTION summa._percentile_cont(sorted anyarray, totals float8[], fractions float8[]) RETURNS anyarray
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN CASE WHEN totals[cardinality(totals)] > 0 AND fractions IS NOT NULL
              THEN ARRAY(SELECT summa._percentile_cont(sorted, totals, unnest(summa._fractions(fractions)))) END;
END
$$;
COMMENT ON FUNCTION summa._percentile_cont(anyarray, float8[], float8[]) IS 'Internal: the same for some fractions';

CREATE FUNCTION summa._values_near(sorted integer[], totals float8[], fractions float8[]) RETURNS integer[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  rows CONSTANT float8 := totals[cardinality(totals)];
  fraction float8;
  near integer[] := '{}';
BEGIN
  FOREACH fraction IN ARRAY fractions LOOP
    near := near || summa._value_at(sorted, totals, floor(fraction * (rows - 1)) + 1)
                 || summa._value_at(sorted, totals, ceil(fraction * (rows - 1)) + 1)
                 || summa._value_at(sorted, totals, float8larger(1, ceil(fraction * rows)));
  END LOOP;
  RETURN array_remove(near, NULL);
END
$$;
COMMENT ON FUNCTION summa._values_near(integer[], float8[], float8[]) IS 'Internal: the buckets of the rows that either kind of percentile reads';

-- A number holds the counts of 32 buckets, the lowest in its last twelve digits.
CREATE FUNCTION summa._packed_percentile(words integer[], packed numeric[], totals float8[], fraction float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  rank float8 := CASE WHEN totals[cardinality(totals)] > 0 THEN float8larger(1, ceil(summa._fraction(fraction) * totals[cardinality(totals)])) END;
  word CONSTANT integer := width_bucket(rank - 0.5, totals) + 1;
  digits CONSTANT bytea := convert_to(lpad(packed[word]::text, 384, '0'), 'SQL_ASCII');
BEGIN
  rank := rank - coalesce(totals[word - 1], 0);
  FOR slot IN 0..31 LOOP
    rank := rank - encode(substr(digits, 373 - 12 * slot, 12), 'escape')::bigint;
    IF rank <= 0 THEN
      RETURN summa._bucket_value(32 * words[word] + slot);
    END IF;
  END LOOP;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._packed_percentile(integer[], numeric[], float8[], float8) IS 'Internal: approx_percentile from packed counts of buckets';
