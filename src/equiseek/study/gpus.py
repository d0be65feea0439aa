"""Which jobs ask for a GPU, and the CUDA libraries that TensorFlow then needs."""

import re
import subprocess
import sys
from collections.abc import Mapping
from ctypes.util import find_library
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from equiseek.errors import InputError
from equiseek.places import PROJECT

RESOURCES = ("gpu", "gpus", "nvidia_gpu", "gres", "slurm_extra")
REMEDY = 'Run `pip install "tensorflow[and-cuda]"`, or use a profile without GPUs.'


def asks_for_a_gpu(resources: Mapping[str, Any]) -> bool:
    """By a count, or by SLURM's own words, such as gres=gpu:a100:1."""
    *counts, gres, extra = (str(resources.get(name) or "") for name in RESOURCES)
    is_named = re.search(r"(^|[,'\"])gpu\b(?!:0)", gres) or re.search(r"--gpus|gres[= ]gpu", extra)
    return bool(is_named) or any(count not in ("", "0") for count in counts)


def require_gpu() -> None:
    """In a job, which would otherwise train on the processor in silence."""
    import tensorflow as tf

    if not tf.config.list_physical_devices("GPU"):
        raise InputError(f"This job was given a GPU, and TensorFlow sees none. {REMEDY}")


def provide_cuda() -> None:
    """Before any job is submitted. Only the environment that `make` built is ours to change."""
    if find_spec("nvidia") or find_library("cudnn"):
        return
    if Path(sys.prefix).resolve() != (PROJECT / ".venv").resolve():
        raise InputError(f"Some jobs ask for a GPU, and this Python has no CUDA. {REMEDY}")
    print("Installing CUDA into .venv, which takes some gigabytes.", file=sys.stderr, flush=True)
    lock = PROJECT / "envs/requirements-gpu.txt"
    line = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "-r", str(lock)]
    if subprocess.run(line, check=False).returncode:
        raise InputError(f"CUDA could not be installed. {REMEDY}")
