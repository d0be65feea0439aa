"""Parquet files."""

from typing import BinaryIO

import pyarrow
from pyarrow.parquet import ParquetFile

from equiseek.recordings.tree import Tree, check_count
from equiseek.runtime.guard import sealed


def read(stream: BinaryIO, name: str) -> Tree:
    with sealed():
        file = ParquetFile(stream, pre_buffer=False)
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        check_count(sum(g.column(k).num_values for g in groups for k in range(g.num_columns)), name)
        table = file.read(use_threads=False)
    while any(map(pyarrow.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table.to_pandas(use_threads=False)
