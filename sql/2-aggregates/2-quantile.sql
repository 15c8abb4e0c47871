-- The hard-coded finalizer of the moment sketch.

CREATE FUNCTION summa._solve_quantile(
  q numeric, rows numeric, low numeric, high numeric,
  s1 numeric, s2 numeric, s3 numeric, s4 numeric, s5 numeric, s6 numeric, s7 numeric, s8 numeric, s9 numeric, s10 numeric,
  l1 numeric, l2 numeric, l3 numeric, l4 numeric, l5 numeric, l6 numeric, l7 numeric, l8 numeric, l9 numeric, l10 numeric
) RETURNS float8
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100000 SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF q NOT BETWEEN 0 AND 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = format('quantile %s is not between 0 and 1', q::float8);
  ELSIF low = high AND low <> 'NaN' THEN
    RETURN low;
  ELSIF (abs(s10) < 'Infinity') IS NOT TRUE THEN
    RETURN NULL;
  END IF;
  RETURN summa._result(summa._compute('quantile', json_build_object(
    'q', q::text, 'rows', rows::bigint, 'min', low::text, 'max', high::text,
    'powers', ARRAY[s1, s2, s3, s4, s5, s6, s7, s8, s9, s10]::text[],
    'logarithms', CASE WHEN l1 IS NOT NULL THEN ARRAY[l1, l2, l3, l4, l5, l6, l7, l8, l9, l10]::text[] END)::text)::jsonb) #>> '{}';
END
$$;
COMMENT ON FUNCTION summa._solve_quantile IS 'Internal: estimates a quantile from extremes and sums of powers and logarithms';

-- The planner inlines this and computes its condition, which starts the host before a parallel plan can need it.
CREATE FUNCTION summa._quantile(
  q numeric, rows numeric, low numeric, high numeric,
  s1 numeric, s2 numeric, s3 numeric, s4 numeric, s5 numeric, s6 numeric, s7 numeric, s8 numeric, s9 numeric, s10 numeric,
  l1 numeric, l2 numeric, l3 numeric, l4 numeric, l5 numeric, l6 numeric, l7 numeric, l8 numeric, l9 numeric, l10 numeric
) RETURNS float8
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN summa._start_host(0) = 0
  THEN summa._solve_quantile(q, rows, low, high, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, l1, l2, l3, l4, l5, l6, l7, l8, l9, l10) END;
COMMENT ON FUNCTION summa._quantile IS 'Internal: the same, as formulas call it';
