"""Count the scores of a draw."""

from collections.abc import Iterable

import pandas as pd


def count_scores(
    kinds: pd.Series, scores: pd.Series, possible: Iterable[str], total: str
) -> pd.DataFrame:
    """A row for each kind: its count under `total`, and then that of each possible score."""
    counts = pd.crosstab(kinds, scores).reindex(columns=[*possible], fill_value=0)
    counts.insert(0, total, counts.sum(axis=1))
    return counts.rename(columns=str).rename_axis(columns=None).reset_index()
