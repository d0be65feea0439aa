#!/usr/bin/env bash
# The small workflow on a real SLURM with two nodes. One training is cancelled midway.
source "$(dirname "$0")/common.sh"
packages=(slurmctld slurmd slurm-client munge)
seal "${packages[@]}"

# Written before any SLURM command runs, since one without a configuration searches DNS.
unset SLURM_CONF
mkdir -p /etc/slurm "$scratch"/{state,spool}
cat >/etc/slurm/slurm.conf <<END
ClusterName=equiseek
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$scratch/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
MinJobAge=600
JobCompType=jobcomp/filetxt
JobCompLoc=$scratch/jobs.txt
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool/%n
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/%n.pid
SlurmdParameters=config_overrides
NodeName=node1 NodeHostname=$host NodeAddr=127.0.0.1 Port=17001 CPUs=1 RealMemory=8000
NodeName=node2 NodeHostname=$host NodeAddr=127.0.0.1 Port=17002 CPUs=1 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES State=UP
END
echo CgroupPlugin=cgroup/v1 >/etc/slurm/cgroup.conf # unused, but v2 would ask systemd for a scope
install_downloaded "${packages[@]}"

mungekey --create --keyfile "$scratch/munge.key"
munged --foreground --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
  --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" 2>"$scratch/munged.log" &
wait_for 20 munged test -S "$scratch/munge.socket"
slurmctld -D 2>"$scratch/slurmctld.log" &
for node in node1 node2; do
  slurmd -D -N $node 2>"$scratch/$node.log" &
done
both_are_idle() { [ "$(sinfo -h -t idle -o %D)" = 2 ]; }
wait_for 60 "the nodes" both_are_idle

write_studies
on_slurm=(--profile profiles/slurm --slurm-init-seconds-before-status-checks 5)
on_slurm+=(--seconds-between-status-checks 3)
small_workflow "${on_slurm[@]}" &
workflow=$!
wait_for 600 "the oracle's first checkpoint" test -e $checkpoint
scancel "$(squeue -h -o '%i %k' | awk '/train_oracle.*thomas/ {print $1}')"
wait $workflow || fail "the workflow failed."
grep "status is: 'CANCELLED'" snakemake.log || fail "no job counted as cancelled."

for node in node1 node2; do
  done_there=$(grep -c "JobState=COMPLETED.* NodeList=$node " "$scratch/jobs.txt") || fail "$node completed no job."
  echo "$node completed $done_there jobs."
done
compare_with_a_local_run
