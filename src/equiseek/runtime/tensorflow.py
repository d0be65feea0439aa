"""Set up and import TensorFlow, which is slow to load and noisy."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def configure_tensorflow(threads: int) -> None:
    """Takes effect only before TensorFlow is imported."""
    os.environ.update(
        TF_NUM_INTRAOP_THREADS=str(threads), TF_NUM_INTEROP_THREADS="1", KERAS_BACKEND="tensorflow"
    )
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("XLA_FLAGS", "--xla_cpu_prefer_vector_width=512")
    os.environ.setdefault("NVIDIA_TF32_OVERRIDE", "0")  # its ten bits would swamp the tolerances
    os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")


@contextmanager
def importing_without(*optional: str) -> Iterator[None]:
    """Hide modules that a library would load only because they are installed."""
    hidden = [name for name in optional if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # with the next line, this ages the new modules without searching them
        gc.unfreeze()
        gc.enable()
        for name in hidden:
            del sys.modules[name]


def import_tensorflow_alone() -> None:
    """Keras would double the time, and the ESM needs none of it."""
    with importing_without("keras.src.optimizers"):
        import tensorflow  # noqa: F401


def import_tensorflow_quietly() -> None:
    """Its native code prints notices about absent GPUs before any setting can stop it."""
    if "tensorflow" in sys.modules:
        return
    configure_tensorflow(1)
    terminal = os.dup(2)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        import tensorflow as tf

        tf.function(tf.abs, jit_compile=True)(tf.ones(1))
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)
