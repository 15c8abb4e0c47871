#!/usr/bin/env bash
# Only advise() loads JSqlParser, and it says what to do on a server that has not loaded pg_stat_statements.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

[[ -f $(pg_config --sharedir)/extension/pg_stat_statements.control ]] || skip "it needs pg_stat_statements"

options=$(pg_config --sharedir)/summa/jvm.options
logs=$(scratch)
chmod 777 "$logs"
cp "$options" "$logs/options"
trap 'cat "$logs/options" >"$options"; sandbox-server crash advice' EXIT
PGHOST=$(sandbox-server start advice "shared_preload_libraries = ''")
export PGHOST PGDATABASE=postgres
sql -c 'CREATE EXTENSION summa CASCADE' -c "$tracked_table" >/dev/null

hint() { { sql -c 'SELECT summa.advise()' 2>&1 || true; } | sed -n 's/^HINT: *//p'; }
preload='Add pg_stat_statements to shared_preload_libraries and restart the server.'
expect "the hint without the extension" "$preload As a superuser, run CREATE EXTENSION pg_stat_statements." "$(hint)"
sql -c 'CREATE EXTENSION pg_stat_statements'
expect "the hint without the library" "$preload" "$(hint)"

sandbox-server stop advice
sandbox-server start advice "shared_preload_libraries = 'pg_stat_statements'" >/dev/null

# loaded NAME STATEMENT prints whether the statement's JVM loads summa's entry, and JSqlParser.
loaded() {
  local log="-XX:DumpLoadedClassList=$logs/$1.%p"
  { cat "$logs/options" && echo "$log"; } >"$options"
  sql -c "SELECT set_config('pljava.vmoptions', concat(current_setting('pljava.vmoptions', true), ' $log'), false)" \
    -c "$2" >/dev/null
  cat "$logs/$1".* | grep -oE 'api/Operations|jsqlparser' | sort -u | xargs
}

expect "an ordinary query" api/Operations "$(loaded query "SELECT summa.query_json('SELECT sum(x) FROM t')")"
sql -c 'SELECT count(*) FROM t' >/dev/null
expect "advice" "api/Operations jsqlparser" "$(loaded advice 'SELECT summa.advise()')"
