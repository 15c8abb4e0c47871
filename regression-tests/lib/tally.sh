# shellcheck shell=bash
# Counts results in the file $work/tally, which a run shares with its sandboxes. Needs common.sh.
# shellcheck disable=SC2154

# record OUTCOME LABEL [COUNT [SECONDS]], where OUTCOME is passed, failed or skipped.
record() {
  local count=${3:-1}
  ((count > 0)) || return 0
  printf '%s %s %s\n' "$1" "$count" "$2" >>"$work/tally"
  printf '%-8s%6s  %s%s\n' "$1" "${4:+$4 s}" "$2" "${3:+ ($3)}"
}

# check LABEL COMMAND... shows the command's output only if it fails. Status 77 skips, for the reason printed last.
check() {
  local status=0 start=$SECONDS output=$work/output.$BASHPID
  "${@:2}" >"$output" 2>&1 || status=$?
  if ((status == 0)); then
    record passed "$1" '' $((SECONDS - start))
  elif ((status == 77)); then
    record skipped "$1: $(tail -n 1 "$output")"
  else
    # In one piece, since other lanes print too.
    record failed "$1" '' $((SECONDS - start)) >>"$output"
    cat "$output"
  fi
}

# record_class LABEL PASSED FAILED SKIPPED SECONDS REASON
record_class() {
  record passed "$1" "$2" "$5"
  record failed "$1" "$3" "$5"
  record skipped "$1: ${6#Assumption failed: }" "$4"
}

# run_with_maven LABEL FILE[#METHOD]...
run_with_maven() {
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
  record_class "$1: $class" $((all - failed - skipped)) "$failed" "$skipped" \
    "$(sed -n 's/^<testsuite .* time="\([0-9]*\).*/\1/p' "$2")" "$(grep -om 1 'Assumption failed: [^"<]*' "$2" | head -n 1)"
}

# Repeats what did not pass, prints the totals, and fails if a test did.
summarise() {
  awk '{ total[$1] += $2 }
       $1 != "passed" { $2 = ""; again = again $0 "\n" }
       END { printf "\n%s%d passed, %d failed\n", again, total["passed"], total["failed"]; exit total["failed"] > 0 }' \
    "$work/tally"
}
