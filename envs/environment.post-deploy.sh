#!/usr/bin/env bash
# Snakemake runs this in the workflow's directory. Relative paths in the conda file would break.
# It rebuilds the environment when this file changes, so the lock's SHA-256 starts here: 2cef9567d8562478
set -euo pipefail
python -m pip install --no-deps -r envs/requirements.txt
# Outside a checkout, EQUISEEK_SOURCE names the wheel or git URL that equiseek came from.
if [ -n "${EQUISEEK_SOURCE:-}" ]; then
  python -m pip install --no-deps "$EQUISEEK_SOURCE"
else
  python -m pip install --no-deps -e .
fi
