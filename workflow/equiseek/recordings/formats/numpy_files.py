"""NumPy's .npy and .npz files. Nothing is unpickled."""

import zipfile
from pathlib import Path

import numpy as np

from equiseek.recordings.tree import Tree, check_unpacked, plant


def read_numpy(path: Path) -> Tree:
    if not zipfile.is_zipfile(path):
        return np.load(path, mmap_mode="r", allow_pickle=False)
    tree: Tree = {}
    with np.load(path, allow_pickle=False) as archive:
        check_unpacked(sum(entry.file_size for entry in archive.zip.infolist()), path)
        for name in archive:
            try:
                plant(tree, name, np.asarray(archive[name]))
            except ValueError as error:
                if "pickle" not in str(error).lower():
                    raise
                plant(tree, name, "Python objects, which are never loaded")
    return tree
