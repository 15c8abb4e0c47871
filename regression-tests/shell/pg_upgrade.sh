#!/usr/bin/env bash
# What users stored outlives pg_upgrade, and nothing points into the old server's directories, which are then removed.
# The process host goes to a later major version. PL/Java is built for one, so that host goes to a copy of the same.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh
shopt -s inherit_errexit

trap 'printf "%s\n" before after | xargs -n 1 sandbox-server crash 2>/dev/null || true' EXIT
work=$(scratch)
major() { "$1" --version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/'; }

# conda_postgres VERSION DIRECTORY prints the directory of the programs of a new installation.
conda_postgres() {
  (umask 022 && micromamba create -y -q -p "$2" -c conda-forge "postgresql=$1" "postgresql-plpython=$1" >&2) || return
  cp install/sandbox-server "$2/bin/"
  echo "$2/bin"
}

# The two must be of the same age: a minor release may write into the catalog what an earlier pg_dump cannot pass on.
mapfile -t installed < <(printf '%s\n' /usr/share/postgresql/*/extension/plpython3u.control | cut -d / -f 5 | sort -n)
if [[ $SUMMA_HOST == pljava ]]; then
  old=$(private_postgres "$SUMMA_SYSTEM_PG_CONFIG" "$work/old")
  new=$(private_postgres "$SUMMA_SYSTEM_PG_CONFIG" "$work/new")
elif ((${#installed[@]} > 1)); then
  old=$(private_postgres "/usr/lib/postgresql/${installed[-2]}/bin/pg_config" "$work/old")
  new=$(private_postgres "/usr/lib/postgresql/${installed[-1]}/bin/pg_config" "$work/new")
elif ! command -v micromamba >/dev/null || ! old=$(conda_postgres 16.14 "$work/old") || ! new=$(conda_postgres 17.10 "$work/new"); then
  skip "it needs two major versions of PostgreSQL with PL/Python, or micromamba to install them"
fi
mapfile -t old_settings < <(PG_CONFIG=$old/pg_config install/install 2>/dev/null)
mapfile -t new_settings < <(PG_CONFIG=$new/pg_config install/install 2>/dev/null)

PGHOST=$("$old/sandbox-server" start before "${old_settings[@]}")
sql -d postgres -c 'CREATE ROLE app LOGIN' -c 'CREATE ROLE reader LOGIN' -c 'CREATE DATABASE summa'
sql -c 'CREATE EXTENSION summa CASCADE' -f regression-tests/lib/stored.sql >/dev/null
expect "paths in the catalog" 0 "$(pg_dump --binary-upgrade --schema-only | grep -c "$work/old" || true)"
"$old/sandbox-server" stop before
before=$PGHOST
PGHOST=$("$new/sandbox-server" start after "${new_settings[@]}")
"$new/sandbox-server" stop after

as_owner=()
((EUID != 0)) || as_owner=(setpriv --reuid "$(stat -c %u "$PGHOST")" --regid "$(stat -c %g "$PGHOST")" --clear-groups)
(cd "$PGHOST" && env -u PGHOST -u PGPORT -u PGDATABASE "${as_owner[@]}" "$new/pg_upgrade" -b "$old" -B "$new" -d "$before/data" -D "$PGHOST/data") || {
  find "$PGHOST" -name 'pg_upgrade_dump_*.log' -exec grep -h -A 30 'error:' {} +
  exit 1
}
rm -rf "$work/old" "$before"
"$new/sandbox-server" start after >/dev/null

export PGUSER=app
expect "the server" "$(major "$new/pg_config")" "$(sql -c "SELECT current_setting('server_version_num')::int / 10000")"
expect "faults" '' "$(sql -c 'SELECT detail FROM summa.doctor() WHERE NOT ok')"
expect "views" '2 one|1' "$(sql -c 'TABLE spreads' -c 'TABLE names' | xargs)"
sql -c "INSERT INTO t VALUES ('2024-01-09', 9)"
expect "after a write" '8 0' "$(answer 'SELECT spread(x) FROM t')"
expect "a quantile" 5 "$(sql -c 'SELECT round(summa.approx_median(i)) FROM generate_series(1, 9) i')"
expect "the monitor" '3 4' "$(sql -c 'SELECT summa.run_monitors()' -c 'SELECT count(*) FROM summa.monitor_results' | xargs)"
expect "the synopsis" 'f|4' "$(sql -c "SELECT FROM summa.refresh_synopsis('s')" -c 'SELECT stale, rows FROM summa.synopses' | xargs)"
"$new/sandbox-server" stop after
rm -rf "$work" "$PGHOST"
