#!/usr/bin/env bash
# The sandbox runs the tour, passes on a status, and cleans up after itself.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
export TMPDIR=$work PG_CONFIG=$SUMMA_SYSTEM_PG_CONFIG

expect "status" 7 "$(install/sandbox sh -c 'exit 7' || echo $?)"
tour=$(install/sandbox 2>&1)
expect "the tour's end" 1 "$(grep -c '^== Next' <<<"$tour")"
expect "the tour's hits" 2 "$(grep -c 'no scan' <<<"$tour")"
expect "the tour's new row" 1 "$(grep -c '| 5000$' <<<"$tour")"

expect "shards" '32000 1' "$(install/sandbox --shards 2 psql -XAt -c 'SELECT count(*) FROM readings' \
  -c "SELECT count(*) FROM summa.explain('SELECT avg(celsius) FROM readings') line WHERE line ~ 'Shards:'" | paste -sd ' ')"

expect "libraries on a shard" '' "$(install/sandbox --shards 1 sh -c "psql -XAt -h \$PGHOST/../shard1 -d postgres -c 'SHOW shared_preload_libraries'")"
expect "the library, left out" 0 "$(SUMMA_NATIVE=off install/sandbox psql -XAt -c "SELECT count(*) FROM pg_settings WHERE name ~ '^summa'")"
[[ -z $(library_version) ]] ||
  expect "a user's own sandbox" on "$(SUMMA_SANDBOX_SETTINGS='' install/sandbox psql -XAt -c 'SHOW summa.auto')"

# shellcheck disable=SC2016
install/sandbox sh -c 'touch "$TMPDIR/ready"; exec sleep 60' &
await "start" yes sh -c "[ -e $work/ready ] && echo yes"
kill -TERM $!
wait || true
expect "leftovers" '' "$(find "$work" -name 'summa.*')"

# An ordinary role may use the extension on the connection that created it.
createdb fresh
expect "first statement" 0.2.0 "$(sql -d fresh -c 'CREATE EXTENSION summa CASCADE' -c 'SET ROLE pg_monitor' \
  -c "SELECT summa.version() WHERE summa.expand('SELECT summa.product(2)') !~ 'product\\('")"
dropdb fresh
