"""A sweep's table: in full for programs, and in short for a page."""

from collections.abc import Iterable, Mapping

import pandas as pd

from equiseek.answers.notation import as_interval
from equiseek.storage import load_json
from equiseek.study.members import Member

MEASURES = ("asymmetry", "displacement")
OF_ANY_ANSWER = ("verdict", "order", "name")
OF_RECORDINGS = (
    "nearly",
    "motion",
    "period",
    *(m + e for m in MEASURES for e in ("", "_low", "_high")),
)
SWEPT = " (swept)"  # after a parameter that is called like one of those
LONGEST_NAME = 24


def gather(members: list[Member], batches: Iterable[str], of_recordings: bool) -> pd.DataFrame:
    """A line for each member, in order. Its first columns are the swept values."""
    rows = {row.pop("label"): row for path in batches for row in load_json(path)["rows"]}
    answers = pd.DataFrame([rows[member.label] for member in members])
    answers = answers.reindex(columns=[*OF_ANY_ANSWER, *OF_RECORDINGS * of_recordings, "message"])
    values = pd.DataFrame([member.values for member in members])
    values.columns = [name + SWEPT * (name in answers) for name in values]
    return pd.concat([values, answers], axis=1)


def swept_in(table: pd.DataFrame) -> list[str]:
    return list(table.columns[: table.columns.get_loc("verdict")])


def with_unit(name: str, units: Mapping[str, str]) -> str:
    unit = units.get(name.removesuffix(SWEPT))
    return f"{name} ({unit})" if unit else name


def in_short(table: pd.DataFrame, units: Mapping[str, str]) -> pd.DataFrame:
    """With each interval in one cell, and no messages."""
    table = table.astype(object).fillna("")
    columns = {with_unit(name, units): table[name] for name in swept_in(table)}
    columns["Group"] = table.apply(_group, axis=1)
    if "motion" in table:
        columns["Motion"] = table["motion"]
        columns["Period"] = table["period"].map(lambda period: period and f"{float(period):.4g}")
        for measure in MEASURES:
            ends = table[[measure, f"{measure}_low", f"{measure}_high"]]
            columns[measure.title()] = [_interval(*row) for row in ends.to_numpy()]
    return pd.DataFrame(columns)


def _group(row: pd.Series) -> str:
    if not row["name"] or len(row["name"]) > LONGEST_NAME:
        return str(row["verdict"])
    return f"{row['name']}, nearly {row['nearly']}" if row.get("nearly") else str(row["name"])


def _interval(estimate: str | float, low: str | float, high: str | float) -> str:
    if estimate == "":
        return ""
    if float(estimate) > 1:
        return "over 100%"
    return as_interval(float(estimate), float(low), float(high)).replace("% to ", "–")
