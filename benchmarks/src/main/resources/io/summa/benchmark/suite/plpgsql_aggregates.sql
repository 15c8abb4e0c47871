-- Aggregates as a careful user writes them without summa. The state is a count and some sums, and a combine function
-- earns a parallel plan. Building a new array is about twice as fast as assigning to its elements.
DO $do$
DECLARE
  aggregate record;
BEGIN
  FOR aggregate IN VALUES
    ('quadratic_mean', '{x * x}'::text[], 'sqrt(s[2] / s[1])'),
    ('cubic_mean', '{x * x * x}', 'cbrt(s[2] / s[1])'),
    ('harmonic_mean', '{"1 / nullif(x, 0)"}', 's[1] / s[2]'),
    ('geometric_mean', '{"CASE WHEN x = 0 THEN ''-Infinity'' ELSE ln(x) END"}', 'exp(s[2] / s[1])'),
    ('skewness', '{x, x * x, x * x * x}',
     '(s[4] * s[1]^2 - 3 * s[1] * s[2] * s[3] + 2 * s[2]^3) / (s[1] * s[3] - s[2]^2)^1.5'),
    ('kurtosis', '{x, x * x, x * x * x, x * x * x * x}',
     '(s[5] * s[1]^3 - 4 * s[1]^2 * s[2] * s[4] + 6 * s[1] * s[2]^2 * s[3] - 3 * s[2]^4) / (s[1] * s[3] - s[2]^2)^2 - 3')
  LOOP
    EXECUTE (
      SELECT format($sql$
        CREATE OR REPLACE FUNCTION %1$s_step(s float8[], x float8) RETURNS float8[]
        LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS 'BEGIN RETURN ARRAY[%2$s]; END';
        CREATE OR REPLACE FUNCTION %1$s_combine(s float8[], t float8[]) RETURNS float8[]
        LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS 'BEGIN RETURN ARRAY[%3$s]; END';
        CREATE OR REPLACE FUNCTION %1$s_final(s float8[]) RETURNS float8
        LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS 'BEGIN RETURN CASE WHEN s[1] > 0 THEN %4$s END; END';
        CREATE OR REPLACE AGGREGATE %1$s(float8) (STYPE = float8[], INITCOND = '{%5$s}',
          SFUNC = %1$s_step, COMBINEFUNC = %1$s_combine, FINALFUNC = %1$s_final, PARALLEL = SAFE)
      $sql$, 'plpgsql_' || aggregate.column1, replace(string_agg(format('s[%s] + %s', i, term), ', '), '''', ''''''),
             string_agg(format('s[%1$s] + t[%1$s]', i), ', '), aggregate.column3, string_agg('0', ','))
      FROM unnest('1'::text || aggregate.column2) WITH ORDINALITY terms(term, i));
  END LOOP;
END
$do$;

-- The same with nothing but what CREATE AGGREGATE requires, so that it runs in one process.
CREATE OR REPLACE AGGREGATE plain_quadratic_mean(float8) (
  STYPE = float8[], INITCOND = '{0, 0}', SFUNC = plpgsql_quadratic_mean_step, FINALFUNC = plpgsql_quadratic_mean_final);
