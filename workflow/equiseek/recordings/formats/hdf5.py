"""HDF5 files, and the simulations that the workflow stores in them."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from equiseek.errors import InputError
from equiseek.recordings.tree import MAX_ARRAYS, Tree, plant
from equiseek.storage import load_record


def read_hdf5(path: Path, stack: ExitStack) -> Tree:
    import h5py

    # Through a plain handle, so that neither locks nor another open handle can get in the way.
    file = stack.enter_context(h5py.File(stack.enter_context(path.open("rb")), "r"))
    if "versions" in file.attrs and "kind" in file.attrs:
        return _simulation(path)
    names: list[str] = []
    file.visit(names.append)
    if len(names) > MAX_ARRAYS:
        raise InputError(f"{path} holds more than {MAX_ARRAYS:,} arrays. Use part of it.")
    tree: Tree = {}
    for name in names:
        if isinstance(dataset := file[name], h5py.Dataset):
            elsewhere = dataset.is_virtual or dataset.external
            note = "stored in another file" if elsewhere else "empty" * (dataset.shape is None)
            plant(tree, name, note or dataset)
    return tree


def _simulation(path: Path) -> Tree:
    record = load_record(path)
    if "states" not in record.arrays:
        raise InputError(
            f"{path} holds no trajectories. Use a file from results/shared/simulations."
        )
    count, steps, n = record["states"].shape
    table = pd.DataFrame(record["states"].reshape(-1, n), columns=record.info["variables"])
    clock = np.tile(np.arange(steps) * record.settings["dt"], count)
    return table.assign(trajectory=np.arange(count).repeat(steps), time=clock)
