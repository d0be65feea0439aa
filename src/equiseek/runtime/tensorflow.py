"""Set up and import TensorFlow, which is slow to load and noisy."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

WISHES = {
    "TF_CPP_MIN_LOG_LEVEL": "3",
    "XLA_FLAGS": "--xla_cpu_prefer_vector_width=512",
    "TF_FORCE_GPU_ALLOW_GROWTH": "true",
}


def configure_tensorflow(threads: int) -> None:
    """For a process that is wholly ours. It takes effect only before TensorFlow is imported."""
    os.environ.update(TF_NUM_INTRAOP_THREADS=str(threads), TF_NUM_INTEROP_THREADS="1")
    os.environ.update(WISHES | dict(os.environ))


@contextmanager
def in_full_precision() -> Iterator[None]:
    """Without a GPU's TF32, whose ten bits would swamp the tolerances. It is then put back."""
    import tensorflow as tf

    was_enabled = tf.config.experimental.tensor_float_32_execution_enabled()
    tf.config.experimental.enable_tensor_float_32_execution(False)
    try:
        yield
    finally:
        tf.config.experimental.enable_tensor_float_32_execution(was_enabled)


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
    """In a user's process, whose environment is left as it was.

    TensorFlow's native code prints notices about absent GPUs before any setting can stop it.
    """
    if "tensorflow" in sys.modules:
        return
    terminal, added = os.dup(2), WISHES.keys() - os.environ.keys()
    try:
        os.environ.update({name: WISHES[name] for name in added})
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        import_tensorflow_alone()
        import tensorflow as tf

        tf.function(tf.abs, jit_compile=True)(tf.ones(1))  # which reads XLA's flags
    finally:
        for name in added:
            del os.environ[name]
        os.dup2(terminal, 2)
        os.close(terminal)
