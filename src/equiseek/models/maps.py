"""Maps written with a step counter, as in x[n+1] = a*x[n] - x[n-1]."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from equiseek.dynamics.functions import FUNCTIONS
from equiseek.dynamics.tokens import NAME, names_in
from equiseek.errors import InputError
from equiseek.models.statements import INDEX, MARKED, Statement, texts_of

LONGEST_MEMORY = 8


def _at_a_step(counter: str) -> re.Pattern[str]:
    """A name with its indices, and the counter with its offset."""
    step = rf"(?:\[|\(|_\{{|_\()\s*({counter})\s*(?:([-+])\s*(\d{{1,3}}))?\s*[\])}}]"
    return re.compile(rf"(?:({NAME}{INDEX})|\(({NAME}{INDEX})\))(?:{step}|_({counter})\b)")


@dataclass(frozen=True)
class Stepped:
    """Statements with each next value written as x'."""

    statements: list[Statement]
    earlier: dict[str, str] = field(default_factory=dict)  # such as x_prev, and what it follows


def as_next_values(statements: list[Statement], given: Collection[str]) -> Stepped | None:
    """None if they are not written as a map. `given` are the parameters and the indices."""
    texts = texts_of(statements)
    heads = [m for left in texts[::2] if (m := _at_a_step("[nkt]").fullmatch(left.strip()))]
    latest = max(heads, key=_offset, default=None)
    if latest is None or not (counter := latest[3]):
        return None
    pattern = _at_a_step(counter)
    looks_back = any(_offset(m) < 0 for text in texts[1::2] for m in pattern.finditer(text))
    is_marked = any(MARKED.search(text) for text in texts)
    if _offset(latest) < 1 and (is_marked or counter in given or not looks_back):
        return None
    variables = {_subject(m): m for m in heads}
    stems = {_stem(name): name for name in variables}
    taken = {name for text in texts for name in names_in(text)} | set(given)
    added: dict[str, str] = {}

    def rewritten(match: re.Match[str]) -> str:
        subject, steps_back = _subject(match), _offset(latest) - _offset(match)
        if _stem(subject) not in stems:
            is_present = steps_back == 1 and match[0].startswith(subject)
            return subject if is_present and subject not in FUNCTIONS else match[0]
        if not 0 <= steps_back <= LONGEST_MEMORY:
            raise InputError(
                f"{match[0]}: a map can use its next values, and {LONGEST_MEMORY} before them."
            )
        own = stems[_stem(subject)]
        for back in range(2, steps_back + 1):
            if _stem(_before(own, back)) in taken:
                raise InputError(f"{match[0]} needs the name {_before(own, back)}. Rename yours.")
            added[_before(own, back)] = _before(own, back - 1)
        return _before(subject, steps_back) if steps_back else f"{subject}'"

    def side(text: object) -> object:
        return pattern.sub(rewritten, text) if isinstance(text, str) else text

    lines = [Statement(side(each.left), side(each.right)) for each in statements]
    lines += [Statement(f"{name}'", later) for name, later in added.items()]
    return Stepped(lines, {_stem(name): _stem(later) for name, later in added.items()})


def _subject(match: re.Match[str]) -> str:
    return match[1] or match[2]


def _offset(match: re.Match[str]) -> int:
    return int(match[4] + match[5]) if match[4] else 0


def _stem(subject: str) -> str:
    return subject.partition("[")[0]


def _before(subject: str, steps_back: int) -> str:
    """The name of x[n], x[n-1], x[n-2] and so on, which are 1, 2 and 3 steps before the next."""
    suffix = {1: "", 2: "_prev"}.get(steps_back, f"_prev{steps_back - 1}")
    return _stem(subject) + suffix + subject.removeprefix(_stem(subject))
