#!/usr/bin/env bash
# As environment.post-deploy.sh, for both locks: d9871b84b1804e30 eafd21d1540fe304
set -euo pipefail
python -m pip install --quiet --no-deps -r <(grep -v '^snakemake' "$EQUISEEK_LOCK") \
  -r "${EQUISEEK_LOCK%.txt}-gpu.txt"
