#!/usr/bin/env bash
# The state of one job of OpenPBS, PBS Professional or Grid Engine. This needs no accounting: a job
# that has left the queue has succeeded only if it wrote the exit status 0 itself. See submit.sh.
job=$1 folder=results/logs/cluster
logs=$(ls $folder/{*.o"${job%%.*}","$job".OU} 2>/dev/null)

fail() {
  echo "Job $job failed: $1" >&2
  [ -z "$logs" ] || tail -n 30 $logs >&2
  echo failed
  exit
}

if [ -n "${SGE_ROOT:-}" ]; then report=$(qstat -j "$job" 2>&1); else report=$(qstat -xf "$job" 2>&1); fi
code=$?
# A PBS server that keeps no history refuses -x.
if grep -q 'not configured to maintain job history' <<<"$report"; then
  report=$(qstat -f "$job" 2>&1)
  code=$?
fi

if [ $code = 127 ]; then
  fail "qstat was not found. Load the scheduler's commands before you start Snakemake."
elif reason=$(grep -m 1 '^error reason' <<<"$report"); then
  qdel "$job" >&2 # or it would stay in the queue, and could be released beside its retry
  fail "Grid Engine held it in the state Eqw. $reason"
elif grep -qiE 'job_state = F|unknown job|do not exist|has finished' <<<"$report"; then
  case $(cat "$folder/${job%%.*}.exit" 2>/dev/null) in
    0) echo success ;;
    "") fail "it was deleted, or killed (as at a time or memory limit), or never started. $(grep -E 'Exit_status|comment' <<<"$report")" ;;
    *) fail "its log ends as follows." ;;
  esac
else
  echo running # or the server did not answer, and is asked again
fi
