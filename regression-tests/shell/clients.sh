#!/usr/bin/env bash
# psycopg, Django's ORM and PgBouncer, as Debian packages them, get answers from the cache with their SQL unchanged.
# The clients are in regression-tests/clients.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh
# shellcheck source=install/lib/common.sh
source install/lib/common.sh
# shellcheck source=install/lib/packages.sh
source install/lib/packages.sh

require_library
work=$(scratch)
PATH=$PATH:/usr/sbin:$work/usr/sbin

# Debian's modules are for its own Python, which need not be the first on the PATH. Django before 4.2 needs psycopg2.
python() { /usr/bin/python3 -B "$@"; }
has_modules() { python -c 'import django, psycopg, psycopg2' 2>/dev/null; }

# Installing this package would start a service, so it is only unpacked. The next run finds it in the cache.
unpack_pgbouncer() {
  local libraries cache
  cache=$(build_cache pgbouncer) || cache=$work
  cd "$cache" || return
  dpkg-deb --extract pgbouncer_*.deb "$work" 2>/dev/null && pgbouncer --version && return
  has apt-get && as_root apt-get -qq update || return
  mapfile -t libraries < <(apt-cache depends pgbouncer | sed -n 's/^ *Depends: \(lib.*\)/\1/p')
  install_packages "PgBouncer's libraries" "${libraries[@]}"
  rm -f pgbouncer_*.deb
  apt-get -qq download pgbouncer && dpkg-deb --extract pgbouncer_*.deb "$work"
}

has_modules || (install_packages "Django and psycopg" python3-django python3-psycopg python3-psycopg2) ||
  skip "it needs the packages python3-django, python3-psycopg and python3-psycopg2"
has pgbouncer || (unpack_pgbouncer) || skip "it needs PgBouncer"

pooler=
clean_up() {
  [[ -z $pooler ]] || kill "$pooler" || true
  sql -d postgres -c 'DROP DATABASE IF EXISTS clients WITH (FORCE)' -c 'DROP ROLE IF EXISTS clerk, analyst'
}
trap clean_up EXIT

createdb -T summa clients
export PGDATABASE=clients
sql >/dev/null <<'SQL'
ALTER DATABASE clients SET summa.auto = on;
-- A transaction's counters leave out the scans of parallel workers.
ALTER DATABASE clients SET max_parallel_workers_per_gather = 0;
CREATE ROLE clerk LOGIN;
CREATE ROLE analyst LOGIN;
GRANT CREATE ON SCHEMA public TO clerk;
SET ROLE clerk;
CREATE TABLE sale (id bigserial PRIMARY KEY, sold_at timestamptz NOT NULL, region text NOT NULL, shop int NOT NULL, amount numeric(10, 2) NOT NULL);
INSERT INTO sale (sold_at, region, shop, amount)
SELECT timestamptz '2024-01-01Z' + i * interval '5 seconds', (ARRAY['north', 'south', 'west'])[1 + i % 3], i % 7, i % 1009 / 4.0
FROM generate_series(1, 200000) i;
-- Without it, the edges of a moving range take a scan.
CREATE INDEX ON sale (sold_at);
ANALYZE sale;
GRANT SELECT ON sale TO analyst;
SELECT summa.track('sale');
SQL

PGUSER=clerk python regression-tests/clients/with_psycopg.py
PGUSER=clerk python regression-tests/clients/with_django.py

# PgBouncer refuses to run as root. It trusts its clients, so its socket lies where only the servers' user can enter.
pool=$(mktemp -d "$SUMMA_SANDBOX/servers/pool.XXXXXX")
printf '"%s" ""\n' clerk analyst >"$pool/users"
cat >"$pool/pgbouncer.ini" <<INI
[databases]
clients = host=$PGHOST port=$PGPORT
[pgbouncer]
listen_addr =
listen_port = $PGPORT
unix_socket_dir = $pool
auth_type = trust
auth_file = $pool/users
pool_mode = transaction
server_round_robin = 1
INI
as_owner=()
if ((EUID == 0)); then
  chown -R --reference="$PGHOST" "$pool"
  as_owner=(setpriv --reuid "$(stat -c %u "$pool")" --regid "$(stat -c %g "$pool")" --clear-groups)
fi
"${as_owner[@]}" pgbouncer "$pool/pgbouncer.ini" &
pooler=$!
await "PgBouncer" 1 psql -XAt -h "$pool" -U clerk -c 'SELECT 1'
PGHOST=$pool python regression-tests/clients/with_pgbouncer.py
