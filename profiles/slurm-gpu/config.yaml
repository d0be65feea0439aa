__use_yte__: true # so that the line with a question mark is worked out
__definitions__:
  - from subprocess import getstatusoutput
executor: slurm
default-resources:
  tmpdir: system_tmpdir
  # Fill these in, or leave them out to use the cluster's defaults.
  # slurm_account: my_account
  # slurm_partition: my_partition
# sacct remembers every job, but needs a cluster that keeps accounts.
slurm-status-command: ?"squeue" if getstatusoutput("timeout 20 sacct -X --clusters all")[0] else "sacct"
jobs: 50
local-cores: 2
retries: 2 # each with twice the memory and time, from its checkpoint
latency-wait: 60
set-resources:
  train_oracle: {gpu: 1}
  train_noisy_oracle: {gpu: 1}
  train_esm: {gpu: 1}
  train_batch: {gpu: 1}
  train_figure2: {gpu: 1}
  train_figure3: {gpu: 1}
