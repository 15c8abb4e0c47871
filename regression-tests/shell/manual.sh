#!/usr/bin/env bash
# Each block of SQL in the manual runs, and prints the lines of the page's blocks of text. Each link leads somewhere.
# shellcheck source=regression-tests/lib/shell.sh
source regression-tests/lib/shell.sh
shopt -s inherit_errexit

blocks() { awk -v start="\`\`\`$1" '/^```/ { inside = $0 == start; next } inside' "$2"; }
prose() { awk '/^```/ { inside = !inside; next } !inside' "$1"; }
anchors() { prose "$1" | sed -n 's/^#\+ //p' | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'; }

# Where a page pauses, this waits until the worker has cached the query before the pause, or given a new reason not to.
script() {
  cat <<'SQL'
CREATE FUNCTION public.await_worker(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
  deadline CONSTANT timestamptz := clock_timestamp() + interval '1 minute';
  verdict text;
BEGIN
  LOOP
    EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO verdict;
    verdict := coalesce(substring(verdict FROM '(?n)Reason: .*'), substring(verdict FROM 'Answered By: "summa"'), '');
    EXIT WHEN verdict !~ 'no plan yet|not ready' AND (verdict !~ '^Reason' OR verdict IS DISTINCT FROM current_setting('manual.verdict', true));
    EXIT WHEN clock_timestamp() > deadline;
    PERFORM pg_sleep(0.05);
  END LOOP;
  RETURN set_config('manual.verdict', verdict, false);
END
$$;
SQL
  blocks sql "$1" | awk '
    /^SELECT pg_sleep/ { print "SELECT await_worker($query$" statement "\n$query$);"; next }
    { print; statement = (ended ? "" : statement "\n") $0; ended = /;/ }'
}

# The administrator's page changes the server's settings.
trap 'sandbox-server crash manual' EXIT
PGHOST=$(new_server manual)
export PGHOST
library=$(library_version)

for page in README.md docs/*.md; do
  grep -q '^```sql$' "$page" || continue
  # Elsewhere the worker would race with the page's own calls.
  auto=$(grep -q '^SELECT pg_sleep' "$page" && echo on || echo off)
  # Without the library there are no such settings, and no node in the plan.
  needs_library='^$'
  [[ -n $library ]] || needs_library='^ALTER SYSTEM|Custom Scan \(summa\)|Answered By|^ +(->|Group Key)'
  createdb -T summa manual
  printed=$(script "$page" | grep -vE "$needs_library" | PGOPTIONS="-c summa.auto=$auto" psql -Xq -v ON_ERROR_STOP=1 -d manual | sed 's/ *$//')
  dropdb manual
  [[ -z $library || $auto == off ]] || grep -qF 'Answered By: "summa"' <<<"$printed" || expect "$page" "a hit after a pause" "$printed"
  # The same seed draws another sample on another major version, and the manual shows that of 15.
  if grep -q 'seed =>' "$page" && [[ $(sql -c 'SHOW server_version_num') != 15* ]]; then
    continue
  fi
  while IFS= read -r line; do
    grep -qxF -- "$line" <<<"$printed" || expect "$page" "$line" "$printed"
  done < <(blocks text "$page" | grep -vE "$needs_library")
done

for page in README.md {docs,benchmarks,native}/*.md; do
  while IFS='#' read -r file anchor; do
    target=${file:+$(dirname "$page")/$file}
    [[ -e ${target:=$page} ]] || expect "a link in $page" "$file" "no such file"
    [[ -z $anchor ]] || grep -qxF -- "$anchor" <(anchors "$target") || expect "a link in $page" "$file#$anchor" "no such heading"
  done < <(prose "$page" | grep -oP '\]\(\K(?!https?:)[^)]+')
done
