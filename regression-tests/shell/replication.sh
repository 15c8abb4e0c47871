#!/usr/bin/env bash
# A hot standby uses the primary's entries, and a logical subscriber notices the rows that arrive.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

trap 'printf "%s\n" subscriber standby primary | xargs -n 1 sandbox-server crash 2>/dev/null || true' EXIT
PGHOST=$(new_server primary)
sql -c "$tracked_table" -c 'INSERT INTO t VALUES (1, 10), (2, 20)' >/dev/null
expect "fill" '30 1' "$(answer 'SELECT sum(x) FROM t')"

standby=$(sandbox-server standby standby)
expect "known text on the standby" '30 0' "$(answer 'SELECT sum(x) FROM t' -h "$standby")"
expect "new text on the standby" '15 0' "$(answer 'SELECT round(avg(x)) FROM t' -h "$standby")"
expect "states on the standby" t "$(sql -h "$standby" -c 'SELECT bool_and(fresh) FROM summa.cached_states')"
sql -c 'INSERT INTO t VALUES (3, 3)'
await "pending changes on the standby" '33 0' answer 'SELECT sum(x) FROM t' -h "$standby"

# plainly [PSQL OPTION...] prints the rows of a query that names no function of summa, and the scans that they took.
plainly() {
  sql "$@" -c 'BEGIN READ ONLY' -c 'SET LOCAL summa.auto = on' -c 'SELECT sum(id) FROM t' \
    -c "SELECT pg_stat_get_xact_numscans('t'::regclass)" | paste -sd ' '
}
if [[ -n $(library_version) ]]; then
  expect "plain SQL on the standby alone" '6 1' "$(plainly -h "$standby")"
  await "plain SQL on the primary" '6 0' plainly
  await "plain SQL on the standby" '6 0' plainly -h "$standby"
fi

subscriber=$(new_server subscriber)
sql -c 'CREATE PUBLICATION one FOR TABLE t'
sql -h "$subscriber" -c "$tracked_table" >/dev/null
expect "empty subscriber" '0 1' "$(answer 'SELECT count(x) FROM t' -h "$subscriber")"
sql -h "$subscriber" -c "CREATE SUBSCRIPTION s CONNECTION 'host=$PGHOST dbname=summa' PUBLICATION one"
for change in SELECT 'INSERT INTO t VALUES (4, 4)' 'UPDATE t SET x = NULL WHERE id = 1' 'DELETE FROM t WHERE id = 2' 'TRUNCATE t'; do
  sql -c "$change" >/dev/null
  count=$(sql -c 'SELECT count(x) FROM t')
  await "replication of $change" "$count" sql -h "$subscriber" -c 'SELECT count(x) FROM t'
  expect "after $change" "$count 1" "$(answer 'SELECT count(x) FROM t' -h "$subscriber")"
done

# With its tables published by name, the cache must still be able to delete its own rows.
sql -c "SELECT 'CREATE PUBLICATION own FOR TABLE ' || string_agg(relation::regclass::text, ', ') FROM summa._tables" | sql
sql -c 'DO $$ BEGIN FOR i IN 1..200 LOOP INSERT INTO t VALUES (i, 1); COMMIT; END LOOP; END $$'
expect "published" '200 1' "$(answer 'SELECT sum(x) FROM t')"
sql -c 'SELECT summa.clear_cache()' >/dev/null
