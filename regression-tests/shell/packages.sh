#!/usr/bin/env bash
# The archive, the .deb and a clone each install a summa that runs the tour once they are gone, and uninstall leaves nothing.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh
# shellcheck source=install/lib/common.sh
source install/lib/common.sh
# shellcheck source=install/lib/relocate.sh
source install/lib/relocate.sh

work=$(mktemp -d)
trap 'sandbox-server crash packaged 2>/dev/null || true; rm -rf "$work"' EXIT
chmod 755 "$work"
install/package "$work" 2>/dev/null

library=$(library_version)
bin=$(relocate_postgres "$SUMMA_SYSTEM_PG_CONFIG" "$work/root")
cp install/sandbox-server "$bin/"
export PG_CONFIG=$bin/pg_config
files() { find "$work/root" | sort | cksum; }
restart() { "$bin/sandbox-server" stop packaged && "$bin/sandbox-server" start packaged >/dev/null; }
before=$(files)
PGHOST=$("$bin/sandbox-server" start packaged)
export PGHOST
sql -d postgres -c 'CREATE DATABASE summa' -c "SET pljava.vmoptions = '-Dtheirs=1'" -c "ALTER SYSTEM SET pljava.vmoptions = '-Dtheirs=1'" \
  -c 'SELECT FROM pg_reload_conf()' >/dev/null
sed 's/2000000/2000/' install/tour.sql >"$work/tour.sql"

for way in archive deb clone; do
  mkdir "$work/from"
  case $way in
    archive)
      tar -xzf "$work"/summa-*.tar.gz -C "$work/from" --strip-components 1
      "$work/from/install/install" --apply
      ;;
    deb)
      dpkg-deb --raw-extract "$work"/summa_*.deb "$work/from"
      DPKG_ROOT=$work/from "$work/from/DEBIAN/postinst" configure
      expect "warnings of the removal" "${library:+1}" \
        "$(DPKG_ROOT=$work/from "$work/from/DEBIAN/prerm" remove 2>&1 | grep -c 'WILL NOT START' | grep -v 0)"
      "$work/from/usr/share/summa/install/install" --apply
      ;;
    clone)
      # The files as they are now, whether or not they are committed.
      git init -q "$work/origin"
      tar -c --exclude=.git --exclude=target . | tar -x -C "$work/origin"
      git -C "$work/origin" add .
      git -C "$work/origin" -c user.name=test -c user.email=test@invalid commit -qm Snapshot
      git clone -q "file://$work/origin" "$work/from"
      "$work/from/install/install" --apply
      ;;
  esac
  rm -rf "$work/from" "$work/origin"
  expect "class archives from the $way" 1 "$(find "$work/root" -name summa.jsa -size +1M | wc -l)"
  restart
  expect "the library from the $way" "$library" "$(library_version)"
  sql -c 'CREATE EXTENSION summa CASCADE'
  expect "the tour from the $way" 1 "$(sql -f "$work/tour.sql" | grep -c '^== Next')"
  sql -d postgres -c 'DROP DATABASE summa' -c 'CREATE DATABASE summa'
  install/install --uninstall --apply
  expect "files after the $way" "$before" "$(files)"
  await "options after the $way" -Dtheirs=1 sql -c 'SHOW pljava.vmoptions'
  restart
  expect "the library after the $way" '' "$(library_version)"
done
