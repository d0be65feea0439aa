# Planning reads the equations, so it needs a few libraries. Beside a bare Snakemake, conda adds them.
import os
import sys
from importlib.util import find_spec
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

HERE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parent
ENVIRONMENTS = HERE.parent / "envs"
os.environ.update(EQUISEEK_LOCK=str(ENVIRONMENTS / "requirements.txt"))  # both environments read it
PLANNING_NEEDS = "charset_normalizer flint h5py igraph libsbml numpy pandas scipy sympy".split()

if missing := [name for name in PLANNING_NEEDS if not find_spec(name)]:
    if DeploymentMethod.CONDA not in workflow.deployment_settings.deployment_method:
        print(
            f"This Python lacks {', '.join(missing)}. Add --software-deployment-method conda, "
            "or install equiseek: run `make install`, and use .venv/bin/snakemake.",
            file=sys.stderr,
        )
        raise SystemExit(2)

    conda: str(ENVIRONMENTS / "planning.yaml")


# No environment holds a copy of equiseek. Snakemake hands its sys.path to the jobs.
if not find_spec("equiseek"):
    checkout = HERE.parent / "src"
    sys.path.append(str(checkout if checkout.is_dir() else HERE.parents[2]))

from equiseek.places import own_or_shipped
