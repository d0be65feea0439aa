"""The claims table, counted by figure."""

import pandas as pd


def by_figure(claims: pd.DataFrame) -> pd.DataFrame:
    outcome = claims["Outcome"]
    counts = pd.DataFrame(
        {
            "Claims": 1,
            "Reproduced": outcome == "reproduced",
            "On a chosen seed": outcome.str.startswith("on "),
            "Differ": outcome == "differs",
        }
    )
    tally = counts.groupby(claims["Figure"].astype(str)).sum()
    tally.loc["All"] = tally.sum()
    return tally.reset_index()
