"""National Instruments' TDMS files."""

import logging
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
from nptdms import TdmsFile
from nptdms.log import log_manager

from equiseek.recordings.tree import Tree, check_count


def read(stream: BinaryIO, name: str) -> Tree:
    log_manager.set_level(logging.ERROR)
    with TdmsFile.open(stream) as file:
        if file.file_status.incomplete_final_segment:
            raise EOFError("its last segment is incomplete")
        check_count(sum(len(c) for group in file.groups() for c in group.channels()), name)
        return {group.name: _table(group.channels()) for group in file.groups()}


def _table(channels: list[Any]) -> Tree:
    """Channels with different timings each get a clock."""
    starts = [each.properties.get("wf_start_time") for each in channels]
    earliest = min((start for start in starts if isinstance(start, np.datetime64)), default=None)
    columns, timing = [], None
    for channel, start in zip(channels, starts, strict=True):
        step, first = (
            channel.properties.get(key) or 0 for key in ("wf_increment", "wf_start_offset")
        )
        if earliest is not None and isinstance(start, np.datetime64):
            first += (start - earliest) / np.timedelta64(1, "s")
        if step and len(channel) and (step, first) != timing:
            columns.append(pd.Series(first + step * np.arange(len(channel)), name="time"))
            timing = step, first
        columns.append(pd.Series(channel[:] if len(channel) else [np.nan], name=channel.name))
    return pd.concat(columns, axis=1) if any(map(len, channels)) else "empty"
