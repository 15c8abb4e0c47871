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
