"""National Instruments' TDMS files."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from equiseek.recordings.tree import Tree, check_count


def read_tdms(path: Path) -> Tree:
    """A table for each group. Channels with different timings each get a clock."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    tree: Tree = {}
    with path.open("rb") as stream, TdmsFile.open(stream) as file:
        if file.file_status.incomplete_final_segment:
            raise EOFError("its last segment is incomplete")
        groups = {g.name: [c for c in g.channels() if len(c)] for g in file.groups()}
        check_count(sum(len(c) for channels in groups.values() for c in channels), path)
        for name, channels in groups.items():
            columns, timing = [], None
            for channel in channels:
                own = [channel.properties.get(key) for key in ("wf_increment", "wf_start_offset")]
                if own[0] and own != timing:
                    clock, timing = (own[1] or 0) + own[0] * np.arange(len(channel)), own
                    columns.append(pd.Series(clock, name="time"))
                columns.append(pd.Series(channel[:], name=channel.name))
            tree[name] = pd.concat(columns, axis=1) if columns else "empty"
    return tree
