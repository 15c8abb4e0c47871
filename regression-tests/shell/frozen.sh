#!/usr/bin/env bash
# Once a version is frozen, the sources must give just its scripts. A change to them needs a new version.
set -euo pipefail
# shellcheck source=install/lib/common.sh
source "$SUMMA_CHECKOUT/install/lib/common.sh"

frozen=$checkout/sql/released/$(summa_version)
if [[ ! -d $frozen ]]; then
  echo "this version is not frozen yet"
  exit 77
fi
scripts=$(mktemp -d)
trap 'rm -rf "$scripts"' EXIT
"$checkout/install/script" "$scripts"
diff -ru "$frozen" "$scripts"
