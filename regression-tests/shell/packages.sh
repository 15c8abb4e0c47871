#!/usr/bin/env bash
# A clone, the archive and the .deb each install a summa that runs the tour once the checkout is gone, with plain SQL
# served by the hook. Uninstalling leaves nothing. All this is done to a private copy of the server.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

work=$(scratch)
trap 'sandbox-server crash packaged 2>/dev/null || true; rm -rf "$work"' EXIT

library=$(library_version)
bin=$(private_postgres "$SUMMA_SYSTEM_PG_CONFIG" "$work/root")
export PG_CONFIG=$bin/pg_config
files() { find "$work/root" | sort | cksum; }
restart() { "$bin/sandbox-server" stop packaged && "$bin/sandbox-server" start packaged "$@" >/dev/null; }
before=$(files)
PGHOST=$("$bin/sandbox-server" start packaged)
export PGHOST
sql -d postgres -c 'CREATE DATABASE summa' -c "SET pljava.vmoptions = '-Dtheirs=1'" -c "ALTER SYSTEM SET pljava.vmoptions = '-Dtheirs=1'" \
  -c 'SELECT FROM pg_reload_conf()' >/dev/null

# takes_tour WAY follows the installer's advice.
takes_tour() {
  local tour
  tour=$(sed -n 's/.*tour.* psql -f //p' "$work/advice")
  expect "class archives from the $1" 1 "$(find "$work/root" -name summa.jsa -size +1M | wc -l)"
  expect "the library from the $1" "$library" "$(library_version)"
  sql -c 'CREATE EXTENSION summa CASCADE'
  sed 's/2000000/20000/' "$tour" | sql -c 'SET client_min_messages = debug1' -f - >"$work/printed" 2>&1 || cat "$work/printed"
  expect "the tour from the $1" 1 "$(grep -c '^== Next' "$work/printed")"
  [[ -z $library ]] || grep -q 'answered by summa' "$work/printed" || expect "plain SQL from the $1" "a hit" "$(<"$work/printed")"
  sql -d postgres -c 'DROP DATABASE summa' -c 'CREATE DATABASE summa'
}

# advised COMMAND... keeps what the installer says, and shows it.
advised() { "$@" 2>&1 | tee "$work/advice"; }

# The files as they are now, whether or not they are committed.
git init -q "$work/origin"
tar -c --exclude=.git --exclude=target . | tar -x -C "$work/origin"
git -C "$work/origin" add .
git -C "$work/origin" -c user.name=test -c user.email=test@invalid commit -qm Snapshot
git clone -q "file://$work/origin" "$work/clone"
"$work/clone/install/package" "$work"
mkdir "$work/archive"
tar -xzf "$work"/summa-*.tar.gz -C "$work/archive" --strip-components 1

for way in clone archive; do
  advised "$work/$way/install/install" --apply
  rm -rf "${work:?}/$way" "$work/origin"
  restart
  takes_tour "$way"
  install/install --uninstall --apply
  expect "files after the $way" "$before" "$(files)"
  await "options after the $way" -Dtheirs=1 sql -c 'SHOW pljava.vmoptions'
  restart
  expect "the library after the $way" '' "$(library_version)"
done

# The package goes under a root of its own, with its own record of what is installed. It prints settings, and applies none.
mkdir -p "$work/system/var/lib/dpkg"
private_dpkg() {
  PATH=$PATH:/usr/sbin:/sbin dpkg --root="$work/system" --log="$work/dpkg.log" --force-not-root,script-chrootless,depends "$@"
}
advised private_dpkg --install "$work"/summa_*.deb
mapfile -t settings < <(grep -E "^[a-z_.]+ = '" "$work/advice")
sql -c 'ALTER SYSTEM RESET ALL'
restart "${settings[@]}"
takes_tour deb
advised private_dpkg --remove summa
expect "warnings of the removal" "${library:+1}" "$(grep -c 'WILL NOT START' "$work/advice" | grep -v 0)"
expect "files after the deb" "$before" "$(files)"
