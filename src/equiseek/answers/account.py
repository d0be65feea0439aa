"""The parts of an answer: its lists of maps with their evidence, and its remarks."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from equiseek.answers.answer import Answer, details_of
from equiseek.answers.details import Candidate, TestOutcome
from equiseek.answers.element import Element
from equiseek.answers.findings import Larger
from equiseek.answers.headline import (
    LONGEST_NAME,
    is_about_the_motion,
    is_named,
    larger_in_words,
    motion_in_words,
    only_the_motion_is_known,
)
from equiseek.answers.notation import (
    MOST_SPELLED_OUT,
    as_field_map,
    as_generator,
    as_interval,
    kind_of,
    resolution_of,
    rounded,
)

MOST_LISTED, MOST_REJECTED = 12, 2
LONGEST_CLUSTER = 6  # variables that are written out
GENERATOR_TITLES = {
    "finite": "Generators",
    "continuous": "Maps that lead to the other components",
    "infinite": "Maps that lead to the other cosets",
    "inconclusive": "Generators of what was found",
}


@dataclass(frozen=True)
class Entry:
    """One map of a list, and what is said of it where it is too long to print."""

    text: str
    evidence: str = ""
    in_short: str = "a map that is too long to print"


@dataclass(frozen=True)
class Section:
    title: str
    entries: list[Entry]
    total: int  # of which the entries are the first
    is_aside: bool = False  # only for --verbose

    def heading(self, shown: int) -> str:
        some = f", {shown} of {self.total}" if shown < self.total else ""
        return f"{self.title}{some}:"


def sections_of(result: Answer, whole: bool) -> list[Section]:
    """Those that are not empty. Unless `whole`, a list of a group's maps has only generators."""
    details, motion = details_of(result), result.motion

    def section(
        title: str,
        elements: Sequence[Element],
        write: Callable[..., str] = as_field_map,
        is_aside: bool = False,
    ) -> Section:
        entries = [
            Entry(
                write(each, result.variables, details.spreads or ()),
                _support(each),
                kind_of(each, is_infinitesimal=write is as_generator),
            )
            for each in elements[:MOST_LISTED]
        ]
        return Section(title, entries, len(elements), is_aside)

    shifts, rejected = [Entry(text) for text in details.translations or []], _rejected(result)
    generators = [result.elements[k] for k in result.generators]
    larger = [Larger(**each) for each in result.larger or []]
    nearby = [
        Entry(f"{larger_in_words(g)}, with {g.generator}", "", larger_in_words(g)) for g in larger
    ]
    sections = [
        Section("The group is larger", nearby, len(nearby)),
        Section("Translations", shifts[:MOST_LISTED], len(shifts)),
        section("Infinitesimal generators", result.lie_basis, as_generator),
        section(GENERATOR_TITLES[result.verdict], generators),
        section("Reverses time", result.reversing or []),
    ]
    if result.nearly:
        sections.append(section("Nearly symmetries", result.approximate))
    elif not is_about_the_motion(result):
        is_aside = (
            details.spreads is not None and not details.probable and len(result.approximate) > 1
        )
        title = "Approximate or unconfirmed, and not claimed"
        sections.append(section(title, result.approximate, is_aside=is_aside))
    if motion and result.verdict == "inconclusive":
        noun = "field" if motion.shifts is not None else "motion"
        is_aside = not (only_the_motion_is_known(result) or is_about_the_motion(result))
        own = motion.elements[1:] if whole or not motion.order else _generating(motion.elements)
        near = f"Maps that the {noun} nearly or perhaps has"
        sections.append(section(f"Maps of the {noun}", own, is_aside=is_aside))
        sections.append(section(near, motion.approximate, is_aside=is_aside))
    found_none = result.order == 1 and not result.nearly  # for which they are the evidence
    sections.append(Section("Best rejected maps", rejected, len(rejected), is_aside=not found_none))
    return [each for each in sections if each.total and (whole or not each.is_aside)]


def _generating(elements: list[Element]) -> list[Element]:
    """A few of a finite group's elements, from which the others follow."""
    matrices, chosen = np.array([_linear_part(each) for each in elements]), list[int]()
    reached = [0]
    for candidate in range(1, len(elements)):
        if candidate not in reached:
            chosen.append(candidate)
            for index in reached:
                gaps = np.abs((matrices[index] @ matrices[chosen])[:, None] - matrices)
                reached += {*gaps.sum(axis=(2, 3)).argmin(axis=1).tolist()} - {*reached}
    return [elements[k] for k in chosen]


