#!/usr/bin/env bash
# The sandbox runs the tour, passes on a status, and cleans up after itself.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

work=$(mktemp -d)
trap 'jobs -pr | xargs kill 2>/dev/null || true; wait; rm -rf "$work"' EXIT
chmod 755 "$work"
export TMPDIR=$work PG_CONFIG=$SUMMA_SYSTEM_PG_CONFIG

tour=$(install/sandbox 2>&1)
expect "the tour's end" 1 "$(grep -c '^== Next' <<<"$tour")"
expect "the tour's hits" 2 "$(grep -c 'no scan' <<<"$tour")"
expect "the tour's new row" 1 "$(grep -c '| 5000$' <<<"$tour")"

# Starting a sandbox takes longer than any check, so each serves several.
mapfile -t printed < <(SUMMA_SANDBOX_SETTINGS='' install/sandbox --shards 2 sh <<'SH' || echo "status $?"
psql -XAt -c 'SELECT count(*) FROM readings' \
  -c "SELECT count(*) FROM summa.explain('SELECT avg(celsius) FROM readings') line WHERE line ~ 'Shards:'" \
  -c "SELECT current_setting('summa.auto', true)"
psql -XAt -h "$PGHOST/../shard1" -d postgres -c 'SHOW shared_preload_libraries'
exit 7
SH
)
expect "shards" '32000 1' "${printed[*]:0:2}"
[[ -z $(library_version) ]] || expect "a user's own sandbox" on "${printed[2]}"
expect "libraries on a shard" '' "${printed[3]}"
expect "status" 'status 7' "${printed[4]}"

SUMMA_NATIVE=off install/sandbox sh <<'SH' &
psql -XAt -c "SELECT count(*) FROM pg_settings WHERE name LIKE 'summa.%'" >"$TMPDIR/settings"
exec sleep 600
SH
until [[ -s $work/settings ]]; do
  kill -0 $!
  sleep 0.2
done
expect "the library, left out" 0 "$(<"$work/settings")"
kill -TERM $!
wait || true
expect "leftovers" '' "$(find "$work" -name 'summa.*')"

# An ordinary role may use the extension on the connection that created it.
createdb fresh
expect "first statement" 0.2.0 "$(sql -d fresh -c 'CREATE EXTENSION summa CASCADE' -c 'SET ROLE pg_monitor' \
  -c "SELECT summa.version() WHERE summa.expand('SELECT summa.product(2)') !~ 'product\\('")"
dropdb fresh
