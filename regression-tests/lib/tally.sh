# shellcheck shell=bash
# Counts results in the file $work/tally, which a run shares with its sandboxes. Needs common.sh.
# shellcheck disable=SC2154

# record OUTCOME LABEL [COUNT], where OUTCOME is passed, failed or skipped.
record() {
  local count=${3:-1}
  ((count > 0)) || return 0
  printf '%s %s %s\n' "$1" "$count" "$2" >>"$work/tally"
  printf '%-8s%s%s\n' "$1" "$2" "${3:+ ($3)}"
}

# check LABEL COMMAND... shows the command's output only if it fails. Status 77 skips, for the reason printed last.
check() {
  local status=0
  "${@:2}" >"$work/output" 2>&1 || status=$?
  if ((status == 0)); then
    record passed "$1"
  elif ((status == 77)); then
    record skipped "$1: $(tail -n 1 "$work/output")"
  else
    cat "$work/output"
    record failed "$1"
  fi
}

# run_java_tests LABEL FILE[#METHOD]...
run_java_tests() {
  local label=$1 test class modules=() classes=() status=0 report
  shift
  for test; do
    modules+=("${test%%/*}")
    class=${test##*/}
    classes+=("${class/.java/}")
  done
  rm -rf "$work"/*/surefire-reports
  (IFS=, && maven "$work" -P benchmarks --projects "${modules[*]}" --also-make -Dtest="${classes[*]}" \
    -Dsurefire.failIfNoSpecifiedTests=false -Dmaven.test.failure.ignore test) || status=$?
  for report in "$work"/*/surefire-reports/TEST-*.xml; do
    [[ ! -f $report ]] || record_report "$label" "$report"
  done
  ((status == 0)) || record failed "$label: Maven"
}

# record_report LABEL FILE reads one of Surefire's reports.
record_report() {
  local class=${2%.xml} all failed skipped
  class=${class##*.}
  all=$(grep -c '^ *<testcase ' "$2") || true
  failed=$(grep -cE '^ *<(failure|error)[ >]' "$2") || true
  skipped=$(grep -c '^ *<skipped' "$2") || true
  record passed "$1: $class" $((all - failed - skipped))
  record failed "$1: $class" "$failed"
  record skipped "$1: $class $(grep -om 1 'Assumption failed: [^"<]*' "$2" | head -n 1)" "$skipped"
}

# Repeats what did not pass, prints the totals, and fails if a test did.
summarise() {
  awk '{ total[$1] += $2 }
       $1 != "passed" { $2 = ""; again = again $0 "\n" }
       END { printf "\n%s%d passed, %d failed\n", again, total["passed"], total["failed"]; exit total["failed"] > 0 }' \
    "$work/tally"
}
