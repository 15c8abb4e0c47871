# shellcheck shell=bash
# The native library's entry in shared_preload_libraries, in the server that the PG* variables name. Needs common.sh.
# shellcheck disable=SC2154

# require_own_server PG_CONFIG. A server of another installation would not find the library, and so would not start.
require_own_server() {
  local theirs
  theirs=$(psql -XAtq -c "SELECT setting FROM pg_catalog.pg_config WHERE name = 'PKGLIBDIR'") ||
    die "could not reach the server as a superuser; set PGHOST, PGPORT and PGUSER"
  [[ $theirs -ef $("$1" --pkglibdir) ]] ||
    die "the server that psql reaches has its libraries in $theirs, so it is not that of $1; set PG_CONFIG or PGPORT"
}

# set_preloaded true|false puts the library on the list or takes it off, and says what is left to do.
set_preloaded() {
  local advice line
  advice=$(psql -XAtq -v ON_ERROR_STOP=1 -v wanted="$1" -f "$checkout/install/lib/preload.sql") ||
    die "could not change shared_preload_libraries"
  while read -r line; do
    [[ -z $line ]] || say "$line"
  done <<<"$advice"
}

warn_of_preload() {
  say "WARNING: the native library is removed, and a server that has summa in shared_preload_libraries WILL NOT START."
  say "Take it off that list before the next restart, in postgresql.conf and in postgresql.auto.conf."
}
