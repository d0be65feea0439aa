"""NumPy's .npy and .npz files. Nothing is unpickled."""

from typing import BinaryIO

import numpy as np

from equiseek.recordings.tree import MAX_FIELD_BYTES, Tree, check_unpacked, plant


def read(stream: BinaryIO, name: str) -> Tree:
    if isinstance(archive := np.load(stream, allow_pickle=False), np.ndarray):
        return archive
    tree: Tree = {}
    check_unpacked(sum(entry.file_size for entry in archive.zip.infolist()), name, MAX_FIELD_BYTES)
    for title in archive:
        try:
            plant(tree, title, np.asarray(archive[title]))
        except ValueError as error:
            if "pickle" not in str(error).lower():
                raise
            plant(tree, title, "Python objects, which are never loaded")
    return tree
