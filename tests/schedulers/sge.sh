#!/usr/bin/env bash
# The small workflow on a real Grid Engine. One job is deleted in the queue, and one while it trains.
source "$(dirname "$0")/common.sh"
packages=(gridengine-master gridengine-exec gridengine-client)
seal "${packages[@]}"

export SGE_ROOT=/var/lib/gridengine SGE_CELL=default
debconf-set-selections <<END
gridengine-common shared/gridengineconfig boolean true
gridengine-common shared/gridenginecell string $SGE_CELL
gridengine-common shared/gridenginemaster string $host
END
mkdir -p $SGE_ROOT/$SGE_CELL/common
echo $host >$SGE_ROOT/$SGE_CELL/common/act_qmaster
install_downloaded "${packages[@]}"
chown sgeadmin $SGE_ROOT/$SGE_CELL/common/act_qmaster # the master writes it again

SGE_ND=1 sge_qmaster >"$scratch/qmaster.log" 2>&1 &
wait_for 60 "the master" qconf -sconf
# Root may run jobs, and they start without delay. The queue keeps its defaults, csh among them.
cd "$scratch"
qconf -sconf | sed -E 's/^(min_[ug]id|load_report_time) .*/\1 0/; s/^(load_report_time) .*/\1 5/' >global
qconf -Mconf global
qconf -ssconf | sed -E 's/^(flush_(submit|finish)_sec) .*/\1 1/' >scheduler
qconf -Msconf scheduler
qconf -as $host
qconf -sq | sed -E "s/^qname .*/qname test/; s/^hostlist .*/hostlist $host/; s/^slots .*/slots 2/
  s/^(load_thresholds|pe_list) .*/\1 NONE/" >queue
qconf -Aq queue
SGE_ND=1 sge_execd >"$scratch/execd.log" 2>&1 &
is_up() { qhost -h $host | grep -q lx-; }
wait_for 60 "the node" is_up

write_studies
qmod -d test # until a job has been deleted while it waits
small_workflow --profile profiles/cluster-generic --seconds-between-status-checks 3 &
workflow=$!
first_waiting() { qstat -s p | awk 'NR == 3 {print $1}' | grep .; }
wait_for 300 "the first job" first_waiting
queued=$(first_waiting)
qdel "$queued"
qmod -e test

wait_for 600 "the oracle's first checkpoint" test -e $checkpoint
training=$(grep -l 'oracles/thomas.h5' results/logs/cluster/*train_oracle* | sed 's/.*\.o//')
qdel "$training"
wait $workflow || fail "the workflow failed."

for job in "$queued" "$training"; do
  grep "Job $job failed: it was deleted" snakemake.log || fail "job $job did not count as failed."
done
echo "$(grep -lx 0 results/logs/cluster/*.exit | wc -l) jobs completed."
compare_with_a_local_run
