-- One of each thing that users store, which every later release must open.
CREATE TABLE t AS SELECT date '2024-01-01' + i AS day, i AS x FROM generate_series(1, 3) i;
SELECT summa.track('t'), summa.define('spread(x)', 'max(x) - min(x)');
SELECT summa.create_view('spreads', 'SELECT spread(x) FROM t');
SELECT summa.create_monitor('daily', 'SELECT count(*) FROM t', 'day', '1 day');
SELECT summa.create_synopsis('s', 't', '{x}', '{day}');
TABLE spreads;
