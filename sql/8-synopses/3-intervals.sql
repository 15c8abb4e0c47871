-- Confidence intervals for any function of estimated sums. The caller evaluates its function at some probes around the
-- estimate, so a finalizer needs no derivative and may be any SQL.

-- Cholesky's factor. A little noise is added for rounding, so that lost digits widen an interval and never narrow it.
CREATE FUNCTION summa._directions(states float8[], kinds text, covariances float8[]) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  size CONSTANT integer := cardinality(states);
  factor float8[] := array_fill(0, ARRAY[size, size]);
  rest float8;
BEGIN
  FOR i IN 1 .. size LOOP
    FOR j IN 1 .. i LOOP
      rest := covariances[i * (i - 1) / 2 + j];
      IF i = j THEN
        rest := rest * (1 + 1e-14) + CASE WHEN substr(kinds, i, 1) IN ('+', 'x') AND abs(states[i]) > 1e-100 THEN (1e-14 * states[i]) ^ 2 ELSE 0 END;
      END IF;
      FOR k IN 1 .. j - 1 LOOP
        rest := rest - factor[i][k] * factor[j][k];
      END LOOP;
      factor[i][j] := CASE WHEN i = j THEN sqrt(greatest(rest, 0)) WHEN factor[j][j] > 0 THEN rest / factor[j][j] ELSE 0 END;
    END LOOP;
  END LOOP;
  RETURN factor;
END
$$;
COMMENT ON FUNCTION summa._directions(float8[], text, float8[]) IS 'Internal: independent directions in which some estimates err';

-- kinds has a letter for each state: n counts rows, z counts special values, p is a count whose parity matters, + is a sum
-- that is never negative and x any other. The first probe is the estimate. Without draws, a pair follows for each direction,
-- z standard errors either way. With them, each is a draw of the multiplier bootstrap: Gaussian weights on the sampled rows
-- move the sums by exactly this distribution. A probe is NULL where too few rows are known for a finalizer to make sense.
CREATE FUNCTION summa._probes(states numeric[], kinds text, covariances float8[], z float8, draws integer)
RETURNS TABLE (probe integer, s numeric[])
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE ROWS 7 SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  size CONSTANT integer := cardinality(states);
  factor CONSTANT float8[] := summa._directions(states::float8[], kinds, array_replace(covariances, NULL, 'NaN'));
  steps float8[];
  shift float8;
  kind text;
BEGIN
  FOR number IN 0 .. coalesce(nullif(draws, 0), 2 * size) LOOP
    steps := array_fill(0, ARRAY[size]);
    IF number > 0 AND draws = 0 THEN
      steps[(number + 1) / 2] := z * (1 - 2 * (number % 2));
    ELSIF number > 0 THEN
      FOR j IN 1 .. size LOOP
        steps[j] := (1 - 2 * (number % 2)) * cos(hashint4((number + 1) / 2 * 1000 + j))
          * sqrt(-2 * ln((hashint4(-((number + 1) / 2 * 1000 + j)) + 2147483648.5::float8) / 4294967296));
      END LOOP;
    END IF;
    probe := number;
    s := states;
    FOR i IN 1 .. size LOOP
      kind := substr(kinds, i, 1);
      shift := 0;
      FOR j IN 1 .. CASE WHEN number = 0 OR kind IN ('z', 'p') THEN 0 ELSE i END LOOP
        shift := shift + factor[i][j] * steps[j];
      END LOOP;
      s[i] := CASE kind WHEN 'x' THEN s[i] + shift::numeric ELSE greatest(s[i] + shift::numeric, 0) END;
      IF shift = 'NaN' OR covariances[i * (i + 1) / 2] IS DISTINCT FROM 0 AND (kind = 'n' AND s[i] < 2 OR kind = 'p' AND s[i] > 0) THEN
        s := NULL;
        EXIT;
      END IF;
    END LOOP;
    RETURN NEXT;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._probes(numeric[], text, float8[], float8, integer) IS 'Internal: the states at which to evaluate a function';

CREATE FUNCTION summa._tidy_interval(exact boolean, bounds float8[]) RETURNS float8[]
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN exact AND bounds[3] - bounds[2] <= 1e-9 * abs(bounds[1]) THEN array_fill(bounds[1], '{3}') ELSE bounds END;
COMMENT ON FUNCTION summa._tidy_interval(boolean, float8[]) IS 'Internal: an estimate and its bounds, without the noise of rounding';

-- Central differences stand for the gradient. There is no answer where they show a bend, a jump or a gap in the domain.
CREATE FUNCTION summa._delta_interval(results float8[]) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  squares float8 := 0;
  bend float8 := 0;
BEGIN
  FOR i IN 1 .. cardinality(results) / 2 LOOP
    squares := squares + ((results[2 * i] - results[2 * i + 1]) / 2) ^ 2;
    bend := bend + abs(results[2 * i] + results[2 * i + 1] - 2 * results[1]);
  END LOOP;
  RETURN CASE WHEN squares < 'Infinity' AND bend <= 0.4 * sqrt(squares) + 1e-12 * abs(results[1])
    THEN ARRAY[results[1], results[1] - sqrt(squares), results[1] + sqrt(squares)] END;
END
$$;
COMMENT ON FUNCTION summa._delta_interval(float8[]) IS 'Internal: the interval of the delta method, if the function is smooth';

-- NaN stands for a draw with too few rows, and NULL for one outside the domain. If those are more than a tail,
-- nothing bounds the answer.
CREATE FUNCTION summa._bootstrap_interval(results float8[], confidence float8) RETURNS float8[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (
  SELECT CASE WHEN count(r) = 0 THEN NULL
    WHEN coalesce(results[1], 'NaN') = 'NaN' OR count(*) FILTER (WHERE coalesce(r, 'NaN') = 'NaN') > count(*) * (1 - confidence) / 2
    THEN ARRAY[nullif(results[1], 'NaN'), '-Infinity', 'Infinity']
    ELSE ARRAY[results[1],
      least(results[1], percentile_disc((1 - confidence) / 2) WITHIN GROUP (ORDER BY nullif(r, 'NaN'))),
      greatest(results[1], percentile_disc((1 + confidence) / 2) WITHIN GROUP (ORDER BY nullif(r, 'NaN')))] END
  FROM unnest(results) r);
COMMENT ON FUNCTION summa._bootstrap_interval(float8[], float8) IS 'Internal: the interval between the percentiles of some draws';

-- The bounds are what the cube proves, or NULL.
CREATE FUNCTION summa._linear_interval(estimate float8, half float8, lowest float8, highest float8) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
DECLARE
  centre CONSTANT pg_catalog.float8 := least(greatest(estimate, lowest), highest);
  reach CONSTANT pg_catalog.float8 := coalesce(half, 'Infinity');
BEGIN
  RETURN CASE WHEN reach OPERATOR(pg_catalog.=) 0 THEN ARRAY[estimate, estimate, estimate] ELSE ARRAY[
    centre, greatest(centre OPERATOR(pg_catalog.-) reach, lowest), least(centre OPERATOR(pg_catalog.+) reach, highest)] END;
END
$$;
COMMENT ON FUNCTION summa._linear_interval(float8, float8, float8, float8) IS 'Internal: the interval of a sum or a count';
