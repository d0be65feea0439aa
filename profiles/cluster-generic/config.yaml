executor: cluster-generic
cluster-generic-submit-cmd: profiles/cluster-generic/submit.sh {threads} {resources.mem_mb} {resources.runtime}
cluster-generic-status-cmd: profiles/cluster-generic/status.sh
cluster-generic-cancel-cmd: qdel
default-resources: # for rules that you add
  mem_mb: 2000
  runtime: 60
jobs: 50
local-cores: 2
retries: 2 # each with twice the memory and time, from its checkpoint
latency-wait: 60
