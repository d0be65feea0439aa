"""The checkpoint that `prune` starts from.

Starting TensorFlow takes longer than the epochs after the first removal. So `train_esm`, which has
it running, goes on through them and leaves this checkpoint at the last epoch. If the checkpoint is
missing, or the removals have changed since, `prune` runs those epochs itself.
"""

from collections.abc import Sequence
from pathlib import Path

from equiseek.places import PACKAGE
from equiseek.runtime.checkpoint import Checkpoint
from equiseek.storage import Record
from equiseek_pipeline.code_digests import FOR_REMOVALS, code_digest
from equiseek_pipeline.running import checkpoint_beside


def pruning_checkpoint(trained_file: str, trained: Record, data: Sequence[Record]) -> Checkpoint:
    folder, name = Path(trained_file).parents[1], Path(trained_file).name
    code = code_digest(PACKAGE / "esm/model.py", without=FOR_REMOVALS)
    return checkpoint_beside(f"{folder}/pruned/{name}", trained.settings, [trained, *data], code)
