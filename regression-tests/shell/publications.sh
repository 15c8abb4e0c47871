#!/usr/bin/env bash
# A publication of all tables goes on, made before or after the extension, and nothing of one server's cache takes effect
# on another. Its limits hold as the manual states them.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

trap 'printf "%s\n" follower receiver sender | xargs -n 1 sandbox-server crash 2>/dev/null || true' EXIT
PGHOST=$(sandbox-server start sender)
receiver=$(sandbox-server start receiver wal_retrieve_retry_interval=200ms)
sql -d postgres -c 'CREATE ROLE payroll LOGIN'
sql -d postgres -h "$receiver" -c 'CREATE ROLE guest LOGIN'
faults() { sql -c "SELECT detail FROM summa.doctor() WHERE NOT ok AND detail !~ 'PL/Java'"; }

# pair DATABASE. PL/Java has tables of its own, which a subscriber must have.
pair() {
  export PGDATABASE=$1
  for host in "$PGHOST" "$receiver"; do
    createdb -h "$host"
    sql -h "$host" -c 'CREATE TABLE t (id int PRIMARY KEY, x int); GRANT SELECT ON t TO PUBLIC'
    [[ $SUMMA_HOST != pljava ]] || sql -h "$host" -c 'CREATE EXTENSION pljava'
  done
}
publish() { sql -c 'CREATE PUBLICATION everything FOR ALL TABLES'; }
subscribe() {
  sql -h "$receiver" -c "CREATE SUBSCRIPTION $PGDATABASE CONNECTION 'host=$PGHOST dbname=$PGDATABASE' PUBLICATION everything WITH (copy_data = false)"
}
install_summa() { sql -c 'CREATE EXTENSION summa CASCADE' -c "SELECT FROM summa.track('t')" "$@" >/dev/null; }

# replicates ID writes a row and reads it through the cache, on both sides of its arrival.
replicates() {
  answer 'SELECT sum(x) FROM t WHERE x <> 4242' -U payroll >/dev/null
  sql -c "INSERT INTO t VALUES ($1, 1)"
  expect "$PGDATABASE: the publisher's cache" "$1 0" "$(answer 'SELECT sum(x) FROM t WHERE x <> 4242' -U payroll)"
  sql -c "UPDATE t SET x = 1 WHERE id = $1" -c 'SELECT FROM summa.clear_all_caches()' -c "UPDATE t SET id = -id WHERE id = $1" >/dev/null
  await "$PGDATABASE: row $1" 1 sql -h "$receiver" -c "SELECT x FROM t WHERE id = -$1"
}

pair before
publish
subscribe
install_summa
replicates 1
sql -h "$receiver" -c 'ALTER SUBSCRIPTION before REFRESH PUBLICATION' -c 'DROP SUBSCRIPTION before'

pair after
install_summa
publish
subscribe
replicates 1
expect "faults" '' "$(faults)"
sql -h "$receiver" -c 'DROP SUBSCRIPTION after'

sql -c "SELECT FROM summa.create_view('total', 'SELECT sum(x) FROM t')" -c 'TABLE total' >/dev/null
follower=$(sandbox-server standby follower)
expect "a standby without the cache" '1 1' "$(answer 'SELECT sum(x) FROM t' -h "$follower")"
expect "its view and its states" '1 0' "$(sql -h "$follower" -c 'TABLE total' -c 'SELECT count(*) FROM summa.cached_states' | xargs)"
expect "its doctor" 1 "$(sql -h "$follower" -c "SELECT count(*) FROM summa.doctor() WHERE detail ~ 'a standby cannot'")"
sql -c 'DROP PUBLICATION everything'
answer 'SELECT sum(x) FROM t' >/dev/null
await "a standby with the cache again" '1 0' answer 'SELECT sum(x) FROM t' -h "$follower"
sandbox-server stop follower

publish
sql -c "SELECT FROM summa.create_monitor('m', 'SELECT count(*) FROM (SELECT date ''2024-01-01'' AS day FROM t) d', 'day', '1 day')" \
  -c 'SELECT FROM summa.run_monitors()' -c BEGIN -c 'INSERT INTO t VALUES (2, 10)' -c "PREPARE TRANSACTION 'survivor'" >/dev/null
sandbox-server crash sender
sandbox-server start sender >/dev/null
expect "while a transaction from before a crash is prepared" '1 1 1 1' "$(answer 'SELECT sum(x) FROM t') $(answer 'SELECT sum(x) FROM t')"
expect "the doctor on that" 1 "$(faults | grep -c 'a transaction is prepared')"
sql -c "COMMIT PREPARED 'survivor'"
expect "after its commit" '11 1 11 0' "$(answer 'SELECT sum(x) FROM t') $(answer 'SELECT sum(x) FROM t')"
expect "results after the crash" 1 "$(sql -c 'SELECT count(*) FROM summa.monitor_results')"
expect "the doctor on monitors" 1 "$(faults | grep -c 'those of monitors and synopses')"

# An open transaction keeps the tables permanent, so every row of the cache is sent.
pair twins
install_summa
install_summa -h "$receiver"
sql -c BEGIN -c 'DELETE FROM t' -c "PREPARE TRANSACTION 'open'"
publish
sql -c "COMMIT PREPARED 'open'"
expect "the doctor on published tables" 1 "$(faults | grep -c 'includes those of summa')"
sql -h "$receiver" >/dev/null <<'SQL'
SELECT summa.create_view('total', 'SELECT sum(x) FROM t');
CREATE TABLE seen (plain bigint, cached bigint);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql SET search_path = public
AS $$ BEGIN INSERT INTO seen SELECT (SELECT sum(x) FROM t), s FROM summa.query('SELECT sum(x) FROM t') q(s bigint); RETURN NULL; END $$;
CREATE TRIGGER note AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION note();
ALTER TABLE t ENABLE ALWAYS TRIGGER note;
SQL
subscribe
for id in 1 2; do
  answer 'SELECT sum(x) FROM t' -h "$receiver" >/dev/null
  replicates "$id"
done
sql -U payroll -c "SELECT FROM summa.create_monitor('m', 'SELECT count(*) FROM (SELECT current_date - 1 AS day FROM t) d', 'day', '1 day')" \
  -c 'SELECT FROM summa.run_monitors()' -c "SELECT FROM summa.prefetch('SELECT max(x) FROM t')" -c "SELECT FROM summa.create_synopsis('s', 't', '{x}', '{id}')" >/dev/null
# The subscriber lacks this table, and no row of it is sent.
sql -c 'CREATE TABLE local (x int)' -c "SELECT FROM summa.create_synopsis('local', 'local', '{x}', '{x}')" >/dev/null
sql -c 'INSERT INTO t VALUES (3, 1)'
await "the last row" '1|1 2|2 3|3' sh -c "psql -XAt -h $receiver -c 'TABLE seen' | xargs"
expect "what the subscriber has of the publisher" '0 0 0' "$(sql -h "$receiver" -c "SELECT count(*) FROM summa.cache_entries WHERE owner <> 'postgres'::regrole" \
  -c 'SELECT count(*) FROM summa._all_results' -c 'SELECT count(*) FROM summa._all_samples' | xargs)"
expect "its own cache" '3 1' "$(answer 'SELECT sum(x) FROM t' -h "$receiver")"
sql -c 'SELECT FROM summa.repair()' >/dev/null
expect "published tables after a repair" 4 "$(sql -c "SELECT count(*) FROM pg_publication_tables WHERE schemaname = 'summa'")"
replicates 4
sql -h "$receiver" -c 'DROP SUBSCRIPTION twins'
