\echo
\echo '== A table of two million readings'
CREATE TABLE reading AS
SELECT 'station ' || i % 3 AS station, date '2025-01-01' + i % 365 AS day, x AS temp, 0.8 * x + 4 * random() AS dewp
FROM (SELECT i, 30 * random() AS x FROM generate_series(1, 2000000) i) r;
VACUUM ANALYZE reading;
SET jit = off;
-- The plain queries here are the baselines.
SET summa.auto = off;

\echo '== An aggregate, declared by its formula'
\set ECHO queries
SELECT summa.define('slope(x, y)', '(n*sum(x*y) - sum(x)*sum(y)) / (n*sum(x^2) - sum(x)^2)'), summa.track('reading') \gset
\set ECHO none

\set query 'SELECT station, slope(temp, dewp) FROM reading GROUP BY 1 ORDER BY 1'
\timing on
\echo
\echo '== Called plainly:' :query
:query;

\echo
\echo '== Rewritten: one scan with built-in aggregates, whose states are kept'
SELECT summa.rewrite(:'query') AS sql \gset
:sql;

\set query 'SELECT corr(temp, dewp), stddev(temp), summa.quadratic_mean(dewp) FROM reading'
\echo
\echo '== Other functions at a coarser grouping, with no scan:' :query
SELECT summa.rewrite(:'query') AS sql \gset
:sql;

\echo
\echo '== The same in plain PostgreSQL'
SELECT corr(temp, dewp), stddev(temp), sqrt(avg(dewp * dewp)) AS quadratic_mean FROM reading;

\echo
\echo '== After an INSERT, the states are brought up to date from the new row'
INSERT INTO reading VALUES ('station 0', '2026-01-01', 5000, 0);
:sql;
\timing off

\echo
\echo '== Next: SELECT summa.explain($$ SELECT avg(temp) FROM reading $$);  TABLE summa.cached_states;  \\df summa.[a-z]*'
