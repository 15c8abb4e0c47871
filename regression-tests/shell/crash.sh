#!/usr/bin/env bash
# Answers are right after a backend is killed during a fill, and after its Java process is killed.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

trap 'sandbox-server crash victim 2>/dev/null || true' EXIT
PGHOST=$(new_server victim)
export PGHOST
sql >/dev/null <<SQL
$tracked_table;
INSERT INTO t VALUES (1, 10), (2, 20);
CREATE FUNCTION slow(x int) RETURNS int IMMUTABLE LANGUAGE plpgsql
AS 'BEGIN PERFORM pg_sleep(30) WHERE current_setting(''application_name'') = ''victim''; RETURN x; END';
SQL
expect "before" '20 1' "$(answer 'SELECT max(x) FROM t')"

PGAPPNAME=victim answer 'SELECT sum(slow(x)) FROM t' >/dev/null 2>&1 &
sleeper="FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
await "the fill" 1 sql -c "SELECT count(*) $sleeper"
backend=$(sql -c "SELECT pid $sleeper")
children=$(cat "/proc/$backend/task/$backend/children")
kill -9 "$backend"
wait || true
await "recovery" 0 sql -c "SELECT count(*) $sleeper"
for child in $children; do
  await "the Java process" gone sh -c "grep -qs '^State:.[^Z]' /proc/$child/status || echo gone"
done
expect "the killed fill" '30 1' "$(answer 'SELECT sum(slow(x)) FROM t')"
expect "an older entry" '20 0' "$(answer 'SELECT max(x) FROM t')"

sql >/dev/null <<'SQL'
CREATE TABLE events AS SELECT date '2024-01-01' + i AS day FROM generate_series(1, 3) i;
SELECT summa.create_monitor('daily', 'SELECT count(*) FROM events', 'day', '1 day');
SQL
sql -c BEGIN -c 'SELECT summa.run_monitors()' -c 'SELECT pg_sleep(30)' >/dev/null 2>&1 &
await "the run" 1 sql -c "SELECT count(*) $sleeper"
sandbox-server crash victim
wait || true
sandbox-server start victim >/dev/null
expect "windows after a crash" '3 0 3' "$(sql -c 'SELECT summa.run_monitors()' -c 'SELECT summa.run_monitors()' \
  -c 'SELECT count(*) FROM summa.monitor_results' | paste -sd ' ')"

if [[ $SUMMA_HOST == process ]]; then
  expect "after a killed child" '10 2' "$(
    sql <<'SQL' | paste -sd ' '
SELECT summa.rewrite('SELECT min(x) FROM t') \gexec
SELECT pg_backend_pid() AS pid \gset
\setenv BACKEND :pid
\! kill -9 $(cat /proc/$BACKEND/task/$BACKEND/children); sleep 0.2
SELECT summa.rewrite('SELECT count(x) FROM t') \gexec
SQL
  )"
fi
