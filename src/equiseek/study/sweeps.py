"""Answer a batch of a sweep's members."""

import logging
from pathlib import Path
from typing import Any

from equiseek.answers.answer import details_of
from equiseek.answers.element import Asymmetry
from equiseek.answers.headline import headline
from equiseek.answers.result import Result
from equiseek.errors import InputError
from equiseek.runtime.checkpoint import fingerprint
from equiseek.runtime.progress import Progress
from equiseek.search.api import investigate
from equiseek.storage import write_atomically
from equiseek.study.file_digests import digests_of
from equiseek.study.members import FAILED, Member
from equiseek.study.sweep_table import MEASURES

log = logging.getLogger("equiseek")

DECIMALS = 4
Row = dict[str, Any]


def answer_batch(settings: dict[str, Any], code: str, folder: Path) -> list[Row]:
    """Each answer is kept in `folder`, and is used again while nothing behind it has changed."""
    members = [Member(**each) for each in settings["members"]]
    common = {"keywords": settings["keywords"], "shared": digests_of(settings["shared"])}
    shared = fingerprint(common, [], code)
    rows, progress = [], Progress("member", len(members))
    for done, member in enumerate(members, 1):
        try:
            row = row_of(_answer(member, settings["keywords"], shared, folder))
        except Exception as error:  # whatever stops one member must not stop the others
            is_ours = not isinstance(error, InputError)
            log.warning("%s: %s", member.label, error, exc_info=is_ours)
            row = {"verdict": FAILED, "message": repr(error) if is_ours else str(error)}
        rows.append({"label": member.label, **row})
        progress.update(done)
    return rows


def _answer(member: Member, keywords: dict[str, Any], shared: str, folder: Path) -> Result:
    stored, in_words, stamp = files = member.files_in(folder)
    key = shared
    if member.file:
        key += digests_of([member.file])[0]
    if all(map(Path.is_file, files)) and stamp.read_text() == key:
        return Result.load(stored)
    for path in files:
        path.unlink(missing_ok=True)
    if member.file:
        result = investigate(**keywords | {"source": [member.file]}).result
    else:
        parameters = keywords.get("parameters", {}) | member.values
        result = investigate(**keywords | {"parameters": parameters}).result
    result.save(stored)
    # The byte-order mark tells a browser the encoding.
    write_atomically(in_words, f"\ufeff{result.describe(verbose=True)}\n")
    write_atomically(stamp, key)
    return result


def row_of(result: Result) -> Row:
    row: Row = {"verdict": result.verdict, "order": result.order and str(result.order)}
    row |= {"name": result.name, "nearly": result.nearly and result.nearly["name"]}
    row["motion"] = result.motion and result.motion.name
    row["period"] = result.motion and result.motion.period and float(f"{result.motion.period:.6g}")
    for measure, size in zip(MEASURES, _sizes(result), strict=True):
        if size:
            row[measure] = round(size["estimate"], DECIMALS)
            row[f"{measure}_low"] = round(size["low"], DECIMALS)
            row[f"{measure}_high"] = round(size["high"], DECIMALS)
    return row | {"message": " ".join([f"{headline(result)}.", result.reason or ""]).strip()}


def _sizes(result: Result) -> tuple[Asymmetry | None, Asymmetry | None]:
    """Of the worst map that holds or nearly does, or else of the best one that was refuted."""
    details, motion = details_of(result), result.motion
    maps = [*result.elements[1:], *result.lie_basis, *result.approximate]
    if not maps and motion:
        maps = [*motion.elements[1:], *motion.approximate]
    refuted = [c for c in details.candidates or [] if not c.is_near_identity(details.spreads or [])]
    if not maps and refuted:
        shift = refuted[0].displacement
        return refuted[0].interval.as_plain(), shift.as_plain() if shift else None
    worst = [
        max(filter(None, (getattr(e, key) for e in maps)), key=lambda s: s["high"], default=None)
        for key in MEASURES
    ]
    return worst[0], worst[1] or details.diagnostics.get("least_displacement")
