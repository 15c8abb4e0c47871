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

# All that a user can see of the aggregate tuned and its functions, but for their sources.
tuned() {
  sql -c "SELECT to_jsonb(p) - 'prosrc', obj_description(oid, 'pg_proc'), ARRAY(SELECT deptype FROM pg_depend WHERE objid = p.oid ORDER BY 1),
            EXISTS (SELECT FROM pg_init_privs WHERE objoid = p.oid)
          FROM pg_proc p WHERE proname ~ 'tuned' ORDER BY oid"
}

old_aggregates() { sql -c 'SELECT count(*) FROM summa._old_aggregates()'; }

check_renewed() {
  local sources="SELECT string_agg(prosrc, '' ORDER BY proname) FROM pg_proc WHERE proname ~ '_summa_tuned' AND pronamespace ="
  expect "$1: old aggregates" 0 "$(old_aggregates)"
  expect "$1: sources like new ones" t "$(sql -c BEGIN -c 'CREATE SCHEMA anew' -c "DO \$\$ BEGIN PERFORM summa.define('anew.$tuned_formula'); END \$\$" \
    -c "SELECT ($sources 'public'::regnamespace) = ($sources 'anew'::regnamespace)" -c ROLLBACK)"
  expect "$1: a view of an aggregate" 1 "$(sql -c 'TABLE tuned_view')"
  [[ $(sql -c "SELECT current_setting('summa.library_version', true)") ]] || return 0
  expect "$1: a step that only the library can take" 1 "$(sql -c BEGIN -c "DO \$\$ BEGIN
      PERFORM summa._replace_source(oid, split_part(prosrc, 'DECLARE', 1) || 'BEGIN RETURN NULL; END') FROM pg_proc WHERE proname = '_summa_tuned_1_step';
    END \$\$" -c 'TABLE tuned_view' -c ROLLBACK)"
}

readonly tuned_formula="tuned(x, const k)', 'sum((x - avg(x))^k) / n"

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
  as_app -c "SELECT summa.define('$tuned_formula')" -c "COMMENT ON AGGREGATE tuned(float8, float8) IS 'Mine'" \
    -c 'REVOKE ALL ON ROUTINE tuned, _summa_tuned_1_step FROM PUBLIC' -c 'ALTER FUNCTION _summa_tuned_1_final COST 7 SET search_path = pg_catalog' \
    -c 'CREATE VIEW tuned_view AS SELECT tuned(x, 4) FROM (VALUES (1), (3)) v(x)' >/dev/null
  createdb -T summa javaless
  createdb -T summa orphaned
  sql -d orphaned -c 'GRANT SELECT ON t TO gone' -c 'SET ROLE gone' -c "SELECT summa.create_monitor('m', 'SELECT count(*) FROM t', 'day', '1 day')" \
    -c "SELECT summa.run_monitors('2024-01-03')" -c 'RESET ROLE' -c 'DROP OWNED BY gone' -c 'DROP ROLE gone' >/dev/null
  sql -d orphaned -c 'CREATE EXTENSION citext' \
    -c "SELECT summa.create_view('unequal', 'SELECT count(nullif(name::citext, ''ONE'')) FROM parted')" >/dev/null

  PG_CONFIG=$bin/pg_config install/install >/dev/null 2>&1
  expect "before the update" '3 1' "$(as_app -c "INSERT INTO t VALUES ('2024-01-05', 4)" -c 'UPDATE parted SET x = 1' -c 'TABLE spreads' \
    -c "SELECT * FROM summa.query('SELECT count(*) FROM parted') q(n bigint)")"
  pg_dump -Fc >"$work/dump"
  expect "an aggregate before the update" '1  2' "$(as_app -c 'TABLE tuned_view' -c "SELECT summa.define('between_versions(x)', 'sum(x)')" \
    -c 'SELECT between_versions(2)')"

  before=$(tuned)
  sql -c 'ALTER EXTENSION summa UPDATE'
  expect "an aggregate's identity" "$before" "$(tuned)"
  check_renewed updated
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

  jar=$("$bin/pg_config" --sharedir)/summa/summa.jar
  mv "$jar" "$jar.away"
  expect "warnings of an update without Java" 2 "$(psql -Xq -v ON_ERROR_STOP=1 -d javaless -c 'ALTER EXTENSION summa UPDATE' 2>&1 | grep -c 'is not renewed')"
  mv "$jar.away" "$jar"
  expect "aggregates that are not renewed" '2 1' "$(PGDATABASE=javaless old_aggregates) $(sql -d javaless -c 'TABLE tuned_view')"
  sql -d javaless -c 'SELECT summa.repair()' >/dev/null
  PGDATABASE=javaless check_renewed "repaired"

  for way in --single-transaction --jobs=2; do
    createdb restored
    pg_restore --exit-on-error "$way" -d restored "$work/dump"
    PGDATABASE=restored check_stored "restored with $way"
    PGDATABASE=restored as_app -c "SELECT summa.refresh_synopsis('s')" >/dev/null
    expect "the restored synopsis" 19 "$(PGDATABASE=restored approximate)"
    expect "restored aggregates" 2 "$(PGDATABASE=restored old_aggregates)"
    sql -d restored -c 'SELECT summa.repair()' >/dev/null
    PGDATABASE=restored check_renewed "restored and repaired"
    dropdb restored
  done
  sandbox-server stop released
  rm -rf "$PGHOST"
done 3<regression-tests/lib/releases.txt
