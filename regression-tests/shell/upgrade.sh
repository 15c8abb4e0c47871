#!/usr/bin/env bash
# A cluster and a dump that a release wrote open whole. Between installing the new files and updating the extension,
# writes and reads go on. Updated, it has the objects of a fresh install.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh
shopt -s inherit_errexit

trap 'sandbox-server crash released 2>/dev/null || true' EXIT
work=$(scratch)
as_app() { PGUSER=app sql "$@" | paste -sd ' '; }
# The one privilege that lib/stored.sql changes is checked apart.
objects() { sql -f regression-tests/lib/objects.sql "$@" | grep -v '^function summa.undefine'; }

check_stored() {
  expect "$1: faults" '' "$(sql -c 'SELECT detail FROM summa.doctor() WHERE NOT ok')"
  expect "$1: views" '3 one|1 4' "$(as_app -c 'TABLE spreads' -c 'TABLE names' -c 'TABLE above')"
  expect "$1: views that are cached" 2 "$(as_app -c 'SELECT count(DISTINCT source) FROM summa.cached_states')"
  expect "$1: a view's options" '{security_barrier=true}' "$(sql -c "SELECT reloptions FROM pg_class WHERE relname = 'spreads'")"
  expect "$1: a view's grant" 3 "$(PGUSER=reader sql -c 'TABLE spreads')"
  expect "$1: a revoked function" f "$(sql -c "SELECT has_function_privilege('app', 'summa.undefine(text)', 'EXECUTE')")"
  expect "$1: the monitor" '1 3 4' "$(as_app -c 'SELECT count(*) FROM summa.monitor_results' -c 'SELECT summa.run_monitors()' \
    -c "SELECT count(*) FROM summa.monitor_results WHERE owner = 'app'::regrole")"
  expect "$1: a write" 8 "$(as_app -c "INSERT INTO t VALUES ('2024-01-09', 9)" -c 'TABLE spreads')"
  sql -c 'ALTER VIEW spreads OWNER TO reader'
  expect "$1: hidden views" 0 "$(sql -c "SELECT count(*) FROM pg_class WHERE relname ~ '^_summa_view'")"
}

approximate() { as_app -f - <<<"SELECT 'SELECT sum FROM (' || summa.approx('SELECT sum(x) FROM t') || ') q' \gexec"; }

while read -r -u 3 version commit; do
  git cat-file -e "$commit" 2>/dev/null || skip "it needs commit $commit, which this checkout lacks"
  mkdir "$work/$version"
  git archive "$commit" | tar -x -C "$work/$version"
  bin=$(private_postgres "$SUMMA_SYSTEM_PG_CONFIG" "$work/root-$version")
  mapfile -t settings < <(PG_CONFIG=$bin/pg_config "$work/$version/install/install" 2>/dev/null)
  PGHOST=$("$bin/sandbox-server" start released "${settings[@]}")
  sql -d postgres -c 'CREATE ROLE app LOGIN' -c 'CREATE ROLE reader LOGIN' -c 'CREATE ROLE gone' -c 'CREATE DATABASE summa'
  sql -c 'CREATE EXTENSION summa CASCADE' -f regression-tests/lib/stored.sql >/dev/null
  expect "the release" "$version" "$(sql -c 'SELECT summa.version()')"
  createdb -T summa orphaned
  sql -d orphaned -c 'GRANT SELECT ON t TO gone' -c 'SET ROLE gone' -c "SELECT summa.create_monitor('m', 'SELECT count(*) FROM t', 'day', '1 day')" \
    -c "SELECT summa.run_monitors('2024-01-03')" -c 'RESET ROLE' -c 'DROP OWNED BY gone' -c 'DROP ROLE gone' >/dev/null
  sql -d orphaned -c 'CREATE EXTENSION citext' \
    -c "SELECT summa.create_view('unequal', 'SELECT count(nullif(name::citext, ''ONE'')) FROM parted')" >/dev/null

  PG_CONFIG=$bin/pg_config install/install >/dev/null 2>&1
  expect "before the update" '3 1' "$(as_app -c "INSERT INTO t VALUES ('2024-01-05', 4)" -c 'UPDATE parted SET x = 1' -c 'TABLE spreads' \
    -c "SELECT * FROM summa.query('SELECT count(*) FROM parted') q(n bigint)")"
  pg_dump -Fc >"$work/dump"

  sql -c 'ALTER EXTENSION summa UPDATE'
  createdb fresh
  sql -d fresh -c 'CREATE EXTENSION summa CASCADE'
  diff <(objects -d fresh) <(objects)
  expect "hidden views" 0 "$(sql -c "SELECT count(*) FROM pg_class WHERE relname ~ '^_summa_view'")"
  expect "the synopsis, with an insert that it has not folded in" 10 "$(approximate)"
  check_stored updated
  expect "the synopsis after a write" 19 "$(approximate)"

  expect "the monitor of a dropped role" '2 1 monitor' "$(sql -d orphaned -c 'ALTER EXTENSION summa UPDATE' -c 'SELECT summa.run_monitors()' \
    -c "SELECT count(*) FROM summa.monitor_results WHERE monitor = 'm'" -c 'SELECT subject FROM summa.doctor() WHERE NOT ok' | paste -sd ' ')"
  expect "a view whose printed form leaves out its operator" '0 0' "$(sql -d orphaned -c 'TABLE unequal' \
    -c "SELECT count(*) FROM pg_class WHERE relname ~ '^_summa_view'" | paste -sd ' ')"

  for way in --single-transaction --jobs=2; do
    createdb restored
    pg_restore --exit-on-error "$way" -d restored "$work/dump"
    PGDATABASE=restored check_stored "restored with $way"
    PGDATABASE=restored as_app -c "SELECT summa.refresh_synopsis('s')" >/dev/null
    expect "the restored synopsis" 19 "$(PGDATABASE=restored approximate)"
    dropdb restored
  done
  sandbox-server stop released
  rm -rf "$PGHOST"
done 3<regression-tests/lib/releases.txt
