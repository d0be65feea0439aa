#!/usr/bin/env bash
# The state of one job of OpenPBS, PBS Professional or SGE. This needs no accounting: a job that has
# left the queue is judged by its log, and Snakemake also fails it if an output is missing.
logs=$(ls results/logs/cluster/{*.o"${1%%.*}","$1".OU} 2>/dev/null)

fail() {
  echo "Job $1 failed: $2" >&2
  [ -z "$logs" ] || tail -n 30 $logs >&2
  echo failed
  exit
}

finish() {
  [ -z "$logs" ] || ! grep -q '^Error in rule' $logs || fail "$1" "its log ends as follows."
  echo success
}

if [ -n "${SGE_ROOT:-}" ]; then report=$(qstat -j "$1" 2>&1); else report=$(qstat -xf "$1" 2>&1); fi
code=$?
# A PBS server that keeps no history refuses -x.
if grep -q 'not configured to maintain job history' <<<"$report"; then
  report=$(qstat -f "$1" 2>&1)
  code=$?
fi

if [ $code = 127 ]; then
  fail "$1" "qstat was not found. Load the scheduler's commands before you start Snakemake."
elif reason=$(grep -m 1 '^error reason' <<<"$report"); then
  fail "$1" "SGE holds it in the state Eqw. $reason"
elif grep -q 'job_state = F' <<<"$report"; then
  grep -q 'Exit_status = 0$' <<<"$report" || fail "$1" "$(grep -E 'Exit_status|comment' <<<"$report")"
  finish "$1"
elif grep -qiE 'unknown job|do not exist|has finished' <<<"$report"; then
  finish "$1"
else
  echo running # or the server did not answer, and is asked again
fi
