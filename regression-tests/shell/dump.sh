#!/usr/bin/env bash
# Aggregates, tracking, views, monitors and the definitions of synopses come back from every kind of dump, also on the other host. States do not.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

check_restored() {
  expect "states" 0 "$(sql -c 'SELECT count(*) FROM summa.cached_states')"
  expect "faults" 0 "$(sql -c 'SELECT count(*) FROM summa.doctor() WHERE NOT ok')"
  expect "formula" 'max(x) - min(x)' "$(sql -c "SELECT formula FROM summa.aggregates WHERE name = 'spread'")"
  expect "a function of each row" 49 "$(sql -c 'SELECT squares(x) FROM t')"
  expect "its dependents" 1 "$(sql -c "SELECT count(*) FROM pg_depend WHERE refobjid = 'z.square'::regproc")"
  expect "view" 6 "$(sql -c 'TABLE spreads')"
  expect "view of the sketches" '2|7|1|7' "$(sql -c 'TABLE summary')"
  expect "hit" '6 0' "$(answer 'SELECT spread(x) FROM t')"
  sql -c 'INSERT INTO t VALUES (3, 21)'
  expect "after a write" '20 0' "$(answer 'SELECT spread(x) FROM t')"
  expect "view after a write" 20 "$(sql -c 'TABLE spreads')"
  expect "synopsis" 't f' "$(sql -c 'SELECT stale FROM summa.synopses' -c "SELECT FROM summa.refresh_synopsis('s')" \
    -c 'SELECT stale FROM summa.synopses' | xargs)"
  expect "windows left" 2 "$(sql -c 'SELECT summa.run_monitors()')"
  expect "windows" 3 "$(sql -c 'SELECT count(*) FROM summa.monitor_results')"
}

if (($# > 0)); then
  sql -f "$1" >/dev/null
  check_restored
  exit
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
createdb -T summa dumped
sql -d dumped >/dev/null <<'SQL'
CREATE TABLE t (id int, x int) PARTITION BY LIST (id);
CREATE TABLE t1 PARTITION OF t FOR VALUES IN (1);
CREATE TABLE t2 PARTITION OF t DEFAULT;
INSERT INTO t VALUES (1, 1), (2, 7);
SELECT summa.track('t'), summa.define('spread(x)', 'max(x) - min(x)');
SELECT summa.create_view('spreads', 'SELECT spread(x) FROM t');
TABLE spreads;
CREATE VIEW summary AS
SELECT summa.approx_count_distinct(x), round(summa.approx_percentile(x, 1)), summa.first(x, id), summa.last(x, id) FROM t;
CREATE SCHEMA z;
CREATE FUNCTION z.square(x float8) RETURNS float8 IMMUTABLE RETURN x * x;
SELECT summa.define('squares(x)', 'sum(z.square(x)) FILTER (WHERE x > 1)');
CREATE TABLE events AS SELECT date '2024-01-01' + i AS day FROM generate_series(0, 2) i;
SELECT summa.create_monitor('daily', 'SELECT count(*) FROM events', 'day', '1 day');
SELECT summa.create_synopsis('s', 't', '{x}', '{id}');
SELECT summa.run_monitors('2024-01-02 12:00');
SQL
pg_dump dumped >"$work/plain"
pg_dump -Fc dumped >"$work/custom"

export PGDATABASE=restored
for way in plain custom parallel again; do
  [[ $way == again ]] || createdb restored
  case $way in
    plain) sql -f "$work/plain" >/dev/null ;;
    custom) pg_restore --exit-on-error -d restored "$work/custom" ;;
    parallel) pg_restore --exit-on-error -j 2 -d restored "$work/custom" ;;
    again) pg_restore --exit-on-error --clean -d restored "$work/custom" ;;
  esac
  check_restored
  [[ $way == parallel ]] || dropdb restored
done

# A dump also names the host's own extension, which the other server may lack.
if [[ $SUMMA_HOST == pljava ]]; then
  pg_restore -l "$work/custom" | grep -vE 'pljava|sqlj|EXTENSION.* summa|SCHEMA - summa' >"$work/list"
  pg_restore -L "$work/list" -f "$work/other" "$work/custom"
  SUMMA_HOST=process PG_CONFIG=$SUMMA_SYSTEM_PG_CONFIG install/sandbox bash "$0" "$work/other"
fi
dropdb dumped
