-- The tour that install/sandbox shows: plain SQL before and after summa has seen it, a write, and a formula.
SELECT EXISTS (SELECT FROM pg_settings WHERE name = 'summa.library_version') AS native \gset
SET summa.auto = on;

\echo
\echo '== A table of two million readings, which summa is told to track'
CREATE TABLE reading AS
SELECT 'station ' || i % 3 AS station, i % 31 AS temp, i % 31 - i % 7 AS dewp FROM generate_series(1, 2000000) i;
VACUUM ANALYZE reading;
\set ECHO queries
SELECT summa.track('reading') \gset
\set ECHO none

\set query 'SELECT station, count(*), round(avg(temp), 3) AS mean, max(temp) FROM reading GROUP BY 1 ORDER BY 1'
\echo
\echo '== Plain SQL. The first time, PostgreSQL scans the table.'
\echo :query
\timing on
:query;
\timing off

\if :native
  -- The worker must first start its JVM, so a fixed pause would be too long on one machine and too short on another.
  CREATE FUNCTION pg_temp.becomes_cached(query text) RETURNS boolean LANGUAGE plpgsql AS $$
  DECLARE
    deadline CONSTANT timestamptz := clock_timestamp() + interval '1 minute';
    plan text;
  BEGIN
    LOOP
      EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO plan;
      EXIT WHEN plan !~ 'no plan yet|not ready' OR clock_timestamp() > deadline;
      PERFORM pg_sleep(0.1);
    END LOOP;
    RETURN plan ~ 'Answered By: "summa"';
  END
  $$;
  \echo
  \echo '== summa''s background worker now stores the counts, sums and maxima behind that answer. Waiting for it...'
  SELECT pg_temp.becomes_cached(:'query') AS cached \gset
  \set sql :query
  \if :cached
    \echo '== The same SQL again. summa answers it from what is stored, with no scan.'
  \else
    \echo '== The same SQL again. summa has not cached it, and EXPLAIN says why.'
  \endif
\else
  \echo
  \echo '== This server has not loaded the native library, so summa leaves plain SQL alone.'
  \echo '== Pass the query to summa.rewrite, which stores the counts, sums and maxima behind it and returns SQL to run.'
  SELECT summa.rewrite(:'query') AS sql \gset
  \echo '== That SQL answers from what is stored, with no scan.'
\endif
\timing on
:sql;
\timing off

\echo
\echo '== A new row shows at once. summa adds it to what is stored.'
\set ECHO queries
INSERT INTO reading VALUES ('station 0', 5000, 0);
\set ECHO none
\timing on
:sql;
\timing off

\echo
\echo '== Your own aggregate is one formula, and is cached like a built-in one.'
\set ECHO queries
SELECT summa.define('slope(x, y)', '(n*sum(x*y) - sum(x)*sum(y)) / (n*sum(x^2) - sum(x)^2)') \gset
\set ECHO none
\set query 'SELECT station, slope(temp, dewp) FROM reading GROUP BY 1 ORDER BY 1'
\if :native
  \set sql :query
  \echo '== The first time, it takes a scan.'
  \echo :query
  \timing on
  :query;
  \timing off
  SELECT pg_temp.becomes_cached(:'query') AS cached \gset
\else
  SELECT summa.rewrite(:'query') AS sql, true AS cached \gset
  \echo :query
\endif
\if :cached
  \echo
  \echo '== With its sums stored, it takes no scan.'
  \timing on
  :sql;
  \timing off
\endif

\echo
\echo '== Next: SELECT summa.explain($$ SELECT avg(temp) FROM reading $$);  TABLE summa.cached_states;  docs/tutorial.md'
