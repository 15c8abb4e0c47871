-- The quadratic mean as a careful user writes it without summa. The state is
-- {count, sum of squares}, and the combine function earns it a parallel plan.
-- Building a new array is about twice as fast as assigning to its elements.

CREATE OR REPLACE FUNCTION plpgsql_quadratic_mean_step(state float8[], x float8) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY[state[1] + 1, state[2] + x * x];
END
$$;

CREATE OR REPLACE FUNCTION plpgsql_quadratic_mean_combine(a float8[], b float8[]) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY[a[1] + b[1], a[2] + b[2]];
END
$$;

CREATE OR REPLACE FUNCTION plpgsql_quadratic_mean_final(state float8[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  RETURN sqrt(state[2] / nullif(state[1], 0));
END
$$;

CREATE OR REPLACE AGGREGATE plpgsql_quadratic_mean(float8) (
  STYPE = float8[],
  INITCOND = '{0, 0}',
  SFUNC = plpgsql_quadratic_mean_step,
  COMBINEFUNC = plpgsql_quadratic_mean_combine,
  FINALFUNC = plpgsql_quadratic_mean_final,
  PARALLEL = SAFE
);
