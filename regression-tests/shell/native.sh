#!/usr/bin/env bash
# The installer adds the native library to a server's list and takes it off again. A database gives the same answers
# with the library, without it, and with one of another version. All this is done to a private copy of the server.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh
# shellcheck source=install/lib/common.sh
source install/lib/common.sh
shopt -s inherit_errexit

require_library
trap 'printf "%s\n" native bare | xargs -n 1 sandbox-server crash 2>/dev/null || true' EXIT
work=$(scratch)
main=$PGHOST
version=$(summa_version)
bin=$(private_postgres "$SUMMA_SYSTEM_PG_CONFIG" "$work/root")
export PG_CONFIG=$bin/pg_config
libraries=$("$PG_CONFIG" --pkglibdir)

# The settings take effect at the next start, and stay.
restart() { "$bin/sandbox-server" stop native && "$bin/sandbox-server" start native "$@" >/dev/null; }
preloaded() { sql -d postgres -c 'SHOW shared_preload_libraries'; }
native_row() { sql -c "${1:-}" -c "SELECT ok, detail, remedy FROM summa.doctor() WHERE subject = 'native'"; }

# matches WHAT PATTERN ACTUAL
matches() { [[ $3 =~ $2 ]] || expect "$@"; }

# check_answers WHAT writes to the table, and compares each way of asking with built-in aggregates over a scan.
check_answers() {
  local query='SELECT g, round(scatter(x)::numeric, 6) FROM t GROUP BY 1 ORDER BY 1' expected
  sql -c 'INSERT INTO t SELECT i % 3, i FROM generate_series(1, 50) i' -c 'UPDATE t SET x = x + 1 WHERE x < 9' \
    -c 'DELETE FROM t WHERE x = 20'
  expected=$(sql -c 'SET summa.auto = off' -c "${query/scatter/var_pop}" | paste -sd ' ')
  expect "$1: a plain call" "$expected" "$(sql -c 'SET summa.auto = off' -c "$query" | paste -sd ' ')"
  matches "$1: what was cached before" "^${expected//|/[|]} [0-9]+$" "$(answer "$query")"
  expect "$1: a hit" "$expected 0" "$(answer "$query")"
  expect "$1: plain SQL" "$expected" "$(sql -c 'SET summa.auto = on' -c "$query" | paste -sd ' ')"
}

matches "a failed build" 'did not compile.*works without the library' "$(CC=false install/install 2>&1 >"$work/settings")"
expect "what a failed build leaves" '' "$(library_in "$libraries")$(grep preload "$work/settings")"
PGHOST=$("$bin/sandbox-server" start native "shared_preload_libraries = 'pg_stat_statements'")
sql -d postgres -c 'CREATE DATABASE summa' -c '\connect summa' -c 'CREATE EXTENSION summa CASCADE' \
  -c 'CREATE TABLE t (g int, x float8)' \
  -c "SELECT summa.track('t'), summa.define('scatter(x)', 'sum(x^2)/n - (sum(x)/n)^2')" >/dev/null
check_answers "never loaded"
matches "the doctor without it" '^t.not loaded.*--apply' "$(native_row "SET summa.library_version = '$version'")"

expect "the printed setting" "shared_preload_libraries = 'summa'" "$(install/install 2>/dev/null | grep preload)"
matches "another installation's server" 'it is not that of' "$(PGHOST=$main install/install --apply 2>&1 || true)"

# This change waits for a restart, and one of its entries needs quotes.
ln -s "$libraries"/auto_explain.* "$work/an \"odd\", Name's.so"
sql -v odd="$work/an \"odd\", Name's" <<<"ALTER SYSTEM SET shared_preload_libraries = pg_stat_statements, :'odd'"
theirs="pg_stat_statements, \"$work/an \"\"odd\"\", Name's\""
matches "the advice" 'restart the server' "$(install/install --apply 2>&1)"
install/install --apply 2>/dev/null
restart
expect "the list after two runs" "$theirs, summa" "$(preloaded)"
expect "the doctor with it" "t|version $version|" "$(native_row 'SET summa.auto = on')"
matches "the doctor on summa.auto" '^t.*summa.auto is off' "$(native_row)"
check_answers "loaded"
pg_dump -Fc >"$work/dump"
bare=$("$bin/sandbox-server" start bare "shared_preload_libraries=''")
createdb -h "$bare" summa
pg_restore --exit-on-error -h "$bare" -d summa "$work/dump"
expect "the library where the dump is restored" '' "$(library_version -h "$bare")"
PGHOST=$bare check_answers "restored without it"
"$bin/sandbox-server" stop bare

for setting in summa.max_workers max_worker_processes; do
  restart "$setting = 0"
  matches "the doctor on $setting" "^f.*$setting is 0.*Raise" "$(native_row)"
done
check_answers "without workers"

matches "a failed build over an install" 'earlier install stays' "$(CC=false install/install 2>&1)"
make_library "$PG_CONFIG" "$work/other" SUMMA_VERSION=0.0.1 SUMMA_CFLAGS=-O0
mv "$(library_in "$work/other")" "$libraries/"
restart 'summa.max_workers = 4' 'max_worker_processes = 8'
matches "the doctor on another version" '^f.version 0.0.1, switched off.*ALTER EXTENSION' "$(native_row)"
check_answers "of another version"
expect "workers of another version" 0 "$(sql -c "SELECT count(*) FROM pg_stat_activity WHERE backend_type = 'summa worker'")"

SUMMA_NATIVE=off install/install --apply 2>/dev/null
restart
expect "the list with SUMMA_NATIVE=off" "$theirs" "$(preloaded)$(library_in "$libraries")"
check_answers "taken away"

sql -c 'ALTER SYSTEM RESET shared_preload_libraries'
install/install --apply 2>/dev/null
restart
expect "a list from postgresql.conf" 'pg_stat_statements, summa' "$(preloaded)"
check_answers "loaded again"
matches "uninstalling without --apply" 'WILL NOT START' "$(install/install --uninstall 2>&1)"
install/install --uninstall --apply 2>/dev/null
expect "what is left of ALTER SYSTEM" 0 "$(grep -c preload "$PGHOST/data/postgresql.auto.conf")"

# ALTER SYSTEM cannot write an empty list.
echo "shared_preload_libraries = '\$libdir/summa'" >>"$PGHOST/data/postgresql.conf"
matches "a list of summa alone" 'postgresql.conf still names summa' "$(install/install --uninstall --apply 2>&1)"
restart
expect "the library after uninstalling" '' "$(library_version -d postgres)"

"$bin/sandbox-server" stop native
rm -rf "$work" "$PGHOST" "$bare"
