#!/usr/bin/env bash
# Snakemake rebuilds the environment when this file changes, so it holds the start of the lock's
# SHA-256: d9871b84b1804e30
# Jobs take equiseek and Snakemake from the process that planned them, so neither can go stale here.
set -euo pipefail
python -m pip install --quiet --no-deps -r <(grep -v '^snakemake' "$EQUISEEK_LOCK")
