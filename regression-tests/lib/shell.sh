# shellcheck shell=bash
# What the shell tests share. They run inside a sandbox, from the checkout.
set -euo pipefail

sql() { PGOPTIONS='-c client_min_messages=error' psql -XAtq -v ON_ERROR_STOP=1 "$@"; }

# expect WHAT EXPECTED ACTUAL
expect() {
  [[ $3 == "$2" ]] && return
  printf '%s: expected "%s", got "%s"\n' "$1" "$2" "$3" >&2
  exit 1
}

# await WHAT EXPECTED COMMAND...
await() {
  for _ in {1..300}; do
    [[ $("${@:3}" 2>/dev/null) == "$2" ]] && return
    sleep 0.1
  done
  expect "$1" "$2" "$("${@:3}")"
}

# answer QUERY [PSQL OPTION...] prints the rewritten query's rows, and then the number of scans that they took.
answer() {
  sql -v query="$1" "${@:2}" <<'SQL' | paste -sd ' '
BEGIN;
SELECT summa.rewrite(:'query') \gexec
SELECT coalesce(sum(seq_scan), 0) FROM pg_stat_xact_user_tables WHERE schemaname = 'public';
COMMIT;
SQL
}

# new_server NAME prints the PGHOST of a new server with the extension in its database summa.
new_server() {
  local host
  host=$(sandbox-server start "$1")
  sql -h "$host" -d postgres -c 'CREATE DATABASE summa' -c '\connect summa' -c 'CREATE EXTENSION summa CASCADE'
  echo "$host"
}

readonly tracked_table="CREATE TABLE t (id int PRIMARY KEY, x int); SELECT summa.track('t')"
export tracked_table

# skip REASON ends a test that cannot run here.
skip() {
  echo "$1"
  exit 77
}

# library_version [PSQL OPTION...] prints nothing where the server has not loaded the native library.
library_version() { sql "$@" -c "SELECT setting FROM pg_settings WHERE name = 'summa.library_version'"; }

require_library() { [[ -n $(library_version -d postgres) ]] || skip "it needs the native library"; }

# private_postgres PG_CONFIG ROOT prints the directory of the programs of a copy that has no summa.
private_postgres() {
  local bin
  bin=$(
    # shellcheck source=install/lib/common.sh
    source install/lib/common.sh
    # shellcheck source=install/lib/relocate.sh
    source install/lib/relocate.sh
    relocate_postgres "$1" "$2"
  )
  cp install/sandbox-server "$bin/"
  echo "$bin"
}

# scratch prints a new directory that the servers' user can enter. The sandbox removes it.
scratch() {
  local directory
  directory=$(mktemp -d "$SUMMA_SANDBOX/scratch.XXXXXX")
  chmod 755 "$directory"
  echo "$directory"
}
