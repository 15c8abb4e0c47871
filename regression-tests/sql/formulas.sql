\pset format unaligned
\pset tuples_only on
-- The canonical forms of the aggregates in Table 1 of "Sharing Computations for User-Defined Aggregate Functions".
SELECT count(summa.define(signature, formula)) FROM (VALUES
  ('pm(x, const p)', '(\frac{\sum (x_i)^p}{n})^{1/p}'),
  ('gm(x)', '(\prod x_i)^{1/n}'),
  ('sd(x)', '\sqrt{\frac{\sum x_i^2}{n} - (\frac{\sum x_i}{n})^2}'),
  ('cm(x, const k)', '\frac{\sum (x_i - avg)^k}{n}'),
  ('lse(x)', 'ln(\sum exp(x_i))'),
  ('sk(x)', '\frac{(\sum (x_i - avg)^3)/n}{((\sum (x_i - avg)^2)/n)^{3/2}}'),
  ('cv(x, y)', '\frac{\sum (x_i y_i)}{n} - \frac{\sum x_i \sum y_i}{n^2}'),
  ('cr(x, y)', '\frac{n\sum(x_iy_i) - \sum x_i \sum y_i}{\sqrt{n\sum x_i^2 - (\sum x_i)^2} \sqrt{n\sum y_i^2 - (\sum y_i)^2}}')
) paper(signature, formula);
SELECT signature, states, finalizer FROM summa.aggregates WHERE schema = 'public'::regnamespace ORDER BY name;
SELECT round(unnest(ARRAY[pm(x, 2), gm(x), sd(x), cm(x, 3), lse(x), sk(x), cv(x, y), cr(x, y)])::numeric, 8),
       round(unnest(ARRAY[sqrt(avg(x * x)), exp(avg(ln(x))), stddev_pop(x), avg((x - 4)^3), ln(sum(exp(x))),
                          avg((x - 4)^3) / var_pop(x)^1.5, covar_pop(x, y), corr(x, y)])::numeric, 8)
FROM (VALUES (1::float8, 2), (2, 1), (9, 7)) v(x, y);
SELECT name FROM summa.aggregates WHERE schema = 'summa'::regnamespace ORDER BY name;

-- Conditions, choices and calls are atoms.
SELECT count(summa.define('pg_temp.' || signature, formula)) FROM (VALUES
  ('positive(x)', 'sum(case when x > 0 then 1 else 0 end) / n'),
  ('accuracy(y, p)', 'avg((y > 0.5) = (p > 0.5))'),
  ('heading(x)', 'atan2(sum(sin(x)), sum(cos(x)))'),
  ('downside(r)', 'sqrt(avg(least(r, 0)^2))'),
  ('entropy(p)', '-sum(p * log2(p))'),
  ('twice(y, x)', 'regr_slope(y, x) * 2'),
  ('logs(x)', 'avg(ln(x)) FILTER (WHERE x > 0)'),
  ('floored(x)', 'CASE WHEN n > 1 THEN greatest(sum(x), 0) END')
) everyday(signature, formula);
SELECT signature, definition::jsonb -> 'format', states, finalizer
FROM summa.aggregates JOIN summa._declared ON definition::jsonb ->> 'name' = name WHERE schema = pg_my_temp_schema() ORDER BY name;

-- One state from another.
SELECT wanted, cached, summa.shares(wanted, cached) FROM (VALUES
  ('sum(4*x)', 'prod(2^x)'), ('sum(4*x^2)', 'sum((3*x)^2)'), ('sum(6*x^3)', 'sum((5*x)^3)'), ('sum(x)', 'sum(x^2)'),
  ('prod(3^x)', 'sum(x)'), ('sum(log10(x))', 'prod(x)'), ('prod(x^2)', 'prod(x)'), ('prod(x)', 'prod(x^2)'),
  ('prod(x)', 'prod(x^3)'), ('prod(abs(x))', 'prod(x^2)'), ('sum(y*x)', 'sum(x*y)'), ('sum((x+1)^2 - 2*x - 1)', 'sum(x^2)'),
  ('max(exp(x))', 'max(x)'), ('min(3 - 2*x)', 'max(x)'), ('max(x^2)', 'max(x)'), ('sum(x + 1)', 'sum(x)')
) pairs(wanted, cached);

-- Bad declarations.
SELECT summa.define('f(x)', 'sum(z) / n');
SELECT summa.define('f(x)', 'sum(x) + x');
SELECT summa.define('f(x)', 'median(x)');
SELECT summa.define('f(x)', 'sqrt(sum(x^2) / n');
SELECT summa.define('f(x)', 'sum(abs(x - avg(x)))');
SELECT summa.define('f(x)', 'sum(x > avg(x))');
SELECT summa.define('f(x)', 'count(*) FILTER (WHERE x > avg(x))');
SELECT summa.define('f(x)', 'sum(CASE WHEN x > 0 THEN 1 ELSE 0)');
SELECT summa.define('f(x)', 'sum(x) FILTER (x > 0)');
SELECT summa.define('f(x)', 'sqrt(sum(x)) FILTER (WHERE x > 0)');
SELECT summa.define('f(x)', 'sum(0 < x > 1)');
SELECT summa.define('f(x)', 'sum(x > 0 AND)');
SELECT summa.define('f(x)', 'sum(x::text)');
SELECT summa.define('f(x)', 'sum(x * random())');
SELECT summa.define('f(x)', 'CASE WHEN x > 0 THEN sum(x) END');
SELECT summa.define('f(x)', 'f(x) = sum(x)');
SELECT summa.define('f(x)', 'geometrc_mean(x)');
SELECT summa.define('f(x)', 'sum(x) * random()');
SELECT summa.define('f(x)', repeat('(', 60) || 'sum(x)' || repeat(')', 60));
SELECT summa.define('f(a, b, c, d, e)', 'sum((a + b + c + d + e)^12)');
SELECT summa.define('f(x float8)', 'sum(x)');
SELECT summa.define('nowhere.f(x)', 'sum(x)');
SELECT summa.define('gm(x)', 'sum(x)');
SELECT summa.define('summa.product(x)', 'sum(x)', replace => true);
SELECT summa.define('f(x)', NULL);
SELECT summa.undefine('f');
SELECT count(*) FROM pg_proc WHERE proname = 'f' OR proname LIKE '\_summa\_f\_%';

-- Bad calls.
SELECT pm(x, x) FROM generate_series(1, 2) x;
SELECT cm(x, 2.5) FROM generate_series(1, 2) x;
