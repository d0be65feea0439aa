#!/usr/bin/env bash
# Submit one job to PBS or SGE, and print its id. Fill in these two, or leave them empty.
account=""
queue=""

set -eo pipefail
threads=$1 megabytes=$2 seconds=$(($3 * 60)) script=$4
mkdir -p results/logs/cluster
options=(-V -o results/logs/cluster/ ${account:+-A "$account"} ${queue:+-q "$queue"})
if [ -n "${SGE_ROOT:-}" ]; then
  [ "$threads" = 1 ] || options+=(-pe smp "$threads")
  qsub "${options[@]}" -terse -cwd -j y -l "h_rt=$seconds,mem_free=${megabytes}M" "$script"
else
  qsub "${options[@]}" -j oe -l "select=1:ncpus=$threads:mem=${megabytes}mb" -l "walltime=$seconds" "$script"
fi
