# shellcheck shell=bash
# What the runs on real schedulers share: a sealed copy of this machine, and the comparison with a
# local run. They need Debian, as root. The scheduler sees only loopback and its own processes.
# Those end with the script, and what it installs stays in the folder of the logs.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd)
host=cluster
fail() { echo "Error: $*" >&2; exit 2; }

# Download these packages, and run the calling script again, sealed.
seal() {
  [ -z "${SEALED_IN:-}" ] || { scratch=$SEALED_IN; prepare_the_copy; return; }
  [ "$(id -u)" = 0 ] || fail "this needs root."
  command -v apt-get ip unshare | wc -l | grep -qx 3 || fail "this needs apt-get, ip and unshare."
  scratch=$(mktemp -d)
  chmod 755 "$scratch"
  echo "The logs are in $scratch"
  apt-get update -qq
  apt-get install --download-only --no-install-recommends -y -qq "$@" >"$scratch/download.log"
  SEALED_IN=$scratch exec unshare --net --uts --ipc --pid --mount-proc --kill-child "$0"
}

prepare_the_copy() {
  for folder in etc usr var; do
    mkdir -p "$scratch"/{changes,work}/$folder
    mount -t overlay overlay /$folder \
      -o "lowerdir=/$folder,upperdir=$scratch/changes/$folder,workdir=$scratch/work/$folder"
  done
  mount -t tmpfs -o ro tmpfs /sys/fs/cgroup # so that no daemon changes this machine's control groups
  mount -t tmpfs tmpfs /run # so that no package finds this machine's systemd
  printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d # or starts a daemon of its own
  chmod +x /usr/sbin/policy-rc.d
  ip link set lo up
  ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, glibc resolves no IPv4 name for SLURM
  hostname $host
  echo "127.0.0.1 $host localhost" >/etc/hosts
  sed -i 's/^hosts:.*/hosts: files/' /etc/nsswitch.conf
}

install_downloaded() {
  DEBIAN_FRONTEND=noninteractive apt-get install --no-download --no-install-recommends -y -qq "$@" \
    >"$scratch/install.log" 2>&1 || fail "the packages did not install. See $scratch/install.log."
}

# wait_for SECONDS WHAT COMMAND... It gives up early if the process $workflow has ended.
wait_for() {
  local end=$((SECONDS + $1)) what=$2
  shift 2
  until "$@" >/dev/null 2>&1; do
    [ $SECONDS -lt $end ] || fail "waited in vain for $what."
    [ -z "${workflow:-}" ] || kill -0 "$workflow" 2>/dev/null || fail "Snakemake ended before $what."
    sleep 0.3
  done
}

write_studies() {
  for study in local cluster; do
    equiseek init "$scratch/$study" >/dev/null
    cp -r "$repository/examples" "$scratch/$study"
  done
  cd "$scratch/cluster"
}

# Thomas's oracle is the training that gets deleted, so it lasts long enough to be caught.
checkpoint=results/quick/oracles/thomas.h5.checkpoint
small_workflow() {
  EQUISEEK_CHECKPOINT_SECONDS=1 snakemake "$@" \
    --configfile "$repository/tests/small.yaml" "$repository/tests/schedulers/own.yaml" \
    --config 'oracles={quick: {large: {epochs: 1000}}}' >>snakemake.log 2>&1
}

compare_with_a_local_run() {
  grep "Resuming from" results/logs/oracle_quick_thomas.log || fail "the oracle did not resume."
  cd "$scratch/local"
  small_workflow --cores all || fail "the local run failed."
  diff -r "$scratch"/{cluster,local}/results/quick/groups
  diff "$scratch"/{cluster,local}/results/discover/driven.csv
  for known in thomas_M30_oracle:C6 thomas_M30_analytic:C6 cubic_M3_oracle:C2 well_M6_oracle:C2; do
    grep -q "\"name\": \"${known#*:}\"" "results/quick/groups/${known%:*}.json" || fail "$known was not found."
  done
  [ "$(grep -c ',C2,' results/discover/driven.csv)" = 3 ] || fail "the sweep has other groups."
  echo "The $(ls results/quick/groups | wc -l) group files and the sweep equal those of a local run."
}
