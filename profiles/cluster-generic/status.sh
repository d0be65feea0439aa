#!/usr/bin/env bash
# A job that has left the queue counts as finished. Snakemake then fails it if an output is missing,
# which is reliable because outputs are written atomically. This needs no accounting.
if [ -n "${SGE_ROOT:-}" ]; then option=-j; else option=-f; fi
if report=$(qstat "$option" "$1" 2>&1); then
  grep -q 'job_state = [CF]' <<<"$report" && echo success || echo running
else
  grep -qiE 'unknown job|do not exist|has finished' <<<"$report" && echo success || echo running
fi
