-- One of each thing that users store, which every later release must open. The role app owns them.
GRANT CREATE ON SCHEMA public TO app;
SET ROLE app;
CREATE TABLE t AS SELECT date '2024-01-01' + i AS day, i AS x FROM generate_series(1, 3) i;
CREATE TABLE parted (id int PRIMARY KEY, name varchar(5), x int) PARTITION BY LIST (id);
CREATE TABLE rest PARTITION OF parted DEFAULT;
INSERT INTO parted VALUES (1, 'one', 1);
SELECT summa.track('t'), summa.track('parted'), summa.define('spread(x)', 'max(x) - min(x)');
SELECT summa.create_view('spreads', 'SELECT spread(x) FROM t');
-- This query depends on a primary key, so a dump creates its view in two steps.
SELECT summa.create_view('names', 'SELECT name, summa.quadratic_mean(x) FROM parted GROUP BY id');
CREATE VIEW above AS SELECT spread + (SELECT count(*) FROM summa.monitors) AS n FROM spreads;
ALTER VIEW spreads SET (security_barrier);
GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
SELECT summa.create_monitor('daily', 'SELECT count(*) FROM t', 'day', '1 day');
SELECT summa.run_monitors('2024-01-03');
SELECT summa.create_synopsis('s', 't', '{x}', '{day}');
TABLE spreads;
RESET ROLE;
REVOKE EXECUTE ON FUNCTION summa.undefine FROM PUBLIC;
