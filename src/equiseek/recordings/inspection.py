"""A recording in words, for `equiseek inspect`."""

import numpy as np

from equiseek.answers.notation import percent
from equiseek.recordings.movie import Movie
from equiseek.recordings.recording import Recording
from equiseek.recordings.sensors import saturated_shares
from equiseek.storage import FORMAT


def describe_recording(recording: Recording) -> str:
    lengths, gaps = np.diff(recording.pieces), recording.gaps
    sizes = f"{lengths.min():,}" + (f" to {lengths.max():,}" if np.ptp(lengths) else "")
    lines = [
        f"Runs:     {recording.runs}, with {gaps} gaps; {sizes} rows between cuts",
        f"Rows:     {len(recording.times):,} used, {recording.dropped:,} dropped",
        f"Clock:    {recording.clock}, step {recording.step:.4g}",
        f"States:   {len(recording.variables)}"
        + (", with measured rates" if recording.derivatives is not None else ""),
    ]
    saturated, width = saturated_shares(recording.states), max(map(len, recording.variables))
    for k, (name, values) in enumerate(zip(recording.variables, recording.states.T, strict=True)):
        line = f"  {name:<{width}}  {values.min():.6g} to {values.max():.6g}"
        if k in recording.periods:
            line += f", an angle with the period {recording.periods[k]:.6g}"
        if k in recording.inputs:
            line += ", an input" if k in recording.drives else ", with two levels"
        if k in saturated:
            line += f", saturated in {percent(saturated[k])} of the rows"
        lines.append(line)
    lines.append("Left out:" if recording.left_out else "Left out: nothing")
    return "\n".join(lines + [f"  {item}" for item in recording.left_out])


def as_plain(read: Recording | Movie) -> dict[str, object]:
    """For --json."""
    plain = {"format": FORMAT, "read": read.summary, "variables": read.variables}
    plain |= {"step": float(read.step), "left_out": read.left_out}
    if isinstance(read, Movie):
        axes = {axis.name: len(axis.places) for axis in read.axes}
        return plain | {"runs": len(read.lengths), "snapshots": len(read.values), "axes": axes}
    counts = {
        "runs": read.runs,
        "rows": len(read.times),
        "gaps": read.gaps,
        "dropped": read.dropped,
    }
    return plain | {key: int(count) for key, count in counts.items()}
