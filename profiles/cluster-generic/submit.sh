#!/usr/bin/env bash
# Submit one job to PBS or Grid Engine, and print its id. Fill in these three, or leave them empty.
account=""
queue=""
parallel_environment="" # of Grid Engine, for jobs with several threads: `qconf -spl` lists them

set -eo pipefail
threads=$1 megabytes=$2 seconds=$(($3 * 60)) script=$4 logs=results/logs/cluster
mkdir -p $logs

# The job records its own exit status. One that never ran, or was killed, leaves this file empty.
exit_file=$(mktemp "$PWD/$logs/.exit.XXXXXX")
printf '#!/bin/bash\n%q\ncode=$?\necho $code >%q\nexit $code\n' "$script" "$exit_file" >"$script.job"

options=(-V -S /bin/bash -o "$logs/" ${account:+-A "$account"} ${queue:+-q "$queue"})
if [ -n "${SGE_ROOT:-}" ]; then
  if [ "$threads" != 1 ] && [ -n "$parallel_environment" ]; then
    options+=(-pe "$parallel_environment" "$threads")
    megabytes=$(((megabytes + threads - 1) / threads)) # Grid Engine counts memory for each slot
  fi
  options+=(-terse -cwd -j y -l "h_rt=$seconds,mem_free=${megabytes}M")
else
  options+=(-j oe -l "select=1:ncpus=$threads:mem=${megabytes}mb" -l "walltime=$seconds")
fi
id=$(qsub "${options[@]}" "$script.job")
ln -sf "${exit_file##*/}" "$logs/${id%%.*}.exit"
echo "$id"
