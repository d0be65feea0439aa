"""An answer in one line."""

import math
from dataclasses import asdict

from equiseek.answers.answer import Answer, Motion, details_of
from equiseek.answers.details import Method
from equiseek.answers.findings import Larger
from equiseek.answers.notation import as_count, as_exact, as_size, plural

LONGEST_NAME = 40


def is_about_the_motion(result: Answer) -> bool:
    """A cycle or a field shows its own symmetry, and leaves that of its equations open."""
    motion = result.motion if result.verdict == "inconclusive" else None
    return motion is not None and (motion.period is not None or motion.shifts is not None)


def headline(result: Answer) -> str:
    if result.motion and is_about_the_motion(result):
        return motion_in_words(result.motion)
    if result.verdict == "inconclusive":
        return _inconclusive_headline(result)
    if result.verdict == "continuous":
        return _continuous_headline(result)
    if result.verdict == "infinite":
        directions = plural(len(result.translations), "direction")
        cosets = f", which have {result.components} cosets" if (result.components or 0) > 1 else ""
        return f"Infinite group: translations in {directions}{cosets}{_scope(result)}"
    exact = _finite(result.name, result.order or 1) + _within(details_of(result).bound)
    if result.nearly:
        size = details_of(result).broken_by  # which the first two releases did not store
        sizes = [asdict(size)] if size else [e.asymmetry for e in result.approximate if e.asymmetry]
        worst = as_size(**max(sizes, key=lambda size: size["estimate"]))
        near = _group(result.nearly["name"])
        first = "No exact symmetry" if result.order == 1 else exact
        return f"{first}. Nearly {near}: broken by {worst}"
    if details_of(result).at_least:  # a training cannot tell that it has missed an element
        return f"Symmetry: at least the {exact[0].lower()}{exact[1:]}"
    if result.order == 1:
        is_recorded = details_of(result).spreads or details_of(result).method is Method.DATA
        where = "where the data reach" if is_recorded else "but the identity"
        return f"Symmetry: none found {where} (C1, order 1){_scope(result)}"
    return exact + _scope(result)


def _inconclusive_headline(result: Answer) -> str:
    """With whatever is known all the same."""
    if result.motion and only_the_motion_is_known(result):
        return f"Inconclusive for the system. {motion_in_words(result.motion)}"
    details, known = details_of(result), []
    if details.at_least:
        known.append(f"at least {_group(details.at_least.name)}")
    if details.probable:
        is_beside = details.at_least and details.probable.order <= details.at_least.order
        known.append(f"probably {'more' if is_beside else _group(details.probable.name)}")
    return f"Inconclusive: {', and '.join(known)}" if known else "Inconclusive"


def only_the_motion_is_known(result: Answer) -> bool:
    """Whether the motion has a symmetry or nearly does, while nothing is known of the system."""
    details, motion = details_of(result), result.motion
    if motion is None or details.at_least or details.probable:
        return False
    sizes = [each.displacement for each in motion.approximate if each.displacement]
    return len(motion.elements) > 1 or any(size["low"] for size in sizes)


def _group(name: str) -> str:
    return name if is_named(name) else f"a group of {name}"


def _continuous_headline(result: Answer) -> str:
    algebra = f"with a Lie algebra of dimension {result.lie_dimension}"
    if part := details_of(result).finite_part:
        first = _finite(part.name, part.order)
        if part.order == 1:
            first = "No symmetry of the motion itself"
        return f"{first}. Conserved totals add a continuous symmetry, {algebra}{_scope(result)}"
    name = f" {result.name}" if is_named(result.name) else ""
    parts = f" and {result.components} components" if (result.components or 0) > 1 else ""
    limits = _within(details_of(result).bound) + _scope(result)
    return f"Continuous symmetry{name}, {algebra}{parts}{limits}"


def larger_in_words(group: Larger) -> str:
    values = ", ".join(f"{name} = {as_exact(value)}" for name, value in group.parameters.items())
    where = [f"wherever {group.relation}" if group.relation else f"at {values}"] * bool(values)
    where += ["with offsets (--affine)"] * group.affine
    name = (
        f"{group.name}, " if is_named(group.name) and len(group.name or "") <= LONGEST_NAME else ""
    )
    size = f"order {as_count(group.order)}" if group.order else "infinite"
    size = f"continuous of dimension {group.lie_dimension}" if group.lie_dimension else size
    return f"{', '.join(where)}: {name}{size}"


def motion_in_words(motion: Motion) -> str:
    noun = "motion" if motion.shifts is None else "field"
    start = f"The recorded {noun}"
    if motion.period:
        start = f"Periodic {noun}, with the period {motion.period:.5g}. It"
    sizes = [each.displacement for each in motion.elements[1:] if each.displacement]
    exact = "no exact symmetry" if motion.nearly else "no symmetry that was found"
    if sizes:
        named = f"the symmetry {motion.name}".replace("symmetry a group", "symmetry of a group")
        exact = named + _within(max(size["high"] for size in sizes))
    if motion.shifts:
        shifts = f"every shift along {' and '.join(motion.shifts)}"
        exact = f"{shifts}, and {exact}" if sizes else f"{shifts}, and no mirror or turn"
    near = [each.displacement for each in motion.approximate if each.displacement]
    if not (motion.nearly and near):
        return f"{start} has {exact}"
    worst = max(near, key=lambda size: (size["low"] > 0, size["estimate"], size["high"]))
    further = f"{'nearly' if worst['low'] else 'perhaps'} {motion.nearly['name']}"
    both = f"{exact}, and {further}" if sizes or motion.shifts or worst["low"] else further
    return f"{start} has {both}: displaced by {as_size(**worst)}"


def _within(bound: float | None) -> str:
    return f", to within {math.ceil(1000 * bound) / 10:g}%" if bound else ""


def _scope(result: Answer) -> str:
    scope = details_of(result).scope
    return f", {scope}" if scope else ""


def is_named(name: str | None) -> bool:
    """A group without an established name is called by its order."""
    return bool(name) and not str(name).startswith("order")


def _finite(name: str | None, order: int) -> str:
    named = f" {name}" if is_named(name) and len(str(name)) <= LONGEST_NAME else ""
    return f"Finite group{named} of order {as_count(order)}"
