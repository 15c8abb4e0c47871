#!/usr/bin/env bash
# doctor() names each fault of a damaged installation, with its remedy. The damage is done in a sandbox of its own.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh

(($# > 0)) || PG_CONFIG=$SUMMA_SYSTEM_PG_CONFIG exec install/sandbox bash "$0" inside

home=$(pg_config --sharedir)/summa
# diagnoses WHAT PATTERN [STATEMENT]
diagnoses() {
  local found
  found=$(sql -c "${3:-}" -c 'SELECT subject, detail, remedy FROM summa.doctor() WHERE NOT ok')
  [[ $found =~ $2 ]] || expect "$1" "$2" "$found"
}

diagnoses "a sound installation" '^$'
mv "$home/summa.jar" "$home/kept.jar"
diagnoses "no jar" '^jar.*The jar is missing'
expect "a query without Java" '{"sum": 1}' "$(sql -c "SELECT summa.query_json('SELECT sum(1);')")"

cp "$home/kept.jar" "$home/summa.jar"
echo 'Implementation-Version: 0.0.1' >"$home/manifest"
"$(dirname "$(realpath "$home/java")")/jar" --update --file "$home/summa.jar" --manifest "$home/manifest" 2>/dev/null
diagnoses "another version" '^jar.version 0.0.1.*ALTER EXTENSION'
mv "$home/kept.jar" "$home/summa.jar"

if [[ $SUMMA_HOST == pljava ]]; then
  : >"$home/empty.policy"
  diagnoses "no class path" '^jar.*class path' "SET pljava.vmoptions = ''"
  diagnoses "no grants" '^policy.*pljava.policy_urls' "SET pljava.policy_urls = '\"file:$home/empty.policy\"'"
  diagnoses "no JVM" '^jvm.*libjvm_location' "SET pljava.libjvm_location = '$home/absent.so'"
  diagnoses "no schema" '^policy.*GRANT USAGE' 'REVOKE USAGE ON SCHEMA sqlj FROM PUBLIC; SET ROLE pg_monitor'
else
  ln -sfn /bin/false "$home/java"
  diagnoses "no JVM" '^jvm.*JAVA_HOME'
fi
