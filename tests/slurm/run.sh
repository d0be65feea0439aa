#!/usr/bin/env bash
# Run the small workflow through a real one-node SLURM, cancel one training midway, and compare
# the groups with a local run's. It installs packages as root: use a disposable Debian machine.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd)
configuration=/etc/slurm/slurm.conf

fail() { echo "Error: $*" >&2; exit 2; }
[ "$(id -u)" = 0 ] || fail "this needs root. Run it on a disposable machine."
for existing in "$configuration" /etc/slurm-llnl/slurm.conf "${SLURM_CONF:-}"; do
  [ ! -e "$existing" ] || fail "$existing exists, and is left alone. Use a machine without SLURM."
done
for daemon in slurmctld slurmd; do
  ! pgrep -x "$daemon" >/dev/null || fail "$daemon is running here. Use a machine without SLURM."
done

scratch=$(mktemp -d)
chmod 755 "$scratch"
started=()
stop() {
  [ ${#started[@]} -lt 3 ] || timeout 10 scancel --me || true
  [ ${#started[@]} = 0 ] || kill "${started[@]}" 2>/dev/null || true
  wait
  rm -f "$configuration"
  echo "Logs are in $scratch"
}
trap stop EXIT

# Written before any SLURM command runs, since one without a configuration searches DNS.
mkdir -p /etc/slurm "$scratch"/{state,spool}
cat >"$configuration" <<END
ClusterName=equiseek
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$scratch/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
MinJobAge=600
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
SlurmdParameters=config_overrides
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=test Nodes=ALL Default=YES State=UP
END

if ! command -v slurmctld slurmd >/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq slurmctld slurmd slurm-client munge >/dev/null
  # Where systemd runs, installing starts the services. This script runs its own.
  [ ! -d /run/systemd/system ] || systemctl disable --now slurmctld slurmd
fi
mungekey --create --keyfile "$scratch/munge.key"
munged --foreground --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
  --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" 2>"$scratch/munged.log" &
started+=($!)
sleep 1
slurmctld -D 2>"$scratch/slurmctld.log" &
started+=($!)
slurmd -D 2>"$scratch/slurmd.log" &
started+=($!)
timeout 60 bash -c 'until sinfo -h -o %t | grep -qx idle; do sleep 1; done' || fail "the node did not start."

small=(--configfile "$repository/tests/small.yaml" "$repository/tests/slurm/own.yaml")
for study in cluster local; do
  equiseek init "$scratch/$study"
  cp -r "$repository/examples" "$scratch/$study"
done
cd "$scratch/cluster"
# The oracle is the training that gets cancelled, so it must last long enough to be caught.
small+=(--config 'oracles={quick: {large: {epochs: 1000}}}')
EQUISEEK_CHECKPOINT_SECONDS=1 snakemake "${small[@]}" --profile profiles/slurm \
  --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 3 >snakemake.log 2>&1 &
workflow=$!
started+=("$workflow")
until [ -e results/quick/oracles/thomas.h5.checkpoint ]; do
  kill -0 "$workflow" || fail "the workflow ended before the oracle's first checkpoint."
  sleep 0.2
done
scancel "$(squeue -h -o '%i %k' | awk '/train_oracle.*thomas/ {print $1}')"
# Snakemake takes a cancellation as final, so the same command is given again.
wait "$workflow" || snakemake "${small[@]}" --profile profiles/slurm \
  --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 3 >>snakemake.log 2>&1
grep "Resuming from" results/logs/oracle_quick_thomas.log || fail "the oracle did not resume."

cd "$scratch/local"
snakemake "${small[@]}" --cores all >snakemake.log 2>&1
diff -r "$scratch"/{cluster,local}/results/quick/groups
diff "$scratch"/{cluster,local}/results/discover/driven.csv
grep -q '"order": 2' results/quick/groups/well_M6_oracle.json || fail "the ESM missed the recording's group."
[ "$(grep -c ',C2,' results/discover/driven.csv)" = 3 ] || fail "the sweep has other groups."
echo "$(grep -c 'has been submitted' "$scratch/cluster/snakemake.log") SLURM jobs gave the same group files and sweep as the local run."
