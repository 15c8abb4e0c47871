#!/usr/bin/env bash
# Monitors, their results and synopses come back with their owners, whoever dumps them and however they are restored.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

trap 'sandbox-server crash archive 2>/dev/null || true' EXIT
work=$(scratch)
PGHOST=$(new_server archive)
export PGHOST
sql -c 'CREATE ROLE app LOGIN' -c 'CREATE ROLE reader LOGIN' -c 'CREATE ROLE backup LOGIN IN ROLE pg_read_all_data' \
  -f regression-tests/lib/stored.sql -c 'DROP TABLE parted CASCADE' >/dev/null

# has WHAT OWNER
has() {
  expect "$1" '1 1 1' "$(sql -d restored -U "$2" -c "SELECT count(*) FROM summa.monitors WHERE owner = '$2'::regrole" \
    -c 'SELECT count(*) FROM summa.monitor_results' -c 'SELECT count(*) FROM summa.synopses' | xargs)"
  expect "$1, for another role" 0 "$(sql -d restored -U reader -c 'SELECT count(*) FROM (SELECT FROM summa._dump UNION ALL SELECT FROM summa.monitors) q')"
  expect "$1, faults" '' "$(sql -d restored -c 'SELECT detail FROM summa.doctor() WHERE NOT ok')"
  expect "$1, cached" '6 1 6 0' "$(answer 'SELECT sum(x) FROM t' -d restored) $(answer 'SELECT sum(x) FROM t' -d restored)"
  dropdb restored
}
restore() { pg_restore --exit-on-error -d restored "$@"; }

for role in postgres backup app; do
  expect "warnings for $role" '' "$(pg_dump -U "$role" -Fd -j 2 -f "$work/$role" 2>&1)"
  createdb restored
  restore "$work/$role"
  has "dumped by $role" app
done
expect "a role that may not read them" 1 "$(pg_dump -U reader 2>&1 >/dev/null | grep -c 'denied for the monitors and synopses of app')"
PGOPTIONS='-c summa.dump=own' pg_dump -U reader -f "$work/reader"
expect "its own dump" 0 "$(grep -c '^_monitors' "$work/reader" || true)"

createdb restored
restore --schema-only "$work/postgres"
expect "the schema alone" 2 "$(sql -d restored -c "SELECT count(*) FROM summa.doctor() WHERE detail ~ 'has no definition'")"
restore --data-only --disable-triggers "$work/postgres"
has "schema, then data" app

createdb restored
restore --schema-only "$work/postgres"
sql -d restored -c 'SELECT FROM summa._anchors, summa._drop_anchor(anchor)' >/dev/null
pg_dump --data-only --column-inserts | sql -d restored >/dev/null
has "data alone" app

createdb restored
restore --no-owner --no-acl "$work/postgres"
has "without owners" postgres

createdb restored
restore "$work/postgres"
restore --clean --if-exists --single-transaction "$work/postgres"
has "over itself" app

createdb restored
restore "$work/postgres"
restore --clean --enable-row-security "$work/postgres"
sql -d restored -c 'TRUNCATE t'
restore --verbose --data-only --single-transaction "$work/postgres" 2>"$work/warnings"
expect "warnings of a second load" 2 "$(grep -c 'exists already' "$work/warnings")"
has "data over itself" app

PGOPTIONS='-c summa.dump=own' pg_dump -U reader --exclude-schema=summa -Fc -f "$work/without"
createdb restored
sql -d restored -c 'CREATE SCHEMA summa'
restore "$work/without"
expect "a dump without the schema" 2 "$(sql -d restored -c 'TABLE spreads')"
dropdb restored

sql -c 'CREATE ROLE installer SUPERUSER LOGIN' -c 'CREATE DATABASE left_behind'
export PGDATABASE=left_behind
# PL/Java's own objects keep the name of their installer.
[[ $SUMMA_HOST != pljava ]] || sql -c 'CREATE EXTENSION pljava'
sql -U installer -c 'CREATE EXTENSION summa CASCADE' -c "$tracked_table" -c 'INSERT INTO t VALUES (1, 6)' >/dev/null
sql -c 'ALTER ROLE installer NOSUPERUSER'
expect "with its installer demoted" '6 1 6 0' "$(answer 'SELECT sum(x) FROM t' -U installer) $(answer 'SELECT sum(x) FROM t' -U installer)"
sql -c 'REASSIGN OWNED BY installer TO app' -c 'DROP OWNED BY installer' -c 'DROP ROLE installer'
createdb restored
pg_dump -Fc | restore
expect "with its installer dropped" '6 1 6 0' "$(answer 'SELECT sum(x) FROM t' -d restored) $(answer 'SELECT sum(x) FROM t' -d restored)"
