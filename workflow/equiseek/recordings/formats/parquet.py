"""Parquet files."""

from pathlib import Path

from equiseek.recordings.tree import Tree, check_count, check_unpacked


def read_parquet(path: Path) -> Tree:
    from pyarrow.parquet import ParquetFile

    with path.open("rb") as stream:
        file = ParquetFile(stream)
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        check_count(sum(g.column(k).num_values for g in groups for k in range(g.num_columns)), path)
        check_unpacked(sum(group.total_byte_size for group in groups), path)
        return file.read().to_pandas()
