\pset format unaligned
\pset tuples_only on
CREATE TABLE t (g text, day date, x float8, y float8);
INSERT INTO t SELECT chr(97 + i % 2), date '2024-01-30' + i % 4, i * i, i FROM generate_series(1, 24) i;
\set query 'SELECT g, day, corr(x, y) FROM t GROUP BY 1, 2'
SELECT summa.explain('SELECT g, summa.harmonic_mean(x), count(DISTINCT y) FROM t GROUP BY 1');
SELECT summa.explain(:'query');
SELECT summa.track('t');
SELECT summa.explain(:'query');
SELECT summa.prefetch(:'query');
SELECT summa.explain($$ SELECT date_trunc('month', day), sum((x + 1)^2) FROM t WHERE g = 'a' GROUP BY 1 $$);
SELECT summa.explain('SELECT sum(x) FROM t WHERE y > 3');
SELECT summa.rewrite('SELECT max(y) FROM t');
SELECT signature, source, filter, keys, groups, fresh, hits FROM summa.cached_states ORDER BY signature COLLATE "C";
INSERT INTO t VALUES ('c', NULL, 1, 1);
SELECT DISTINCT fresh FROM summa.cached_states;
SELECT summa.explain('SELECT max(y) FROM t');
SELECT summa.clear_cache();
SELECT count(*) FROM summa.cached_states;
SELECT subject, ok FROM summa.doctor();
SELECT summa.version();
SELECT summa.track('summa.aggregates');
