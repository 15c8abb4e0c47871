#!/usr/bin/env bash
# Each released script, updated to this version, has the objects of a fresh install and keeps what users stored.
# While this version is itself the latest release, that proves that the sources still match its frozen script.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh
shopt -s inherit_errexit

extension=$(pg_config --sharedir)/extension
current=$(sql -c 'SELECT summa.version()')
trap 'rm -f "$extension"/summa--trial*' EXIT
objects() { sql -f regression-tests/lib/objects.sql "$@"; }

# update RELEASE prints how its objects then differ. A trial version leads to the release by the script in $step, from what
# the statements in $earlier leave of it.
update() {
  {
    sed "s|@home@|${extension%/*}/summa|g" "$1/$SUMMA_HOST.sql" "$1/summa.sql"
    echo "${earlier:-}"
  } >"$extension/summa--trial.sql"
  echo "${step:-}" >"$extension/summa--trial--${1##*/}.sql"
  createdb updated
  sql -d updated -c 'CREATE EXTENSION summa VERSION trial CASCADE' -f regression-tests/lib/stored.sql -c 'ALTER EXTENSION summa UPDATE' >/dev/null
  expect "the version" "$current" "$(sql -d updated -c "SELECT extversion FROM pg_extension WHERE extname = 'summa'")"
  expect "what was stored" '2 0 3 6' "$(sql -d updated -c 'TABLE spreads' -c 'SELECT count(*) FROM summa.doctor() WHERE NOT ok' \
    -c 'SELECT summa.run_monitors()' -f - <<<"SELECT 'SELECT sum FROM (' || summa.approx('SELECT sum(x) FROM t') || ') q' \gexec" | xargs)"
  diff <(objects) <(objects -d updated) || true
  dropdb updated
}

for release in sql/released/*; do
  differences=$(update "$release")
  expect "${release##*/}, which needs an upgrade script for any change since" '' "$differences"
done

# The comparison notices an upgrade script that forgets something, and passes one that does not.
earlier='DROP INDEX summa._all_uses_owner_entry_idx;'
differences=$(update "$release")
expect "a forgotten index" 1 "$(grep -c '^< .*_all_uses_owner_entry_idx' <<<"$differences")"
step='CREATE INDEX ON summa._all_uses (owner, entry);'
differences=$(update "$release")
expect "a complete script" '' "$differences"
