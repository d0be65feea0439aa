#!/usr/bin/env bash
# Figure 2 by the usual Snakemake route, with nothing installed but Snakemake and conda. Its matrices
# must equal those of `make`. Conda builds two environments, of which one is kept in its own folder.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd) scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
fail() { echo "Failed: $1" >&2 && exit 1; }
command -v conda >/dev/null || fail "conda is not on the PATH."

git clone --quiet "$repository" "$scratch/clone"
"$repository/.venv/bin/python" -m venv "$scratch/bare"
"$scratch/bare/bin/pip" install --quiet --constraint "$repository/envs/requirements.txt" snakemake
export PATH="$scratch/bare/bin:${PATH//"$repository/.venv/bin:"/}"
! python -c "import equiseek" 2>/dev/null || fail "equiseek is installed beside this Snakemake."

cd "$scratch/clone"
with_conda=(--software-deployment-method conda --conda-prefix "$scratch/environments")
snakemake figure2 "${with_conda[@]}"
snakemake results/paper/published_oracles/cubic.h5 "${with_conda[@]}" --directory "$scratch/elsewhere"

"$repository/.venv/bin/python" - "$repository" "$scratch/clone" <<'END'
import sys

import numpy as np

from equiseek import ESM

for training in "ab":
    paths = [f"{folder}/results/shared/esm/figure2_{training}.h5" for folder in sys.argv[1:]]
    by_make, by_conda = (ESM.load(path).state.matrices for path in paths)
    np.testing.assert_allclose(by_conda, by_make, atol=1e-5)
    print(f"Training {training}: the matrices differ by at most {abs(by_conda - by_make).max():g}.")
END
