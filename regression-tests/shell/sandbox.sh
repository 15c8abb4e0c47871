#!/usr/bin/env bash
# The sandbox runs the tour and the README's example, passes on a status, and cleans up after itself.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
export TMPDIR=$work PG_CONFIG=$SUMMA_SYSTEM_PG_CONFIG

expect "status" 7 "$(install/sandbox sh -c 'exit 7' || echo $?)"
expect "tour" 1 "$(install/sandbox 2>&1 | grep -c '^== Next')"

expect "shards" '32000 1' "$(install/sandbox --shards 2 psql -XAt -c 'SELECT count(*) FROM readings' \
  -c "SELECT count(*) FROM summa.explain('SELECT avg(celsius) FROM readings') line WHERE line ~ 'Shards:'" | paste -sd ' ')"

expect "libraries on a shard" '' "$(install/sandbox --shards 1 sh -c "psql -XAt -h \$PGHOST/../shard1 -d postgres -c 'SHOW shared_preload_libraries'")"
expect "the library, left out" 0 "$(SUMMA_NATIVE=off install/sandbox psql -XAt -c "SELECT count(*) FROM pg_settings WHERE name ~ '^summa'")"
[[ -z $(library_version) ]] ||
  expect "a user's own sandbox" on "$(SUMMA_SANDBOX_SETTINGS='' install/sandbox psql -XAt -c 'SHOW summa.auto')"

blocks() { awk -v start="\`\`\`$1" '/^```/ { inside = $0 == start; next } inside' "$2"; }

# Each block of SQL in the manual runs, and prints the block of text that follows it, if any.
for page in README.md docs/*.md; do
  grep -q '^```sql$' "$page" || continue
  createdb -T summa manual
  printed=$(blocks sql "$page" | psql -Xq -v ON_ERROR_STOP=1 -d manual | sed 's/ *$//')
  dropdb manual
  while IFS= read -r line; do
    grep -qxF -- "$line" <<<"$printed" || expect "$page" "$line" "$printed"
  done < <(blocks text "$page")
done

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