def _linear_part(element: Element) -> np.ndarray:
    """With what it does to the points, for a field."""
    turn = np.array(element.grid_map["matrix"]) if element.grid_map else np.empty((0, 0))
    corner = np.zeros((len(turn), len(element.offset)))
    return np.block([[turn, corner], [corner.T, element.matrix]])


def remarks_on(result: Answer, whole: bool) -> list[str]:
    """The evidence and any warnings first."""
    asides = () if whole else details_of(result).asides or ()
    remarks = [note for k, note in enumerate(result.notes) if k not in asides]
    if is_named(result.name) and len(str(result.name)) > LONGEST_NAME:
        remarks.append(f"The group is {result.name}.")
    if result.centre is not None and len(result.centre) <= MOST_LISTED:
        remarks.append(f"Centre: ({', '.join(_centre(result))})")
    if whole and result.motion and not is_about_the_motion(result):
        remarks.append(f"{motion_in_words(result.motion)}.")
    joined = [cluster for cluster in result.clusters or [] if len(cluster) > 1]
    if len(result.variables) > MOST_SPELLED_OUT and joined:
        sets = " ".join(map(_as_set, joined[:MOST_LISTED]))
        more = f" and {len(joined) - MOST_LISTED} more" if len(joined) > MOST_LISTED else ""
        remarks.append(f"Clusters: {sets}{more}")
    return remarks


def _centre(result: Answer) -> list[str]:
    """From a recording, to the digits that it supports."""
    spreads, maps = details_of(result).spreads, [*result.elements[1:], *result.approximate]
    if not spreads or not maps:
        return [f"{value:.6g}" for value in result.centre or []]
    pairs = zip(result.centre or [], spreads, strict=True)
    return [rounded(value, spread * resolution_of(maps[0])) for value, spread in pairs]


def _as_set(cluster: list[str]) -> str:
    shown = cluster if len(cluster) <= LONGEST_CLUSTER else [*cluster[:3], "...", cluster[-1]]
    return "{" + ", ".join(shown) + "}"


def how_it_holds(element: Element) -> str:
    if element.holds == "delayed":
        return f"after {element.phase_shift:.2f} of the period"
    return "in every snapshot" if element.holds == "always" else "on average"


def _support(element: Element) -> str:
    parts = []
    if element.holds:
        parts.append(how_it_holds(element))
    elif element.phase_shift is not None:
        parts.append(f"shifts the phase by {element.phase_shift:.2f} of the period")
    if element.asymmetry:
        parts.append(f"asymmetry {as_interval(**element.asymmetry)}")
    elif element.loss_ratio is not None:
        parts.append(f"loss {element.loss_ratio:.3g} × the identity's")
    if element.coverage is not None:
        parts.append(f"image {element.coverage:.0%} covered")
    if element.displacement:
        parts.append(f"displacement {as_interval(**element.displacement)}")
    return ", ".join(parts)


def _rejected(result: Answer) -> list[Entry]:
    """The best maps that a recording turned down, each with the test that it failed."""
    details, items = details_of(result), []
    listed = [element.asymmetry for element in result.elements[1:] + result.approximate]
    for candidate in details.candidates or []:
        is_listed = candidate.accepted or asdict(candidate.interval) in listed
        if is_listed or candidate.is_near_identity(details.spreads or []):
            continue
        text = as_field_map(candidate.element, result.variables, details.spreads or ())
        if failure := _failure(candidate):
            items.append(Entry(text, f"failed the {failure}", kind_of(candidate.element)))
    return items[:MOST_REJECTED]


def _failure(candidate: Candidate) -> str | None:
    if candidate.outcome is TestOutcome.UNCOVERED:
        return f"coverage test: only {candidate.coverage:.0%} of its image was recorded"
    if candidate.outcome is TestOutcome.MISPLACES_JUMPS:
        return "jump test: the motion carries on where it would have to jump"
    if candidate.outcome is TestOutcome.LOPSIDED_NOISE and candidate.displacement:
        return f"test of the motion: displaced by {as_interval(**asdict(candidate.displacement))}"
    if candidate.interval.low:
        return f"asymmetry test: broken by {as_interval(**asdict(candidate.interval))}"
    return None
